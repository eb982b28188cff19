"""One arm's part in the level sweep: its pulls until its index falls to a level."""

import math
from typing import TypeAlias

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._engine.fast.level_sweep.scan import BLOCK, Sources, scan
from bandit_gym.agents import FALLING_FROM, CompiledAgent, hooks, upper_bound

Lookup: TypeAlias = tuple[np.ndarray, np.ndarray]  # what `tables` returns
# All that a descent reads: the agent's `s`, the env's trial, its `Sources`, a `Lookup`, and
# whether to keep the range of each mean.
ScanInputs: TypeAlias = tuple[Record, Record, Sources, Lookup, bool]


def _fill_radii(states: Records, pulls: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(pulls)):
        out[k] = hooks.radius(states[0], pulls[k])


def tables(agent: CompiledAgent, horizon: int) -> Lookup | None:
    """The radius by number of pulls, and its running minimum, in whole blocks.

    None if the radius is NaN, reads the time, or is seen to grow beyond the table.
    """
    size = min(horizon, FALLING_FROM)
    spots = np.maximum.accumulate(np.geomspace(size, horizon, 1000).astype(np.int64))
    pulls = np.append(np.arange(1, size + 1), spots)
    radii, later = np.empty((2, len(pulls)))
    states = agent._states[:1].copy()
    agent._algorithm.kernel(_fill_radii)(states, pulls, radii)
    states["t"] = horizon
    agent._algorithm.kernel(_fill_radii)(states, pulls, later)
    if not (radii == later).all() or (radii[size + 1 :] > radii[size:-1]).any():
        return None
    table = np.pad(np.append(np.inf, radii[:size]), (0, -size % BLOCK), "edge")
    floors = np.minimum.accumulate(table)
    return (floors if (floors == table).all() else table), floors  # one array is half the cache


@inline
def _window(s: Record, move: Record, floors: np.ndarray, level: float) -> tuple[int, float]:
    """How far one scan may go, and a floor on the radius past the table, up to there.

    The window is as long as leaves the index half of its lead over the level.
    """
    if move.pulls < len(floors) - 1:
        return len(floors) - 1, math.inf
    length = move.pulls * (move.index - level) / (2 * abs(move.radius) + 1e-300)
    stop = min(s.horizon, move.pulls + int(min(2.0**20, max(float(BLOCK), length))))
    return stop, min(floors[-1], hooks.radius(s, stop))


@inline
def descend(inputs: ScanInputs, move: Record, source: Record, level: float, most: int) -> bool:
    """Pull the arm, in `move` only, until its index is at most `level`, or it has `most` pulls.

    Returns whether it fell.
    """
    s, trial, sources, (radii, floors), track = inputs
    while move.pulls < most:
        stop, beyond = _window(s, move, floors, level)
        rounding = 1e-12 * (abs(level) + abs(move.radius) + abs(move.lowest_mean))
        scan(move, trial, source, sources, level + rounding, min(stop, most), floors, beyond, track)
        n = move.pulls
        move.radius = radii[np.uint64(n)] if n < len(radii) else hooks.radius(s, n)
        move.index = upper_bound(move.total / n, move.radius, n)
        if move.index <= level:
            return True
    return False


@inline
def lowest_index(
    inputs: ScanInputs, move: Record, source: Record, level: float, most: int
) -> float:
    """As `descend`, but returns the lowest index that the arm had on its way.

    Stopping at each new low would be slow while the index falls fast, so then it drops by longer
    and longer legs. A leg that takes too long may have passed a low unseen, and is taken back.
    """
    lowest = since = move.index
    drop, patience, lows = 0.0, 0, 0
    while move.pulls < most and lowest > level:
        start = move.pulls, move.total, move.radius, move.index
        end = min(most, move.pulls + patience) if drop else most
        if descend(inputs, move, source, max(level, lowest - drop), end):
            lowest, lows = move.index, lows + 1
            patience = 2 * BLOCK + (16 * (move.pulls - start[0]) if drop else 0)
            drop = 0.4 * (since - lowest) if lows >= 3 else 0.0
        elif drop:
            move.pulls, move.total, move.radius, move.index = start
            drop, lows, since = 0.0, 0, lowest
    return lowest
