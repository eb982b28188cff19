"""A fast path for indices that only grow with time, as KL-UCB's does, or only fall.

Time is cut into short windows. Until an arm is pulled again, its index is highest at one end of the
window: the last if it grows, and the first if it falls. That value is the arm's ceiling. To choose
an arm, we compute the true indices in order of falling ceiling, and stop once the next ceiling is
below the best index found. The choice is exact, because none of the arms that were skipped can have
the highest index.

A ceiling is stored as an integer key: its `ordinal`, rounded up to leave the low bits free for the
arm's place. One integer maximum then finds both the highest ceiling and its arm.
"""

import math

import numpy as np

from bandit_gym._core.checks import MAX_ARMS
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._engine.fast.ordinals import HIGHEST, ordinal
from bandit_gym._engine.stepping import step_until
from bandit_gym.agents import hooks, not_nan, set_totals
from bandit_gym.envs import pull

_SLACK = 1e-9  # added to a ceiling, as rounding can move a computed index the wrong way
_ARM_BITS = 2 ** MAX_ARMS.bit_length() - 1


@inline
def _key(s: Record, arms: Records, place: int, peak: int) -> int:
    """Return the key of an arm's ceiling, which is its index at time `peak`."""
    index = not_nan(hooks.index(s, arms[place].mean, arms[place].pulls, peak))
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
    """Return the arm that the plain path would choose, and the highest key among the other arms."""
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
    grows: bool,
) -> None:
    for lane in range(len(states)):
        s, row, trial, world = states[lane], arms[lane], trials[lane], worlds[lane]
        step_until(s, row, trial, world, data, min(until, len(row)), halt)
        while s.t < until and not halt[0]:
            begin, end = s.t, min(until, s.t + len(row) + 16)
            peak, trough = (end, begin) if grows else (begin, end)
            for place in range(len(row)):
                keys[place] = _key(s, row, place, peak)
            while s.t < end and not halt[0]:
                place, rival = _select(s, row, keys)
                arm = row[place]
                # The arm's index at the window's other end is a lower bound on its index now. While
                # that beats every other ceiling, the arm can be pulled again with no search.
                while True:
                    reward = pull(trial, world, data, arm.id)
                    s.t += 1
                    set_totals(arm, arm.pulls + 1, arm.total + reward)
                    if s.t == end or ordinal(hooks.index(s, arm.mean, arm.pulls, trough)) <= rival:
                        break
                keys[place] = _key(s, row, place, peak)
