"""Sequential Halving: Karnin, Koren and Somekh (2013)."""

from typing import Any, ClassVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.min_share import reserved_pulls
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import PlansByHorizon
from bandit_gym.agents._base.phased import PhasedAgent, end_phases, level_live, sort_best_first


class SequentialHalving(PhasedAgent, PlansByHorizon):
    """Splits the budget over ceil(log2 L) rounds, and keeps the better half after each.

    Args:
        keep_rewards: judge arms on all their rewards, not on the latest round's alone.

    Raises:
        TypeError: if `keep_rewards` is not a bool.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"old_pulls": int, "old_total": float}

    def __init__(self, keep_rewards: bool = False) -> None:
        self.keep_rewards = checks.flag("keep_rewards", keep_rewards)

    def _least_horizon(self, n_arms: int) -> int:
        return n_arms * _rounds(n_arms)

    def constants(self, problem: Problem) -> dict[str, float]:
        least = _least_batches(problem, problem.batch_size)
        if problem.in_batches and problem.n_batches < least:
            raise ValueError(
                f"SequentialHalving needs at least {least:,} batches to halve {problem.n_arms:,} "
                f"arms with a delay of {problem.delay:,}, got {problem.n_batches:,}; use smaller "
                "or more batches, or SuccessiveRejects, which can drop many arms at once"
            )
        return {"rounds": _rounds(problem.n_arms)}

    def _check_shares(self, problem: Problem, shares: np.ndarray) -> None:
        repeats = int(np.maximum(reserved_pulls(shares, problem.batch_size, 0) - 1, 0).sum())
        if problem.n_batches < (least := _least_batches(problem, problem.batch_size - repeats)):
            raise ValueError(
                f"SequentialHalving needs at least {least:,} batches with what min_share leaves of "
                f"each, got {problem.n_batches:,}; use smaller shares, or SuccessiveRejects"
            )

    @staticmethod
    def _next_phase(s: Record, arms: Records) -> None:
        if s.t:
            for k in range(s.live):
                arm = arms[arms[k].member]
                arm.score = (arm.total - arm.old_total) / max(1, arm.pulls - arm.old_pulls)
                if not s.keep_rewards:
                    arm.old_pulls, arm.old_total = arm.pulls, arm.total
            sort_best_first(arms, s.live)
            s.live = (s.live + 1) // 2
        s.target += s.horizon // (s.live * int(s.rounds))

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        end_phases(s, arms, turn, queue, True)
        level_live(s, arms, queue, size)


def _least_batches(problem: Problem, reach: int) -> int:
    """Return the fewest batches in which the arms can be halved down to one.

    `reach` is the number of different arms that one batch can pull. Each round needs a result from
    every live arm, and those of every round but the last must arrive before the final batch.
    """
    sizes = [-(-problem.n_arms // 2**k) for k in range(_rounds(problem.n_arms))]
    wait = problem.delay if len(sizes) > 1 else 0
    return sum(-(-size // reach) for size in sizes) + wait


def _rounds(n_arms: int) -> int:
    return (n_arms - 1).bit_length()
