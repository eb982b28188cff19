"""Bernoulli arms, which pay 1 with their mean as the probability, and otherwise 0."""

import numpy as np

from bandit_gym._core.binomial import binomial
from bandit_gym._core.intrinsics import widest_vectors
from bandit_gym._core.jit import Record, inline
from bandit_gym._core.streams import Word, word
from bandit_gym.instances._draws import BITS, STEPS, Summary, total_for_agents
from bandit_gym.instances._instance import Instance, Labels
from bandit_gym.instances._means import Means, count_arms

KIND = 0

_AVERAGED_DRAWS = 32  # of a user's function of means, for a rough SD; a heuristic


class Bernoulli(Instance):
    _kind = KIND
    _is_bernoulli = _has_totals = True

    def __init__(self, means: Means, labels: Labels = None) -> None:
        super().__init__(count_arms(means), labels=labels)
        self._take_means(means)

    def _spreads(self) -> np.ndarray:
        means = self._nominal_means
        if self._drawn:
            means = self._drawn.draw(np.arange(_AVERAGED_DRAWS), self.reward_range).mean(axis=0)
        return super()._spreads() if means is None else spreads(means, self._counts)


def bernoulli(means: Means, labels: Labels, counts: np.ndarray | None = None) -> Instance:
    """Make Bernoulli arms. If the means are estimates, `counts` has each one's observations."""
    instance = Bernoulli(means, labels)
    instance._counts = counts
    return instance


def spreads(means: np.ndarray, counts: np.ndarray | None) -> np.ndarray:
    """Return each arm's standard deviation.

    A pilot with no success in n has not shown that the arm never pays, so its mean is taken as
    1 / (n + 2), by Laplace's rule; and likewise with no failure.
    """
    if counts is not None:
        means = np.clip(means, 1 / (counts + 2), 1 - 1 / (counts + 2))
    return np.sqrt(means * (1 - means))


@inline
def _success(key: Word, n: int, mean: float) -> bool:
    # This is to_uniform(word) < mean, kept in integers, where it vectorises on more processors.
    return bool(np.int64(word(key, n) >> np.uint64(11)) < np.int64(np.ceil(mean * 2.0**53)))


@inline
def reward_for_agents(trial: Record, arm: Record, n: int) -> float:
    return np.float64(_success(arm.key, n, arm.mean) != trial.minimize)


@inline
def sum_for_agents(trial: Record, arm: Record, count: int) -> int:
    """Add up an arm's next `count` rewards. Integers add alike in any order, so this vectorises."""
    key, mean, first, successes = arm.key, arm.mean, arm.pulls, 0
    for j in range(count):
        successes += _success(key, first + j, mean)
    return count - successes if trial.minimize else successes


@inline
def success_bits(trial: Record, arm: Record, first: int) -> Word:
    """Draw rewards `first` to `first + 63` as agents see them, the earliest in the lowest bit."""
    widest_vectors()
    key, mean, bits = arm.key, arm.mean, np.uint64(0)
    for j in range(64):
        bits |= BITS[j] if _success(key + STEPS[j], first, mean) else np.uint64(0)
    return ~bits if trial.minimize else bits


@inline
def summary(trial: Record, arm: Record, key: Word, count: int) -> Summary:
    total = total_for_agents(trial, float(binomial(key, count, arm.mean)), count)
    squares = total * (1 - total / count)
    cubes = squares * (1 - 2 * total / count)
    return total, squares, cubes, 1.0 if total == count else 0.0, 1.0 if total else 0.0
