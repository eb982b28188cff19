"""UCB-E: Audibert, Bubeck and Munos (2010)."""

from math import log, sqrt
from typing import Any

from bandit_gym._core.jit import Record
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent


class UCBE(RadiusAgent):
    """Pulls the highest mean + 2 sigma sqrt(a / n). Give at most one of `a`, `alpha` and `h2`.

    Args:
        a: the exploration parameter; default log T.
        alpha: sets a = alpha log T.
        h2: the hardness H2, if known; sets a = 25 (T - L) / (36 H2) for rewards in [0, 1], and
            in general measures the gaps in units of 2 sigma.
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is not positive, or more than one of `a`, `alpha` and `h2` is
            given.
    """

    def __init__(
        self,
        a: float | None = None,
        *,
        alpha: float | None = None,
        h2: float | None = None,
        sigma: float | None = None,
    ) -> None:
        if sum(value is not None for value in (a, alpha, h2)) > 1:
            raise ValueError("a, alpha and h2 each set UCBE's parameter; give only one")
        self.a = optional_positive("a", a)
        self.alpha = optional_positive("alpha", alpha)
        self.h2 = optional_positive("h2", h2)
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        if self.h2:
            hardness = self.h2 * (2 * (self.sigma or problem.sigma)) ** 2
            return {"a": 25 * (problem.horizon - problem.n_arms) / (36 * hardness)}
        return {"a": self.a or (self.alpha or 1) * log(problem.horizon)}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        return 2 * s.sigma * sqrt(s.a / pulls)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"a": [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 8.0, 16.0]}
