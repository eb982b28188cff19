"""UP-ADV: Algorithm 2 of Zhong, Cheung and Tan, from Abbasi-Yadkori et al. (2018)."""

from bandit_gym._core.jit import Record, Records
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.lanes import first_highest
from bandit_gym.agents._base.random import uniform


class UPAdv(CompiledAgent):
    """Pulls uniformly at random, and recommends the arm that paid the most in total."""

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return int(uniform(s) * len(arms))

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return first_highest(arms.total)
