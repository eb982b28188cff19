"""UCB1: Auer, Cesa-Bianchi and Fischer (2002)."""

from math import log, sqrt

from bandit_gym._core.jit import Record
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.index import ScaledRadiusAgent


class UCB1(ScaledRadiusAgent):
    """Pulls the highest mean + 2 sigma sqrt(2 log(t) / n).

    Args:
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if `sigma` is not positive.
    """

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def scale(s: Record, t: int) -> float:
        return 2 * s.sigma * sqrt(2 * log(t))

    @staticmethod
    def radius(s: Record, pulls: int) -> float:
        return 1 / sqrt(pulls)
