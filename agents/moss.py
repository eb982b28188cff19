"""MOSS: Audibert and Bubeck (2009)."""

from math import log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent


class MOSS(RadiusAgent):
    """Pulls the highest mean + 2 sigma sqrt(max(0, log(scale T / (L n))) / n).

    Args:
        scale: multiplies the horizon; larger explores more. The authors' algorithm has 1.
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is not positive.
    """

    def __init__(self, scale: float = 1.0, sigma: float | None = None) -> None:
        self.scale = checks.positive("scale", scale)
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        return {"pulls_each": self.scale * problem.horizon / problem.n_arms}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        return 2 * s.sigma * sqrt(max(0.0, log(s.pulls_each / pulls)) / pulls)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"scale": [0.25, 0.5, 1.0, 2.0, 4.0, 16.0]}
