"""HeadStart: greedy play in which every arm starts with some free reward."""

from math import log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent

_FAILURE = 0.01  # a conventional level


class HeadStart(RadiusAgent):
    """Pulls the highest mean + h / n. Give `h`, or else `gap` and `failure`.

    The boundary is that of Wald's sequential test: a bad arm costs a little over h whatever its
    gap, and the best is abandoned with probability near exp(-2 h gap / sigma^2). That is an
    approximation and no guarantee; `plan` measures the real figure.

    Args:
        h: the free reward; default sigma^2 log(1 / failure) / (2 gap).
        gap: the smallest lead worth finding; default the one at which the arms' head starts last
            a quarter of the horizon.
        failure: the failure probability aimed for; default 0.01.
        sigma: the rewards' standard deviation, for that formula; default the problem's.

    Raises:
        ValueError: if an argument is out of range, or `h` is given with any other argument.
    """

    def __init__(
        self,
        h: float | None = None,
        *,
        gap: float | None = None,
        failure: float | None = None,
        sigma: float | None = None,
    ) -> None:
        if h is not None and (gap, failure, sigma) != (None, None, None):
            raise ValueError("gap, failure and sigma only serve to work out h; give h or those")
        self.h = optional_positive("h", h)
        self.gap = optional_positive("gap", gap)
        self.failure = None if failure is None else checks.probability("failure", failure)
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        h_times_gap = (self.sigma or problem.sigma) ** 2 * -log(self.failure or _FAILURE) / 2
        # A bad arm's head start lasts h / gap pulls. The default gap makes all the head starts last
        # a quarter of the horizon, which is a heuristic.
        gap = self.gap or sqrt(4 * problem.n_arms * h_times_gap / problem.horizon)
        return {"h": self.h or h_times_gap / gap}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        return s.h / pulls

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        usual = HeadStart().constants(problem)["h"]
        return {"h": [float(f"{usual * 2 ** (step / 2):.2g}") for step in range(-6, 3)]}
