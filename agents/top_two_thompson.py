"""Top-two Thompson sampling: Russo (2016), with the challenger of Shang et al. (2020)."""

from math import inf
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.divergence import bernoulli_kl
from bandit_gym.agents._base.kernels import first_highest, highest_mean
from bandit_gym.agents._base.posterior import set_chances_of_best
from bandit_gym.agents._base.random import uniform
from bandit_gym.agents._base.splits import by_chance
from bandit_gym.agents.thompson import ThompsonSampling, _best_of_one_draw, _settle_without_chances


class TopTwoThompson(ThompsonSampling):
    """Pulls Thompson sampling's choice or, with probability 1 - beta, its closest challenger.

    Recommends the highest mean.

    Args:
        beta: in (0, 1]; 1 pulls as Thompson sampling does.
        sigma: as for `ThompsonSampling`.

    Raises:
        ValueError: if an argument is out of range.
    """

    def __init__(self, beta: float = 0.5, sigma: float | None = None) -> None:
        super().__init__(sigma)
        self.beta = checks.number("beta", beta, 0, 1, "(]")

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        leader = _best_of_one_draw(s, arms)
        return leader if uniform(s) < s.beta else _challenger(s, arms, leader)

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        size = _settle_without_chances(s, arms, queue, size)
        if size:
            set_chances_of_best(s, arms, queue)
            _add_challengers(s, arms, queue)
            by_chance(s, queue, size)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return highest_mean(arms)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"beta": [0.5, 0.75, 0.9]}


@inline
def _challenger(s: Record, arms: Records, leader: int) -> int:
    challenger, least, ties = 0, inf, 0
    for i in range(len(arms)):
        cost = _transportation_cost(s, arms[leader], arms[i])
        if i != leader and cost <= least:
            # Every arm ahead of the leader costs 0. Break ties at random, or only one of those arms
            # would ever be the challenger.
            ties = ties + 1 if cost == least else 1
            if ties == 1 or uniform(s) * ties < 1:
                challenger, least = i, cost
    return challenger


@inline
def _add_challengers(s: Record, arms: Records, queue: Records) -> None:
    """Turn each arm's `chance` from its probability of being best into its share of the batch.

    The shares are Russo's, in which a challenger is drawn in proportion to its probability of being
    best. A single challenger for a whole batch would leave the other close arms without pulls. If
    the other arms' probabilities are too small to compute, the closest challenger gets all of
    1 - beta.
    """
    leader, odds = first_highest(queue.chance), 0.0
    if queue[leader].chance > 1 - 1e-5:  # a heuristic limit to the quadrature's accuracy
        queue[_challenger(s, arms, leader)].chance, queue[leader].chance = 1 - s.beta, s.beta
        return
    for line in queue:
        odds += line.chance / (1 - line.chance)
    for line in queue:
        line.chance *= s.beta + (1 - s.beta) * (odds - line.chance / (1 - line.chance))


@inline
def _transportation_cost(s: Record, leader: Record, other: Record) -> float:
    """Return the evidence against `other` being at least as good as `leader`."""
    if other.mean >= leader.mean or not other.pulls or not leader.pulls:
        return 0.0
    if not s.bernoulli:
        return (leader.mean - other.mean) ** 2 / (1 / leader.pulls + 1 / other.pulls)
    pooled = (leader.total + other.total) / (leader.pulls + other.pulls)
    return leader.pulls * bernoulli_kl(leader.mean, pooled) + other.pulls * bernoulli_kl(
        other.mean, pooled
    )
