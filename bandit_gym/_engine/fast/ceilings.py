"""A fast path for indices that grow with time, as that of KL-UCB does.

Within a window of time, an arm's index at the window's end is a ceiling on its index now. Only
the arms with the highest few ceilings can be on top, and only their indices are computed.

A ceiling is kept as a key: its ordinal, rounded up to make room for the arm in the low bits.
"""

import math

import numpy as np

from bandit_gym._core.checks import MAX_ARMS
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._engine.fast.ordinals import HIGHEST, ordinal
from bandit_gym._engine.stepping import step_until
from bandit_gym.agents import hooks, not_nan, set_totals
from bandit_gym.envs import pull

_SLACK = 1e-9  # covers rounding, by which a computed index may fall as time grows
_ARM_BITS = 2 ** MAX_ARMS.bit_length() - 1


@inline
def _key(s: Record, arms: Records, place: int, end: int) -> int:
    index = not_nan(hooks.index(s, arms[place].mean, arms[place].pulls, end))
    ceiling = max(index * (1 + _SLACK), index * (1 - _SLACK)) + _SLACK
    return (ordinal(ceiling) | _ARM_BITS) + 1 + place


@inline
def _highest_below(keys: np.ndarray, limit: int) -> int:
    highest = -HIGHEST
    for i in range(len(keys)):
        key = keys[i] if keys[i] < limit else -HIGHEST
        highest = max(highest, key)
    return highest


@inline
def _select(s: Record, arms: Records, keys: np.ndarray) -> tuple[int, int]:
    """The arm that the plain path would choose, and the highest key among the others."""
    key = first = _highest_below(keys, HIGHEST)
    following = second = _highest_below(keys, key)
    best, highest, t = 0, -math.inf, s.t
    while True:
        place = key & _ARM_BITS
        index = hooks.index(s, arms[place].mean, arms[place].pulls, t)
        if (index > highest) | ((index == highest) & (place < best)):
            best, highest = place, index
        if following < ordinal(highest):
            return best, second if best == first & _ARM_BITS else first
        key, following = following, _highest_below(keys, following)


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    keys: np.ndarray,
) -> None:
    for lane in range(len(states)):
        s, row, trial, world = states[lane], arms[lane], trials[lane], worlds[lane]
        step_until(s, row, trial, world, data, min(until, len(row)), halt)
        while s.t < until and not halt[0]:
            begin, end = s.t, min(until, s.t + len(row) + 16)
            for place in range(len(row)):
                keys[place] = _key(s, row, place, end)
            while s.t < end and not halt[0]:
                place, rival = _select(s, row, keys)
                arm = row[place]
                while True:  # for as long as its index at the window's start shows it on top
                    reward = pull(trial, world, data, arm.id)
                    s.t += 1
                    set_totals(arm, arm.pulls + 1, arm.total + reward)
                    if s.t == end or ordinal(hooks.index(s, arm.mean, arm.pulls, begin)) <= rival:
                        break
                keys[place] = _key(s, row, place, end)
