"""Epsilon-greedy: Sutton and Barto (1998)."""

from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.kernels import fewest_pulls, highest_mean
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.splits import by_chance, first_pulls, level_pulls


class EpsilonGreedy(CompiledAgent):
    """Pulls any arm, uniformly, with probability epsilon; and otherwise the highest mean.

    It first pulls each arm once. A batch is split by those probabilities.

    Args:
        epsilon: in [0, 1]; 0 is greedy play, and 1 is uniform.

    Raises:
        ValueError: if `epsilon` is out of range.
    """

    _pulls_every_arm = _from_totals = True

    def __init__(self, epsilon: float = 0.1) -> None:
        self.epsilon = checks.number("epsilon", epsilon, 0, 1, "[]")

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        least = fewest_pulls(arms)
        if not arms[least].pulls:
            return least
        return int(uniform(s) * len(arms)) if uniform(s) < s.epsilon else highest_mean(arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if not s.t:
            level_pulls(arms, queue, size)
            return
        for line in queue:
            line.chance = s.epsilon / len(arms)
        queue[highest_mean(arms)].chance += 1 - s.epsilon
        by_chance(s, queue, first_pulls(arms, queue, size))

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"epsilon": [0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75]}
