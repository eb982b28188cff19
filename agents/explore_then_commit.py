"""Explore-then-commit: see Lattimore and Szepesvari (2020), Chapter 6."""

from math import floor
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.capabilities import PlansByHorizon
from bandit_gym.agents._base.kernels import fewest_pulls, highest_mean
from bandit_gym.agents._base.phased import PhasedAgent, level_live


class ExploreThenCommit(PhasedAgent, PlansByHorizon):
    """Pulls all arms in turn for a share of the horizon, and then only the arm that led.

    There are floor(share T / L) rounds of all arms, and at least one. It recommends the arm that
    it committed to. In batches it splits equally until the results of those rounds are in.

    Args:
        share: the part of the horizon spent exploring, in (0, 1].

    Raises:
        ValueError: if `share` is out of range.
    """

    _pulls_every_arm = True

    def __init__(self, share: float = 0.5) -> None:
        self.share = checks.number("share", share, 0, 1, "(]")

    def constants(self, problem: Problem) -> dict[str, float]:
        # Round first, or 0.58 of 100 pulls would be 57.99..., and lose a round.
        return {"rounds": max(1, floor(round(self.share * problem.horizon / problem.n_arms, 6)))}

    @staticmethod
    def _next_phase(s: Record, arms: Records) -> None:
        s.target = int(s.rounds)
        if s.t:
            leader = highest_mean(arms)
            arms[0].member, arms[leader].member, s.live = leader, 0, 1

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if s.live > 1 and arms[fewest_pulls(arms)].pulls >= s.target:
            hooks.next_phase(s, arms)
        level_live(s, arms, queue, size)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"share": [0.05, 0.1, 0.2, 0.35, 0.5, 0.75]}
