"""The base of agents that forget, by shrinking every arm's total and count in each round."""

from math import expm1, log, sqrt
from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent

_LEAST_COUNT = 1e-12  # a count stops shrinking here, so that nothing is divided by 0


class DiscountedAgent(CompiledAgent):
    """Keeps each arm's discounted `count`, and `recent`, its discounted total over that count.

    In batches a round is one result. Results that arrive together are taken as evenly mixed, so
    each has their average weight.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"count": float, "recent": float}

    def __init__(self, discount: float | None) -> None:
        self.discount = (
            None if discount is None else checks.number("discount", discount, 0, 1, "(]")
        )

    def constants(self, problem: Problem) -> dict[str, float]:
        return {"discount": self.discount or 1 - 1 / _usual_memory(problem)}

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        _shrink(arms, s.discount)
        _add(arms[arm], 1.0, reward)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        rounds = 0
        for line in queue:
            rounds += line.new_pulls
        left, weight = after_rounds(s, rounds)
        _shrink(arms, left)
        for i in range(len(arms)):
            if queue[i].new_pulls:
                _add(arms[i], weight * queue[i].new_pulls, queue[i].new_total / queue[i].new_pulls)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        memories = [_usual_memory(problem) * 2.0**k for k in range(-1, 5)]
        return {"discount": [round(1 - float(f"{1 / memory:.2g}"), 12) for memory in memories]}


def _usual_memory(problem: Problem) -> float:
    """Return 1 / (1 - discount), for the discount of Garivier and Moulines's experiments."""
    return 4 * sqrt(problem.horizon)


@inline
def after_rounds(s: Record, rounds: int) -> tuple[float, float]:
    """Return what is left of a count after so many rounds, and their results' average weight."""
    if s.discount == 1 or not rounds:
        return 1.0, 1.0
    lost = -expm1(rounds * log(s.discount))
    return 1 - lost, lost / ((1 - s.discount) * rounds)


@inline
def _shrink(arms: Records, factor: float) -> None:
    for arm in arms:
        arm.count = max(arm.count * factor, min(arm.count, _LEAST_COUNT))


@inline
def _add(arm: Record, weight: float, reward: float) -> None:
    arm.count += weight
    arm.recent += (reward - arm.recent) * (weight / arm.count)


@inline
def highest_recent_mean(arms: Records) -> int:
    """Return the place of the highest `recent` among the arms pulled so far."""
    best = 0
    for i in range(len(arms)):
        if arms[i].pulls and (not arms[best].pulls or arms[i].recent > arms[best].recent):
            best = i
    return best
