"""HorizonUCB: an index for low regret and a right recommendation together, with nothing to tune.

It is in the spirit of MOSS, and of the finite-horizon Gittins index.
"""

from math import log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import IndexAgent


class HorizonUCB(IndexAgent):
    """Pulls the highest upper bound, whose width shrinks with the pulls that are left.

    With z = 2 log(1 + ((1 + future) T - t) / (L n)) / n, the index is m + sigma sqrt(z). For
    rewards with a known range, such as 0 or 1, it is Wilson's upper limit on that range:
    (m + z/2 + sqrt(z (m (1 - m) + z/4))) / (1 + z). It is a heuristic, with no theorem.

    Args:
        future: for how many more horizons the recommended arm will be used. With 0 it aims at low
            regret alone, and with more it fails less often.
        sigma: makes it m + sigma sqrt(z) on any rewards. By default that form is used, with the
            problem's sigma, only where that is less than half the rewards' range.

    Raises:
        ValueError: if an argument is out of range.
    """

    falls_with_time = True

    def __init__(self, future: float = 3.0, sigma: float | None = None) -> None:
        self.future = checks.number("future", future, 0, 1e6, "[]")
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        low, high = problem.reward_range
        # The margin is for rounding, or a change of unit could change the form of the index.
        by_range = self.sigma is None and problem.sigma >= 0.999 * (high - low) / 2
        ends = {"low": low, "width": high - low} if by_range else {"low": 0.0, "width": 0.0}
        return {"end": (1 + self.future) * problem.horizon, **ends}

    @staticmethod
    def index(s: Record, mean: float, pulls: int, t: int) -> float:
        z = 2 * log(1 + max(0.0, s.end - t) / (s.n_arms * pulls)) / pulls
        if not s.width:
            return mean + s.sigma * sqrt(z)
        m = min(1.0, max(0.0, (mean - s.low) / s.width))
        limit = (m + z / 2 + sqrt(z * (m * (1 - m) + z / 4))) / (1 + z)
        if m == 1:  # all such arms have a limit of 1, so let the least pulled come first
            limit = 1 + 1e-9 / pulls
        return s.low + s.width * limit

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"future": [0.0, 0.5, 1.5, 3.0, 8.0, 30.0]}
