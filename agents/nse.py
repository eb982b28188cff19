"""Nonlinear Sequential Elimination: Shahrampour, Noshad and Tarokh (2017), with special cases."""

from math import ceil
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import PlansByHorizon
from bandit_gym.agents._base.phased import PhasedAgent, sort_best_first
from bandit_gym.theory import c_p


class NSE(PhasedAgent, PlansByHorizon):
    """With k arms live, brings each to (T - L) / (C_p k^p) pulls and drops the lowest mean.

    Args:
        p: in (0, 16]; larger spends more of the budget on the last few arms.

    Raises:
        ValueError: if `p` is out of range.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"sorted_at": int}

    def __init__(self, p: float = 1.0) -> None:
        self.p = checks.number("p", p, 0, 16, "(]")

    def _least_horizon(self, n_arms: int) -> int:
        return n_arms + 1

    def constants(self, problem: Problem) -> dict[str, float]:
        return {"c_p": c_p(problem.n_arms, self.p)}

    @staticmethod
    def _next_phase(s: Record, arms: Records) -> None:
        if s.t > s.sorted_at:  # with many arms, most phases add no pulls
            for k in range(s.live):
                arms[arms[k].member].score = arms[arms[k].member].mean
            sort_best_first(arms, s.live)
            s.sorted_at = s.t
        if s.t:
            s.live -= 1
        s.target = ceil((s.horizon - s.n_arms) / (s.c_p * s.live**s.p))

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"p": [0.5, 0.75, 1.0, 1.5, 2.0]} if cls is NSE else {}


class SuccessiveRejects(NSE):
    """Audibert, Bubeck and Munos (2010): NSE with p = 1."""

    def __init__(self) -> None:
        super().__init__(p=1.0)


class SAR(SuccessiveRejects):
    """Successive Accepts and Rejects: Bubeck, Wang and Viswanathan (2013).

    Asked for one arm, it makes the decisions of Successive Rejects, and so shares its code.
    """
