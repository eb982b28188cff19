"""An arm's rewards in one batch, drawn at once, with the distribution that single pulls give."""

import math
from typing import TypeAlias

import numpy as np

from bandit_gym._core.binomial import binomial
from bandit_gym._core.jit import Record, inline, outline
from bandit_gym._core.streams import Word, to_normal, to_uniform, word
from bandit_gym.instances._rewards import (
    BERNOULLI,
    GAUSSIAN,
    as_paid,
    for_agents,
    guide_of,
    value_at,
)

# The rewards' total; the sums of the squares and cubes of their deviations from their own mean;
# and the lowest and highest. All are as agents see them.
Summary: TypeAlias = tuple[float, float, float, float, float]

_SINGLES = 4  # draws that cost about as much as one binomial. It is part of the stream.


@inline
def draw_total(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> float:
    """The sum of `count` rewards, as agents see it."""
    if not count:
        return 0.0
    if trial.kind == BERNOULLI:
        total = float(binomial(key, count, arm.mean))
    elif trial.kind == GAUSSIAN:
        total = count * arm.mean + data[arm.id] * math.sqrt(count) * to_normal(key)
    else:
        return _multinomial(trial, arm, data, key, count)[0]
    return count * trial.mirror - total if trial.minimize else total


@inline
def draw_summary(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> Summary:
    """The same total, for at least one reward, with all else that was drawn. The rest is NaN."""
    if trial.kind != BERNOULLI and trial.kind != GAUSSIAN:
        return _multinomial(trial, arm, data, key, count)
    total = draw_total(trial, arm, data, key, count)
    if trial.kind == GAUSSIAN:
        return total, math.nan, math.nan, math.nan, math.nan
    squares = total * (1 - total / count)
    cubes = squares * (1 - 2 * total / count)
    return total, squares, cubes, 1.0 if total == count else 0.0, 1.0 if total else 0.0


@outline
def _multinomial(trial: Record, arm: Record, data: np.ndarray, key: Word, count: int) -> Summary:
    """Each distinct value takes a binomial part of what is left, until single draws are cheaper."""
    guide = guide_of(arm.id, data)
    start, buckets, size = guide
    last = int(data[start + int(buckets)])
    centre = for_agents(trial, arm.mean)
    sums, left, below, used = (0.0, 0.0, 0.0, math.inf, -math.inf), count, 0.0, 0
    for place in range(last + 1 - size, last + 1):
        chance = 1.0 if place == last else (data[place] - below) / (1 - below)
        if not left or (left < _SINGLES * (last + 1 - place) and left * chance < _SINGLES):
            break
        times = binomial(word(key, used), left, chance)
        if times:
            sums = _with(sums, as_paid(data[place + size], trial, arm, data), times, centre)
        left, below, used = left - times, data[place], used + 1
    for n in range(used, used + left):
        u = min(below + (1 - below) * to_uniform(word(key, n)), 1 - 2.0**-53)
        sums = _with(sums, as_paid(value_at(u, guide, data), trial, arm, data), 1, centre)
    total, squares, cubes, lowest, highest = sums
    shift = total / count - centre
    cubes += 2 * count * shift**3 - 3 * shift * squares
    squares = max(0.0, squares - count * shift**2) if lowest < highest else 0.0
    return total, squares, cubes, lowest, highest


@inline
def _with(sums: Summary, value: float, times: int, centre: float) -> Summary:
    """The sums, about `centre`, with so many more of this value."""
    total, squares, cubes, lowest, highest = sums
    return (
        total + times * value,
        squares + times * (value - centre) ** 2,
        cubes + times * (value - centre) ** 3,
        min(lowest, value),
        max(highest, value),
    )
