"""IMED: Honda and Takemura (2015)."""

from math import log
from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.divergence import bernoulli_kl
from bandit_gym.agents._base.index import IndexAgent
from bandit_gym.agents._base.kernels import highest_mean
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian


class IMED(IndexAgent, BernoulliOrGaussian):
    """Pulls the arm with the lowest n KL(its mean, the highest mean) + log n.

    The divergence is Bernoulli for rewards in [0, 1], and otherwise Gaussian. `indices` shows minus
    that value, so that the highest is pulled, as for other agents.

    Args:
        sigma: makes it Gaussian on any rewards, with this SD; default the problem's.

    Raises:
        ValueError: if `sigma` is not positive.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"highest": float}

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def index(s: Record, mean: float, pulls: int, t: int) -> float:
        if s.bernoulli:
            divergence = bernoulli_kl(mean, s.highest)
        else:
            divergence = ((s.highest - mean) / s.sigma) ** 2 / 2
        return -(pulls * divergence + log(pulls))

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        s.highest = arms[highest_mean(arms)].mean

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        s.highest = arms[highest_mean(arms)].mean
