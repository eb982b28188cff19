"""Each arm's posterior probability of being best, by quadrature.

A Beta posterior is integrated on the scale of log odds, where it is smooth whatever its counts. The
grid starts above all the posteriors and runs downwards, with steps that suit the narrowest
posterior reached so far. At each step an arm's `mass` is its probability within the step, and
`below` is its probability of lying below the top of the step.
"""

from math import exp, inf, lgamma, log, log1p, pi, sqrt

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.splits import all_pulls, set_means

# These three, and the cut-off of 1e-7 below, are heuristics that trade time against accuracy. They
# are not derived from an error bound.
_STEPS = 5  # grid steps per standard deviation
_REACH = 5.5  # how many standard deviations the grid covers on each side of a mean
_TAIL = 10  # extra reach for log odds, whose exponential tails are long when a count is small


@inline
def _place_posteriors(s: Record, arms: Records, queue: Records) -> float:
    """Set each posterior's `mean`, SD (`width`), log normaliser (`log_scale`) and top (`index`).

    Returns the point below which some arm has no mass left, where the quadrature can end.
    """
    highest, floor = -inf, -inf
    for line in queue:
        highest = max(highest, line.mean)
    for i in range(len(arms)):
        line, a, b = queue[i], arms[i].a, arms[i].b
        if s.bernoulli:
            line.mean, line.width = log(a / b), sqrt(1 / a + 1 / b)
            line.log_scale = lgamma(a + b) - lgamma(a) - lgamma(b)
        else:
            # Centre the means, or a narrow step could be lost in the rounding of a large mean.
            line.mean -= highest
            line.log_scale = -log(line.width * sqrt(2 * pi))
        line.index = line.mean + _REACH * line.width + s.bernoulli * _TAIL / b
        floor = max(floor, line.mean - _REACH * line.width - s.bernoulli * _TAIL / a)
    return floor


@inline
def _set_masses(s: Record, arms: Records, queue: Records, y: float, step: float) -> None:
    softplus = max(y, 0.0) + log1p(exp(-abs(y))) if s.bernoulli else 0.0
    for i in range(len(arms)):
        line = queue[i]
        if s.bernoulli:
            shape = arms[i].a * (y - softplus) - arms[i].b * softplus
        else:
            shape = -0.5 * ((y - line.mean) / line.width) ** 2
        line.mass = min(line.below, exp(line.log_scale + shape) * step) if y < line.index else 0.0


@inline
def set_chances_of_best(s: Record, arms: Records, queue: Records) -> None:
    """Set each arm's `chance` to its probability of being best, to within about 0.001.

    Under the Gaussian model's flat prior, every arm must have a pull, even if only a pending one.
    """
    set_means(s, arms, queue)
    for i in range(len(arms)):
        queue[i].width = s.sigma / sqrt(arms[i].pulls or all_pulls(arms, queue, i))
    integrate_chances(s, arms, queue)


@inline
def integrate_chances(s: Record, arms: Records, queue: Records) -> None:
    """Do as `set_chances_of_best`, for any posteriors.

    A Beta posterior's shapes are its arm's `a` and `b`. A Gaussian one's mean and SD must be in the
    queue, as `mean` and `width`.
    """
    floor, y, everyone = _place_posteriors(s, arms, queue), -inf, 1.0
    for line in queue:
        y, line.below, line.chance = max(y, line.index), 1.0, 0.0
    while y > floor and everyone > 1e-7:
        step = inf
        for line in queue:
            step = min(step, max(line.width / _STEPS, y - line.index))
        _set_masses(s, arms, queue, y - step / 2, step)
        everyone = 1.0  # the probability that all arms lie below the middle of this step
        for line in queue:
            everyone *= line.below - line.mass / 2
        for line in queue:
            if line.mass:
                line.chance += line.mass * everyone / (line.below - line.mass / 2)
                line.below -= line.mass
        y -= step
    total = 0.0
    for line in queue:
        total += line.chance
    for line in queue:
        line.chance /= total
