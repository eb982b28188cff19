"""P1: Abbasi-Yadkori, Bartlett, Gabillon, Malek and Valko (2018)."""

from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.phased import sort_best_first
from bandit_gym.agents._base.random import draw_arm
from bandit_gym.agents._base.reward_ranges import least_reward
from bandit_gym.agents._base.splits import by_probabilities


class P1(CompiledAgent):
    """Ranks the arms by importance-weighted total, and draws rank r in proportion to 1 / r.

    It recommends the highest such total. Tied arms share their ranks' probabilities.

    It is defined for rewards in [0, 1]. Other bounded rewards are measured from the bottom of their
    range, and unbounded ones from the mean of all the rewards so far. The totals are noisiest, and
    it fails most, where all the arms pay near the top of the range.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"collected": float}
    # `score` is the importance-weighted total, and `arms[k].member` is the arm of rank k + 1.
    arm_fields: ClassVar[dict[str, Any]] = {"score": float, "p": float, "member": int}
    _weighted = True

    def constants(self, problem: Problem) -> dict[str, float]:
        harmonic = sum(1 / rank for rank in range(1, problem.n_arms + 1))
        return {"harmonic": harmonic, "bounded": problem.bounded, "low": least_reward(problem)}

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        for k in range(len(arms)):
            arms[k].member, arms[k].p = k, 1 / len(arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return draw_arm(s, arms)

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        s.collected += reward
        gain = reward - _origin(s)
        if gain:
            arms[arm].score += gain / arms[arm].p
            _rank(s, arms)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        by_probabilities(s, arms, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        for line in queue:
            s.collected += line.new_total
        for i in range(len(arms)):
            gain = queue[i].new_total - queue[i].new_pulls * _origin(s)
            arms[i].score += gain * (queue[i].inverse or 1 / arms[i].p)
        _rank(s, arms)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return arms[0].member


@inline
def _origin(s: Record) -> float:
    return s.low if s.bounded else s.collected / s.t


@inline
def _rank(s: Record, arms: Records) -> None:
    """Sort the arms, and set each one's probability `p`."""
    sort_best_first(arms, len(arms))
    first, shared = 0, 0.0  # where the present run of tied arms starts, and its probability
    for k in range(1, len(arms) + 1):
        shared += 1 / (k * s.harmonic)
        if k == len(arms) or arms[arms[k].member].score < arms[arms[first].member].score:
            for tied in range(first, k):
                arms[arms[tied].member].p = shared / (k - first)
            first, shared = k, 0.0
