"""Exp3.P: Algorithm 3 of Zhong, Cheung and Tan, after Auer et al. (2002)."""

from math import exp, log, sqrt
from typing import Any, ClassVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.kernels import first_highest
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.reward_ranges import NeedsBoundedRewards, new_unit_total, to_unit
from bandit_gym.agents._base.splits import by_chance
from bandit_gym.agents._base.sum_tree import WEIGHT_FIELDS, pick, resum, sum_all, total_weight


class Exp3P(NeedsBoundedRewards):
    """Draws arms from exponential weights mixed with uniform; recommends the highest gain.

    Args:
        gamma: the uniform share, in [0, 1]; larger explores more.
            Default min(1/2, sqrt(L log L / T)).
        eta: the learning rate. Default gamma / L, the most that the regret theorem allows.

    Raises:
        ValueError: if an argument is out of range, or `gamma` is 0 and `eta` is not given.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"shift": float}
    arm_fields: ClassVar[dict[str, Any]] = {"gain": float, **WEIGHT_FIELDS}
    _weighted = True

    def __init__(self, gamma: float | None = None, eta: float | None = None) -> None:
        self.gamma = None if gamma is None else checks.number("gamma", gamma, 0, 1, "[]")
        self.eta = optional_positive("eta", eta)
        if gamma == 0 and eta is None:
            raise ValueError("with gamma = 0 the default eta, gamma / L, is 0; give eta")

    def constants(self, problem: Problem) -> dict[str, float]:
        tuned = min(0.5, sqrt(problem.n_arms * log(problem.n_arms) / problem.horizon))
        gamma = tuned if self.gamma is None else self.gamma
        return {"gamma": gamma, "eta": self.eta or gamma / problem.n_arms}

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        for arm in arms:
            arm.weight = 1.0
        sum_all(arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        if uniform(s) < s.gamma:
            return int(uniform(s) * len(arms))
        return pick(arms, uniform(s))

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        if reward == s.low:  # a gain of 0 changes nothing
            return
        pulled = arms[arm]
        pulled.gain += to_unit(s, reward) / _chance(s, arms, arm)
        if s.eta * (pulled.gain - s.shift) < 100:  # any limit well below 709, where exp overflows
            pulled.weight = exp(s.eta * (pulled.gain - s.shift))
            resum(arms, arm)
        else:
            _reweigh(s, arms, pulled.gain)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        for i in range(len(arms)):
            queue[i].chance = _chance(s, arms, i)
        by_chance(s, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        for i in range(len(arms)):
            arms[i].gain += new_unit_total(s, queue[i]) * (
                queue[i].inverse or 1 / _chance(s, arms, i)
            )
        _reweigh(s, arms, arms[first_highest(arms.gain)].gain)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return first_highest(arms.gain)

    @property
    def probabilities(self) -> np.ndarray:
        """The probability that each arm is pulled next."""
        self._require_reset()
        weights, gamma = self._arms["weight"], self._states["gamma"][0]
        shares = weights / weights.sum(axis=1, keepdims=True)
        return self._by_id((1 - gamma) * shares + gamma / weights.shape[1])

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"gamma": [0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0]}


@inline
def _chance(s: Record, arms: Records, arm: int) -> float:
    p = (1 - s.gamma) * arms[arm].weight / total_weight(arms) + s.gamma / len(arms)
    return max(p, 1e-200)  # p can be 0 only for a pull that the agent did not ask for


@inline
def _reweigh(s: Record, arms: Records, shift: float) -> None:
    """Set every weight from its gain less `shift`, which changes no probability.

    The shift keeps the weights finite.
    """
    s.shift = shift
    for arm in arms:
        arm.weight = exp(s.eta * (arm.gain - s.shift))
    sum_all(arms)
