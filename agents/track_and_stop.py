"""Track-and-Stop, with D-tracking: Garivier and Kaufmann (2016)."""

from collections.abc import Mapping
from math import inf, log, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.kernels import fewest_pulls, highest_mean
from bandit_gym.agents._base.reward_ranges import BernoulliOrGaussian
from bandit_gym.agents._base.splits import level_pulls, pouring, pulls_issued
from bandit_gym.theory import set_optimal_weights, transportation_cost

_TOLERANCE = 1e-3  # a heuristic: one pull usually moves the weights by more than this


class TrackAndStop(BernoulliOrGaussian):
    """Keeps the pulls near the optimal weights at the empirical means, and stops once it is sure.

    An arm with under sqrt(t) - L/2 pulls comes first, and otherwise the highest t w* - n, where w*
    is `theory.optimal_weights`. It stops when the leader's least transportation cost passes
    log((log t + 1) / delta). That is the threshold of the authors' experiments, and is not proved.

    The arms are taken as Bernoulli for rewards in [0, 1], and otherwise as Gaussian.

    Args:
        delta: the failure probability aimed for.
        sigma: makes it Gaussian on any rewards, with this SD; default the problem's.

    Raises:
        ValueError: if an argument is out of range.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"weight": float}
    _pulls_every_arm = _from_totals = True

    def __init__(self, delta: float = 0.01, sigma: float | None = None) -> None:
        self.delta = checks.probability("delta", delta)
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        best = fewest_pulls(arms)
        if not arms[best].pulls:
            return best
        set_optimal_weights(arms, highest_mean(arms), _noise(s), _TOLERANCE)
        best, highest = 0, -inf
        for i in range(len(arms)):
            need = _need(s, arms[i], arms[i].pulls, s.t)
            if need > highest:
                best, highest = i, need
        return best

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        s.done |= _is_sure(s, arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if not arms[fewest_pulls(arms)].pulls:
            level_pulls(arms, queue, size)
            return
        set_optimal_weights(arms, highest_mean(arms), _noise(s), _TOLERANCE)
        _pour(s, arms, queue, size, pulls_issued(arms, queue) + size - 1)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        s.done |= _is_sure(s, arms)

    @staticmethod
    def _has_stopping_rule(hooks: Mapping[str, object]) -> bool:
        return hooks["update"] is TrackAndStop.update

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"delta": [0.3, 0.1, 0.01, 0.001]}


@inline
def _noise(s: Record) -> float:
    return 0.0 if s.bernoulli else s.sigma


@inline
def _need(s: Record, arm: Record, pulls: int, t: int) -> float:
    """Return t w* - n or, for an arm that must be explored, a value above any of those."""
    missing = sqrt(t) - s.n_arms / 2 - pulls
    return t + missing if missing > 0 else t * arm.weight - pulls


@inline
def _need_in_batch(s: Record, arm: Record, line: Record, pulls: int, t: int) -> float:
    return _need(s, arm, pulls, t)


_pour = pouring(_need_in_batch)


@inline
def _is_sure(s: Record, arms: Records) -> bool:
    leader, threshold = highest_mean(arms), log((log(s.t) + 1) / s.delta)
    best, n = arms[leader].mean, arms[leader].pulls
    for i in range(len(arms)):
        if i != leader and not (
            arms[i].pulls
            and n * transportation_cost(best, arms[i].mean, arms[i].pulls / n, _noise(s))
            > threshold
        ):
            return False
    return True
