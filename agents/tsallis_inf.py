"""Tsallis-INF: Zimmert and Seldin (2021), with alpha = 1/2 and importance-weighted losses."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.reward_ranges import NeedsBoundedRewards, new_unit_total, to_unit
from bandit_gym.agents._base.splits import by_chance


class TsallisINF(NeedsBoundedRewards):
    """Draws arm i with probability 4 / (eta (loss_i - x))^2, where eta = 2 / sqrt(t)."""

    trial_fields: ClassVar[dict[str, Any]] = {"x": float}
    arm_fields: ClassVar[dict[str, Any]] = {"loss": float, "p": float}
    _weighted = True

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        _normalise(s, arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        rest = uniform(s)
        for i in range(len(arms) - 1):
            rest -= arms[i].p
            if rest < 0:
                return i
        return len(arms) - 1

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        arms[arm].loss += (1 - to_unit(s, reward)) / arms[arm].p
        _normalise(s, arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        for i in range(len(arms)):
            queue[i].chance = arms[i].p
        by_chance(s, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        for i in range(len(arms)):
            lost = queue[i].new_pulls - new_unit_total(s, queue[i])
            arms[i].loss += lost * (queue[i].inverse or 1 / arms[i].p)
        _normalise(s, arms)


@inline
def _normalise(s: Record, arms: Records) -> None:
    """Set each arm's `p`, finding by Newton's method the x at which they sum to 1.

    The search starts from the previous round's x.
    """
    scale, least = sqrt(s.t + 1), inf  # scale is 2 / eta for the coming round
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
