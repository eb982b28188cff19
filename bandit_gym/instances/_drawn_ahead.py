"""Rewards that a Python function draws many at a time, for compiled code to read.

A *stream* is one stochastic arm's rewards in a trial, or an adversary's rounds with a reward for
every arm. It is drawn in blocks, each from a generator seeded by the stream's key and the block's
first position. So a reward is the same whenever it is asked for, and on every engine.

Each stream of each lane has a *window* in `data`, which holds its latest block, or a part of that
if memory is short. Compiled code that wants a reward outside the window calls Python to move it.
`data` is the length of a window, and then the windows. A window is its first position, the position
after its last, and then the rewards.
"""

import weakref
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.callbacks import python_call
from bandit_gym._core.jit import Record, inline, kernel
from bandit_gym.instances._generators import BlockGenerator
from bandit_gym.instances._instance import Instance

# The lengths of a stream's blocks; the last is repeated. They grow because a call to SciPy costs as
# much as 600 rewards, yet most arms need few. An adversary's blocks are also kept within
# `_BLOCK_CELLS` rewards. Changing either would change every seed's trials.
_BLOCKS = (512, 1024, 2048)
_BLOCK_CELLS = 2**17

_WINDOW_CELLS = 2**23  # the most rewards in all the windows of one env; a heuristic
_FIRST, _STOP, _REWARDS = range(3)  # places in a window

_by_address: "weakref.WeakValueDictionary[int, Windows]" = weakref.WeakValueDictionary()


def _longest_block(instance: Instance) -> int:
    if not instance.adversarial:
        return _BLOCKS[-1]
    return max(1, min(_BLOCKS[-1], _BLOCK_CELLS // instance.n_arms))


def _block_around(n: int, longest: int) -> range:
    """Return the positions of the block that holds position n."""
    first = 0
    for length in _BLOCKS[:-1]:
        stop = first + min(length, longest)
        if n < stop:
            return range(first, stop)
        first = stop
    first += (n - first) // longest * longest
    return range(first, first + longest)


def checked_block(
    instance: Instance, rng: np.random.Generator, arm: int, block: range
) -> np.ndarray:
    """Draw a block, and return it as a new array of floats if every reward is in range."""
    drawn, is_adversary = instance._draw_block(rng, arm, block), instance.adversarial
    shape = (len(block), instance.n_arms) if is_adversary else (len(block),)
    try:
        rewards = np.array(drawn, np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{_wanted(instance, arm, shape)}, but: {error}") from None
    if rewards.shape != shape:
        raise ValueError(f"{_wanted(instance, arm, shape)}, got shape {rewards.shape}")
    low, high = checks.reward_limits(*instance.reward_range)
    if not low <= rewards.min() <= rewards.max() <= high:
        place = tuple(np.argwhere(~((rewards >= low) & (rewards <= high)))[0])
        label = instance.labels[place[1] if is_adversary else arm]
        when = f" in round {block[place[0]]:,}" if is_adversary else ""
        raise ValueError(
            f"the arm {label!r} paid {rewards[place]}{when}, but a reward must be in "
            f"[{low:g}, {high:g}]"
        )
    return rewards


def _wanted(instance: Instance, arm: int, shape: tuple[int, ...]) -> str:
    if instance.adversarial:
        return f"rewards(rng, rounds) must give a row for each round, as an array of shape {shape}"
    label = instance.labels[arm]
    return f"for the arm {label!r}, sample(rng, {arm}, {shape[0]}) must give {shape[0]} rewards"


def lanes_that_fit(instance: Instance, horizon: int) -> int:
    """Return the most lanes whose windows can each hold a whole block, so none is drawn twice."""
    return max(1, _WINDOW_CELLS // (instance.n_arms * min(horizon, _longest_block(instance))))


class Windows:
    """The windows of some lanes. `starts` has the place in `data` of each lane's first window."""

    def __init__(self, instance: Instance, horizon: int, n_lanes: int) -> None:
        self._instance, self._horizon, self._longest = instance, horizon, _longest_block(instance)
        self._span = min(horizon, self._longest, _WINDOW_CELLS // (n_lanes * instance.n_arms)) or 1
        streams, width = (1, instance.n_arms) if instance.adversarial else (instance.n_arms, 1)
        self._shape = n_lanes, streams, _REWARDS + self._span * width
        self.data = np.zeros(1 + np.prod(self._shape))
        self.data[0] = self._shape[2]
        self.starts = 1 + np.arange(n_lanes) * streams * self._shape[2]
        # An adversary's totals over its first so many rounds, kept up as the window moves on, so
        # that scoring need not draw those rounds again.
        self._counted = np.zeros(n_lanes, np.int64)
        self._totals = np.zeros((n_lanes, instance.n_arms if instance.adversarial else 0))
        self._generators, self._is_checked = BlockGenerator(), False
        _by_address[self.data.ctypes.data] = self

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _by_address[self.data.ctypes.data] = self

    def empty(self, lanes: np.ndarray) -> None:
        self.data[1:].reshape(self._shape)[lanes, :, :_REWARDS] = 0
        self._counted[lanes] = self._totals[lanes] = 0

    def move(self, window: int, key: int, arm: int, n: int) -> None:
        """Fill the window that starts at this place in `data`, so that it holds position n."""
        block = _block_around(n, self._longest)
        if self._instance.adversarial:
            self._count_passed(window, n)
            block = range(block.start, min(block.stop, self._horizon))  # it may know no later round
        skipped = (n - block.start) // self._span * self._span
        rewards = self._draw(key, arm, block)[skipped : skipped + self._span]
        self.data[window + _REWARDS : window + _REWARDS + rewards.size] = rewards.ravel()
        self.data[window + _FIRST] = block.start + skipped
        self.data[window + _STOP] = block.start + skipped + len(rewards)

    def _count_passed(self, window: int, n: int) -> None:
        """Add a window's rounds to its lane's totals, if they come next and are all before n."""
        lane, (first, stop) = (window - 1) // self._shape[2], self._held(window)
        if self._counted[lane] == first and stop <= n:
            self._add(window, first, stop, self._totals[lane])
            self._counted[lane] = stop

    def _held(self, window: int) -> tuple[int, int]:
        return int(self.data[window + _FIRST]), int(self.data[window + _STOP])

    def _add(self, window: int, start: int, stop: int, totals: np.ndarray) -> None:
        place = window + _REWARDS + (start - self._held(window)[0]) * len(totals)
        rewards = self.data[place : place + (stop - start) * len(totals)]
        _add_rows(rewards.reshape(-1, len(totals)), totals)

    def _draw(self, key: int, arm: int, block: range) -> np.ndarray:
        rewards = checked_block(self._instance, self._generators.at(key, block.start), arm, block)
        if not self._is_checked:
            again = checked_block(self._instance, self._generators.at(key, block.start), arm, block)
            if not np.array_equal(rewards, again):
                raise ValueError(
                    "the rewards' function gave other rewards for the same generator; draw only "
                    "from rng and keep no state, or the seed cannot fix the trials"
                )
            self._is_checked = True
        return rewards

    def gains(self, lane: int, key: int, rounds: range, before: np.ndarray) -> np.ndarray:
        """Return an adversary's total for each arm after `rounds`, given the totals before them."""
        window, t, gains = int(self.starts[lane]), rounds.start, before.copy()
        if t < self._counted[lane] <= rounds.stop:
            t, gains = int(self._counted[lane]), self._totals[lane].copy()
        while t < rounds.stop:
            if t not in range(*self._held(window)):
                self.move(window, key, 0, t)
            stop = min(rounds.stop, self._held(window)[1])
            self._add(window, t, stop, gains)
            t = stop
        return gains


@kernel
def _add_rows(rows: np.ndarray, totals: np.ndarray) -> None:
    """Add the rows one by one, so that the totals round alike however the rounds are grouped."""
    for t in range(len(rows)):
        for arm in range(len(totals)):
            totals[arm] += rows[t, arm]


def _move_window(address: int, window: int, key: int, arm: int, n: int) -> None:
    _by_address[address].move(window, key, arm, n)


_move_from_compiled_code = python_call(_move_window)


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    """Look up a stochastic arm's n-th reward, or an adversary's in round n."""
    if trial.adversarial:
        window, key, width, column = trial.window, trial.key, trial.n_arms, arm.id
    else:
        window, key, width, column = trial.window + arm.id * int(data[0]), arm.key, 1, 0
    if not data[window + _FIRST] <= n < data[window + _STOP]:
        _move_from_compiled_code(data.ctypes.data, window, key, arm.id, n)
    return data[window + _REWARDS + (n - int(data[window + _FIRST])) * width + column]
