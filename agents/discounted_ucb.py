"""Discounted UCB: Kocsis and Szepesvari (2006), as Garivier and Moulines (2011) define it."""

from math import inf, log, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.discounted import DiscountedAgent, after_rounds, highest_recent_mean
from bandit_gym.agents._base.kernels import fewest_pulls
from bandit_gym.agents._base.splits import level_pulls, pouring, pulls_issued


class DiscountedUCB(DiscountedAgent):
    """Pulls the highest discounted mean + 4 sigma sqrt(xi log(the sum of N) / N).

    Each arm's total and count N shrink by `discount` in every round, and the discounted mean is
    their ratio. It recommends the highest ratio, so it aims at the arm that is best at the end.

    Args:
        discount: in (0, 1]; it remembers about 1 / (1 - discount) pulls. Default
            1 - 1 / (4 sqrt(T)).
        xi: above 0; larger explores more.
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    # For splitting a batch: what `after_rounds` and `_width` give, at the batch's end.
    trial_fields: ClassVar[dict[str, Any]] = {"left": float, "weight": float, "width": float}
    _pulls_every_arm = True

    def __init__(
        self, discount: float | None = None, xi: float = 0.5, sigma: float | None = None
    ) -> None:
        super().__init__(discount)
        self.xi = checks.positive("xi", xi)
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        best, highest, width = 0, -inf, _width(s, _sum_of_counts(arms))
        for i in range(len(arms)):
            index = arms[i].recent + width / sqrt(arms[i].count) if arms[i].pulls else inf
            if index > highest:
                best, highest = i, index
        return best

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        """Level the indices as they would be at the batch's last pull, with the same ratios."""
        if not arms[fewest_pulls(arms)].pulls:
            level_pulls(arms, queue, size)
            return
        rounds = pulls_issued(arms, queue) - s.t + size - 1
        s.left, s.weight = after_rounds(s, rounds)
        s.width = _width(s, s.left * _sum_of_counts(arms) + s.weight * rounds)
        _pour(s, arms, queue, size, s.t + rounds)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return highest_recent_mean(arms)


@inline
def _sum_of_counts(arms: Records) -> float:
    total = 0.0
    for arm in arms:
        total += arm.count
    return total


@inline
def _width(s: Record, counted: float) -> float:
    """Return the radius of an arm whose N is 1, given the sum of N."""
    return 4 * s.sigma * sqrt(s.xi * log(max(1.0, counted)))


@inline
def _index_in_batch(s: Record, arm: Record, line: Record, pulls: int, t: int) -> float:
    count = s.left * arm.count + s.weight * (pulls - arm.pulls)
    return arm.recent + s.width / sqrt(count) if count else inf


_pour = pouring(_index_in_batch)
