"""Thompson sampling: Thompson (1933); for fractional rewards, Agrawal and Goyal (2012)."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.hooks import deferred
from bandit_gym.agents._base.kernels import highest_mean
from bandit_gym.agents._base.pending import choose_each
from bandit_gym.agents._base.posterior import set_chances_of_best
from bandit_gym.agents._base.random import gamma, gamma_scale, normal, uniform
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian
from bandit_gym.agents._base.splits import by_chance, first_pulls, level_pulls

# A batch of up to this many pulls is drawn pull by pull, which is cheaper than quadrature. The
# threshold is a heuristic.
_FEW = 8


class ThompsonSampling(BernoulliOrGaussian):
    """Pulls the best arm of one draw from the posterior; recommends the highest posterior mean.

    For rewards in [0, 1] the prior is Beta(1, 1), and a fractional reward counts as a coin flip.
    The flips affect only which arms are pulled: after any fractional reward, the agent recommends
    the highest mean. Other rewards are taken as Gaussian under a flat prior, so an arm not yet
    pulled draws highest.

    A batch is split by each arm's probability of being best, and a fractional reward counts as
    that fraction of a success.

    Args:
        sigma: makes it Gaussian on any rewards, with this SD; default the problem's.

    Raises:
        ValueError: if `sigma` is not positive.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"_fractional": bool}
    arm_fields: ClassVar[dict[str, Any]] = dict.fromkeys(("a", "b", "a_scale", "b_scale"), float)
    _from_totals = True

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        for arm in arms:
            _set_posterior(arm, 1.0, 1.0)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return _best_of_one_draw(s, arms)

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        if s.bernoulli:
            s._fractional |= 0 < reward < 1
            success = uniform(s) < reward
            _set_posterior(arms[arm], arms[arm].a + success, arms[arm].b + 1 - success)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        size = _settle_without_chances(s, arms, queue, size)
        if size:
            set_chances_of_best(s, arms, queue)
            by_chance(s, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        for i in range(len(arms) * bool(s.bernoulli)):
            successes, failures = queue[i].new_total, queue[i].new_pulls - queue[i].new_total
            s._fractional |= successes % 1 > 0
            _set_posterior(arms[i], arms[i].a + successes, arms[i].b + failures)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        if s._fractional or not s.bernoulli:
            return highest_mean(arms)
        best = 0
        for i in range(len(arms)):
            if arms[i].a * arms[best].b > arms[best].a * arms[i].b:
                best = i
        return best


@inline
def _settle_without_chances(s: Record, arms: Records, queue: Records, size: int) -> int:
    """Give out the pulls that need no quadrature, and return how many are left."""
    alike, informed = not s.t, True
    for arm in arms:
        alike &= arm.a == arms[0].a and arm.b == arms[0].b
        informed &= bool(s.bernoulli or arm.pulls)
    if alike:
        level_pulls(arms, queue, size)
    elif informed and size <= _FEW:
        _draw_each(s, arms, queue, size)
    else:
        return size if informed else first_pulls(arms, queue, size)
    return 0


@deferred
def _draw_each(s: Record, arms: Records, queue: Records, size: int) -> None:
    choose_each(s, arms, queue, size)


@inline
def _set_posterior(arm: Record, a: float, b: float) -> None:
    arm.a, arm.b, arm.a_scale, arm.b_scale = a, b, gamma_scale(a), gamma_scale(b)


@inline
def _best_of_one_draw(s: Record, arms: Records) -> int:
    best, highest = 0, -inf
    for i in range(len(arms)):
        arm = arms[i]
        if s.bernoulli:  # the odds of a Beta(a, b) draw, which rank as the draws do
            draw = gamma(s, arm.a, arm.a_scale) / gamma(s, arm.b, arm.b_scale)
        else:
            draw = arm.mean + s.sigma / sqrt(arm.pulls) * normal(s) if arm.pulls else inf
        if draw > highest:
            best, highest = i, draw
    return best
