"""The protocol's four calls in compiled form: the bookkeeping around an algorithm's hooks.

Hooks see the arms in a random order drawn for each trial, so "the first maximum" is a fair
tie-break. `arms[i].id` is the env's number for the arm in place i, and `arms[id].place` undoes it.
"""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.streams import shuffle_ids, word
from bandit_gym.agents._base import hooks


@inline
def checked_place(place: int, arms: Records) -> int:
    if not 0 <= place < len(arms):
        raise IndexError("choose() and best() must return an arm from 0 to n_arms - 1")
    return np.int64(place)  # type: ignore[return-value]


@inline
def set_totals(arm: Record, pulls: int, total: float) -> None:
    arm.pulls, arm.total, arm.mean = pulls, total, total / pulls


@inline
def learn(s: Record, arms: Records, place: int, reward: float) -> None:
    s.t += 1
    set_totals(arms[place], arms[place].pulls + 1, arms[place].total + reward)
    hooks.update(s, arms, place, reward)


def reset(states: Records, arms: Records, keys: np.ndarray) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        s.rng = word(keys[lane], 1)
        shuffle_ids(word(keys[lane], 0), row)
        for place in range(len(row)):
            row[row[place].id].place = place
        hooks.start(s, row)


def act(states: Records, arms: Records, out: np.ndarray) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        out[lane] = (
            0 if s.done and len(states) > 1 else row[checked_place(hooks.choose(s, row), row)].id
        )


def observe(states: Records, arms: Records, pulled: np.ndarray, rewards: np.ndarray) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        if not (s.done and len(states) > 1):
            learn(s, row, row[pulled[lane]].place, rewards[lane])


def recommend(states: Records, arms: Records, out: np.ndarray) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        position = s.rng  # restored below, so that recommending does not change later draws
        out[lane] = row[checked_place(hooks.best(s, row), row)].id
        s.rng = position


@inline
def highest_mean(arms: Records) -> int:
    """Return the place of the highest mean among the arms pulled so far."""
    best = 0
    for i in range(len(arms)):
        if arms[i].pulls and (not arms[best].pulls or arms[i].mean > arms[best].mean):
            best = i
    return best


@inline
def fewest_pulls(arms: Records) -> int:
    """Return the place of the first arm with the fewest pulls."""
    least = 0
    for i in range(len(arms)):
        if arms[i].pulls < arms[least].pulls:
            least = i
    return least


@inline
def first_highest(values: np.ndarray) -> int:
    """Return the place of the first maximum. NumPy's argmax would allocate, which kernels can't."""
    best = 0
    for i in range(len(values)):
        if values[i] > values[best]:
            best = i
    return best
