"""Each arm's posterior probability of being best, by quadrature.

A Beta posterior is taken on the scale of log odds, where it is smooth whatever its counts. The
grid runs down from the top, with steps that suit the narrowest posterior that it has reached.
"""

from math import exp, inf, lgamma, log, log1p, pi, sqrt

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.splits import all_pulls, set_means

# These, and the 1e-7 below, are judgements, not derived from the accuracy that they give.
_STEPS = 5  # in a standard deviation
_REACH = 5.5  # standard deviations
_TAIL = 10  # log odds have exponential tails, which reach further when a count is small


@inline
def _place_posteriors(s: Record, arms: Records, queue: Records) -> float:
    """Set each posterior's `mean`, SD (`width`), log normaliser (`log_scale`) and top (`index`).

    Returns the point below which some arm has no mass left, where the quadrature can end.
    """
    set_means(s, arms, queue)
    highest, floor = -inf, -inf
    for line in queue:
        highest = max(highest, line.mean)
    for i in range(len(arms)):
        line, a, b = queue[i], arms[i].a, arms[i].b
        if s.bernoulli:
            line.mean, line.width = log(a / b), sqrt(1 / a + 1 / b)
            line.log_scale = lgamma(a + b) - lgamma(a) - lgamma(b)
        else:
            line.mean -= highest  # or a narrow step could be lost in the rounding of a large mean
            line.width = s.sigma / sqrt(arms[i].pulls or all_pulls(arms, queue, i))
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
    """Set each `chance`, to within about 0.001. Under a flat prior every arm needs a pull."""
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
