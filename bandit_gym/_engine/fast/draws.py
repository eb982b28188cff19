"""A fast path for Thompson sampling with Beta posteriors: many gamma draws at once.

A gamma draw nearly always takes two words of the agent's stream. So a block of draws is made in
vector form on that assumption; the few in doubt are made again by the plain rule; and if one of
those took more words, the next block starts after it.
"""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.machine import first_one, widest_vectors
from bandit_gym._core.streams import GOLDEN, Word, propose_normal, to_uniform, word
from bandit_gym._engine.fast.ordinals import HIGHEST, ordinal
from bandit_gym.agents._base.lanes import learn
from bandit_gym.agents._base.random import gamma, propose_gamma
from bandit_gym.envs._rules import pull

FEWEST_ARMS = 8  # with fewer, most of a block is wasted
_BLOCK = 32


def scratch(n_arms: int) -> tuple[np.ndarray, ...]:
    """Shapes, scales and draws, with arm i's a at 2i and its b at 2i + 1; and odds by arm."""
    return *np.ones((3, 2 * n_arms + _BLOCK)), np.zeros(n_arms, np.int64)


@inline
def _propose(position: Word, shapes: np.ndarray, scales: np.ndarray, out: np.ndarray) -> Word:
    """Fill a block, and return a bit for each draw in doubt."""
    widest_vectors()
    doubts = np.uint64(0)
    for j in range(_BLOCK):
        x, plain = propose_normal(word(position, 2 * j))
        u = to_uniform(word(position, 2 * j + 1))
        out[j], sure = propose_gamma(shapes[j] - 1 / 3, scales[j] * x, u)
        doubts |= np.uint64(not (plain & sure)) << np.uint64(j)
    return doubts


@inline
def _after(position: Word, draws: int) -> Word:
    return position + np.uint64(2 * draws) * GOLDEN


@inline
def _draw_block(
    s: Record, shapes: np.ndarray, scales: np.ndarray, out: np.ndarray, most: int
) -> int:
    """Make up to `most` draws, and return how many."""
    position = s.rng
    doubts = _propose(position, shapes, scales, out)
    while first_one(doubts) < most:
        j = first_one(doubts)
        s.rng = _after(position, j)
        out[j] = gamma(s, shapes[j], scales[j])
        if s.rng != _after(position, j + 1):
            return j + 1
        doubts &= doubts - np.uint64(1)
    s.rng = _after(position, most)
    return most


@inline
def _highest_odds(draws: np.ndarray, odds: np.ndarray) -> int:
    widest_vectors()
    highest, first = -HIGHEST, len(odds)
    for i in range(len(odds)):
        odds[i] = key = ordinal(draws[2 * i] / draws[2 * i + 1])
        highest = max(highest, key)
    for i in range(len(odds)):
        first = min(first, i if odds[i] == highest else len(odds))
    return first


@inline
def _copy_posterior(arms: Records, i: int, shapes: np.ndarray, scales: np.ndarray) -> None:
    shapes[2 * i], shapes[2 * i + 1] = arms[i].a, arms[i].b
    scales[2 * i], scales[2 * i + 1] = arms[i].a_scale, arms[i].b_scale


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    shapes: np.ndarray,
    scales: np.ndarray,
    draws: np.ndarray,
    odds: np.ndarray,
) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        for i in range(len(row)):
            _copy_posterior(row, i, shapes, scales)
        while s.t < until and not halt[0]:
            k = 0
            while k < 2 * len(row):
                k += _draw_block(
                    s, shapes[k:], scales[k:], draws[k:], min(_BLOCK, 2 * len(row) - k)
                )
            i = _highest_odds(draws, odds)
            learn(s, row, i, pull(trials[lane], worlds[lane], data, row[i].id))
            _copy_posterior(row, i, shapes, scales)
