"""Discounted Thompson sampling: Raj and Kalyani (2017)."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.discounted import DiscountedAgent, highest_recent_mean
from bandit_gym.agents._base.kernels import fewest_pulls
from bandit_gym.agents._base.posterior import integrate_chances
from bandit_gym.agents._base.random import gamma, gamma_scale, normal
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian
from bandit_gym.agents._base.splits import by_chance, level_pulls


class DiscountedThompson(DiscountedAgent, BernoulliOrGaussian):
    """Thompson sampling on totals and counts that shrink by `discount` in every round.

    It recommends the highest posterior mean, so it aims at the arm that is best at the end. For
    rewards in [0, 1] the prior is Beta(1, 1), and a fractional reward counts as that fraction of a
    success. Other rewards are taken as Gaussian under a flat prior.

    Args:
        discount: in (0, 1]; it remembers about 1 / (1 - discount) pulls. Default
            1 - 1 / (4 sqrt(T)).
        sigma: makes it Gaussian on any rewards, with this SD; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"a": float, "b": float}  # for the quadrature

    def __init__(self, discount: float | None = None, sigma: float | None = None) -> None:
        super().__init__(discount)
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        best, highest = 0, -inf
        for i in range(len(arms)):
            arm = arms[i]
            if s.bernoulli:  # the odds of a Beta(a, b) draw, which rank as the draws do
                a, b = _shapes(arm)
                draw = gamma(s, a, gamma_scale(a)) / gamma(s, b, gamma_scale(b))
            else:
                draw = arm.recent + s.sigma / sqrt(arm.count) * normal(s) if arm.pulls else inf
            if draw > highest:
                best, highest = i, draw
        return best

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if not (s.t if s.bernoulli else arms[fewest_pulls(arms)].pulls):
            level_pulls(arms, queue, size)
            return
        for i in range(len(arms)):
            arms[i].a, arms[i].b = _shapes(arms[i])
            queue[i].mean, queue[i].width = arms[i].recent, s.sigma / sqrt(arms[i].count)
        integrate_chances(s, arms, queue)
        by_chance(s, queue, size)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        if not s.bernoulli:
            return highest_recent_mean(arms)
        best, highest = 0, 0.0
        for i in range(len(arms)):
            a, b = _shapes(arms[i])
            if a / b > highest:
                best, highest = i, a / b
        return best


@inline
def _shapes(arm: Record) -> tuple[float, float]:
    """Return the two shapes of an arm's Beta posterior."""
    return 1 + arm.count * arm.recent, 1 + arm.count * (1 - arm.recent)
