"""UP-ADV: Algorithm 2 of Zhong, Cheung and Tan, from Abbasi-Yadkori et al. (2018)."""

from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym.agents._base.capabilities import FavoursMostPulled
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.reward_ranges import least_reward
from bandit_gym.agents._base.splits import by_chance


class UPAdv(CompiledAgent, FavoursMostPulled):
    """Pulls uniformly at random, and recommends the arm that paid the most in total.

    It is defined for rewards in [0, 1]. Other bounded rewards are measured from the bottom of their
    range.
    """

    _from_totals = True

    def _resolve(self, problem: Problem) -> dict[str, float]:
        if not problem.bounded:
            warn(
                "UPAdv compares totals, which on unbounded rewards far from 0 show little but "
                "who was pulled most; use RoundRobin",
                AgentWarning,
            )
        return super()._resolve(problem) | {"_low": least_reward(problem)}

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return int(uniform(s) * len(arms))

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        for line in queue:
            line.chance = 1.0
        by_chance(s, queue, size)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        best = 0
        for i in range(len(arms)):
            if (
                arms[i].total - s._low * arms[i].pulls
                > arms[best].total - s._low * arms[best].pulls
            ):
                best = i
        return best
