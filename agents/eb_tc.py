"""EB-TC with a slack: Jourdan, Degenne and Kaufmann (2023)."""

from math import inf, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.kernels import fewest_pulls, highest_mean
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.splits import all_pulls, level_pulls

# In a batch, one step gives a pair this share of the pulls that its less pulled arm has had. It is
# a heuristic, which keeps a huge batch to a few thousand steps.
_STEP = 0.02


class EBTC(CompiledAgent):
    """Pulls the highest mean, or the arm that is hardest to rule out as its challenger.

    With m* and n* the leader's mean and pulls, the challenger has the lowest
    (m* - m + epsilon) / sqrt(1/n* + 1/n), and gets the share n* / (n* + n) of that pair's pulls.
    The share is tracked with one count for each challenger; the paper keeps one for each pair.

    Args:
        epsilon: the slack, in the rewards' unit; larger spreads the pulls more evenly. Default a
            tenth of the problem's sigma.

    Raises:
        ValueError: if `epsilon` is negative.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"n": float, "owed": float}
    _pulls_every_arm = _from_totals = True

    def __init__(self, epsilon: float | None = None) -> None:
        self.epsilon = None if epsilon is None else checks.number("epsilon", epsilon, 0, ends="[)")

    def constants(self, problem: Problem) -> dict[str, float]:
        return {"epsilon": problem.sigma / 10 if self.epsilon is None else self.epsilon}

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        least = fewest_pulls(arms)
        if not arms[least].pulls:
            return least
        for arm in arms:
            arm.n = arm.pulls
        leader = highest_mean(arms)
        challenger, share = _challenger(s, arms, leader)
        arms[challenger].owed += share
        if arms[challenger].owed < 0:
            return leader
        arms[challenger].owed -= 1
        return challenger

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        """Follow the rule with pending pulls counted as made, rounding the shares at random."""
        if not arms[fewest_pulls(arms)].pulls:
            level_pulls(arms, queue, size)
            return
        leader = highest_mean(arms)
        while size:
            for i in range(len(arms)):
                arms[i].n = all_pulls(arms, queue, i)
            challenger, share = _challenger(s, arms, leader)
            step = min(size, 1 + int(_STEP * min(arms[leader].n, arms[challenger].n)))
            part = min(step, int(step * share + uniform(s)))
            queue[challenger].take += part
            queue[leader].take += step - part
            size -= step

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"epsilon": [float(f"{problem.sigma * k:.2g}") for k in (0.05, 0.1, 0.2, 0.4, 0.8)]}


@inline
def _challenger(s: Record, arms: Records, leader: int) -> tuple[int, float]:
    """Return the challenger and its share of the pair's pulls, counting each arm's `n` pulls."""
    first, challenger, lowest = arms[leader], 1 if leader == 0 else 0, inf
    for i in range(len(arms)):
        cost = (first.mean - arms[i].mean + s.epsilon) / sqrt(1 / first.n + 1 / arms[i].n)
        if i != leader and cost < lowest:
            challenger, lowest = i, cost
    return challenger, first.n / (first.n + arms[challenger].n)
