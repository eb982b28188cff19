"""Continuous Rejects: Wang, Tzeng and Proutiere (2023)."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import PlansByHorizon
from bandit_gym.agents._base.compiled import optional_positive
from bandit_gym.agents._base.phased import FOREVER, PhasedAgent, can_judge, level_live


class ContinuousRejects(PhasedAgent, PlansByHorizon):
    """Pulls the live arms in turn, and drops the lowest mean as soon as it is far enough behind.

    With j arms live, an arm is dropped once it trails by 2 sigma (1 / sqrt(b) - 1). Here b is the
    share of the live arms' budget that they have used, times 1/2 + 1/2 + 1/3 + ... + 1/j. The last
    two arms share what is left.

    Args:
        aggressive: compare the lowest mean with the average of the others (CR-A), and not with
            the next lowest (CR-C).
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if `sigma` is not positive.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"log_bar": float}
    _pulls_every_arm = True

    def __init__(self, aggressive: bool = False, sigma: float | None = None) -> None:
        self.aggressive = checks.flag("aggressive", aggressive)
        self.sigma = optional_positive("sigma", sigma)

    @staticmethod
    def _next_phase(s: Record, arms: Records) -> None:
        """Drop at most one arm, and give each of the others one more pull.

        An arm is therefore dropped with more pulls than any arm that was dropped before it.
        """
        if s.t:
            _drop_if_behind(s, arms, 0)
        else:
            s.log_bar = 0.5
            for j in range(2, len(arms) + 1):
                s.log_bar += 1 / j
        s.target = s.target + 1 if s.live > 2 else FOREVER

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        while can_judge(s, arms, queue):
            wasted = 0
            for k in range(s.live, len(arms)):
                wasted += queue[arms[k].member].pending
            if not _drop_if_behind(s, arms, wasted):
                break
        level_live(s, arms, queue, size)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"aggressive": [False, True]}


@inline
def _drop_if_behind(s: Record, arms: Records, wasted: int) -> bool:
    """Drop the lowest mean if it is far enough behind, and return whether it was.

    `wasted` counts the pending pulls of arms already dropped.
    """
    last, lowest, second, total, used = 0, inf, inf, 0.0, 0
    for k in range(s.live):
        arm = arms[arms[k].member]
        total, used, second = total + arm.mean, used + arm.pulls, min(second, max(lowest, arm.mean))
        if arm.mean <= lowest:
            last, lowest = k, arm.mean
    b = s.log_bar * used / max(1, s.horizon - (s.t - used) - wasted)
    deficit = ((total - lowest) / (s.live - 1) if s.aggressive else second) - lowest
    if deficit < 2 * s.sigma * (1 / sqrt(b) - 1):
        return False
    s.log_bar -= 1 / s.live
    s.live -= 1
    for k in range(last, s.live):
        arms[k].member, arms[k + 1].member = arms[k + 1].member, arms[k].member
    return True
