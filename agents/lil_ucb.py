"""lil'UCB: Jamieson, Malloy, Nowak and Bubeck (2014)."""

from math import inf, log, sqrt
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import FavoursMostPulled
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import RadiusAgent, stops_on_new_results
from bandit_gym.agents._base.kernels import first_highest, highest_mean


class LilUCB(RadiusAgent, FavoursMostPulled):
    """Stops once one arm has 1 + lambda times the pulls of all the others, and recommends it.

    If the horizon comes first, it recommends the highest mean.

    Args:
        delta: the failure probability aimed for.
        heuristic: use the authors' practical settings (epsilon 0, beta 1/2, lambda 1 + 10/L)
            in place of those for theory (epsilon 0.01, beta 1, lambda 9).
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    def __init__(
        self, delta: float = 0.01, heuristic: bool = False, sigma: float | None = None
    ) -> None:
        self.delta = checks.probability("delta", delta)
        self.heuristic = checks.flag("heuristic", heuristic)
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        if self.heuristic:
            epsilon, beta, lam, log_omega = 0.0, 0.5, 1 + 10 / problem.n_arms, log(self.delta / 5)
        else:
            epsilon, beta, lam = 0.01, 1.0, 9.0
            c = (2 + epsilon) / epsilon * (1 / log(1 + epsilon)) ** (1 + epsilon)
            # omega = (sqrt(1 + delta) - 1)^2 / 4c, without the cancellation.
            log_omega = 2 * log(self.delta / (sqrt(1 + self.delta) + 1)) - log(4 * c)
        return {"epsilon": epsilon, "beta": beta, "lam": lam, "log_omega": log_omega}

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        if (1 + s.epsilon) * pulls == 1:
            return inf
        confidence = log(log((1 + s.epsilon) * pulls)) - s.log_omega
        scale = (1 + s.beta) * (1 + sqrt(s.epsilon)) * s.sigma
        return scale * sqrt(2 * (1 + s.epsilon) * confidence / pulls)

    @staticmethod
    def stops(s: Record, arms: Records) -> bool:
        most = 0
        for arm in arms:
            most = max(most, arm.pulls)
        return most >= 1 + s.lam * (s.t - most)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        # One large batch can give an arm enough pulls to meet the stopping rule even though their
        # results turn out poor. So the most pulled arm must also have the highest mean.
        fires = stops_on_new_results(s, arms, queue)
        s.done |= fires and first_highest(arms.pulls) == highest_mean(arms)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return first_highest(arms.pulls) if s.done else highest_mean(arms)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"heuristic": [False, True], "delta": [0.5, 0.1, 0.01]}
