"""UCB_alpha: Degenne, Nedelec, Calauzenes and Perchet (2019), as Zhong et al. ran it."""

from math import ceil, exp, inf, log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent


class UCBAlpha(RadiusAgent):
    """Pulls the highest mean + alpha r, and stops once the intervals mean ± r show a winner.

    Args:
        alpha: at least 1; larger stops sooner on hard arms but explores more.
        delta: the failure probability aimed for.
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    def __init__(self, alpha: float = 3.0, delta: float = 0.01, sigma: float | None = None) -> None:
        self.alpha = checks.number("alpha", alpha, 1, ends="[)")
        self.delta = checks.probability("delta", delta)
        self.sigma = optional_positive("sigma", sigma)

    def _warm_up(self) -> int:
        return max(2, ceil(exp(sqrt(self.delta / 3))))

    def _least_horizon(self, n_arms: int) -> int:
        return n_arms * self._warm_up()

    def constants(self, problem: Problem) -> dict[str, float]:
        return {"warm_up": self._warm_up()}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        if pulls < s.warm_up:
            return inf
        return s.alpha * s.sigma * sqrt(2 / pulls * log(3 * log(pulls) ** 2 / s.delta))

    @staticmethod
    def stops(s: Record, arms: Records) -> bool:
        # One arm's lower end is above all other upper ends exactly when the highest lower end
        # is above the second highest upper end.
        lower, upper, second, shrink = -inf, -inf, -inf, 1 / s.alpha
        for arm in arms:
            r = arm.radius * shrink
            lower = max(lower, arm.mean - r)
            upper, second = max(upper, arm.mean + r), max(second, min(upper, arm.mean + r))
        return s.t > s.warm_up * len(arms) and lower > second

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"alpha": [1.0, 1.5, 3.0, 4.5, 6.0]}
