"""Tsallis-INF: Zimmert and Seldin (2021), with alpha = 1/2 and either of their loss estimators."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.hooks import has_option
from bandit_gym.agents._base.random import draw_arm
from bandit_gym.agents._base.reward_ranges import NeedsBoundedRewards, new_unit_total, to_unit
from bandit_gym.agents._base.splits import by_probabilities


class TsallisINF(NeedsBoundedRewards):
    """Draws arm i with probability p = 4 / (eta (loss_i - x))^2, where x makes them sum to 1.

    Every arm's estimated loss gains B in each round, and the pulled arm's also (its loss - B) / p.
    By default B is 0, and eta is 2 / sqrt(t).

    Args:
        reduced_variance: take eta = 4 / sqrt(t), and B = 1/2 for each arm whose p is at least
            eta^2. This usually has less regret.

    Raises:
        TypeError: if `reduced_variance` is not True or False.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"x": float}
    arm_fields: ClassVar[dict[str, Any]] = {"loss": float, "p": float}
    _weighted = True
    reduced_variance = False  # for a subclass that does not call `__init__`, and for old pickles

    def __init__(self, reduced_variance: bool = False) -> None:
        self.reduced_variance = checks.flag("reduced_variance", reduced_variance)

    def _resolve(self, problem: Problem) -> dict[str, float]:
        values = super()._resolve(problem) | {"reduced_variance": True}
        if not self.reduced_variance:
            del values["reduced_variance"]  # see `has_option`
        return values

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        _normalise(s, arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return draw_arm(s, arms)

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        arms[arm].loss += (1 - to_unit(s, reward) - _baseline(s, arms[arm])) / arms[arm].p
        _add_baselines(s, arms, 1.0)
        _normalise(s, arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        by_probabilities(s, arms, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        # The rounds are counted by their weights, so that results with no weight add no B either.
        rounds = 0.0
        for i in range(len(arms)):
            arm, line = arms[i], queue[i]
            lost = line.new_pulls * (1 - _baseline(s, arm)) - new_unit_total(s, line)
            inverse = line.inverse or 1 / arm.p
            arm.loss += lost * inverse
            rounds += line.new_pulls * inverse * arm.p
        _add_baselines(s, arms, rounds)
        _normalise(s, arms)


@inline
def _baseline(s: Record, arm: Record) -> float:
    """Return an arm's B for the round that has just been counted, in which eta^2 was 16 / t."""
    return 0.5 if has_option(s, "reduced_variance") and arm.p * s.t >= 16 else 0.0


@inline
def _add_baselines(s: Record, arms: Records, rounds: float) -> None:
    if has_option(s, "reduced_variance"):
        for arm in arms:
            arm.loss += rounds * _baseline(s, arm)


@inline
def _normalise(s: Record, arms: Records) -> None:
    """Set each arm's `p`, finding by Newton's method the x at which they sum to 1.

    The search starts from the previous round's x.
    """
    scale, least = sqrt(s.t + 1), inf  # scale is 2 / eta for the coming round
    if has_option(s, "reduced_variance"):
        scale /= 2
    for arm in arms:
        least = min(least, arm.loss)
    for _ in range(100):  # this cap and the tolerance below are heuristics
        s.x = min(s.x, least - scale)  # beyond this, one probability would exceed 1
        total = slope = 0.0
        for arm in arms:
            root = scale / (arm.loss - s.x)
            arm.p = root * root
            total += arm.p
            slope += 2 * arm.p * root / scale
        if abs(total - 1) < 1e-9:
            break
        s.x -= (total - 1) / slope
