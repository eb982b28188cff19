"""One arm's part in the level sweep: pulling it until its index falls to a level.

`scan` passes quickly over the pulls after which the index is certainly above the level. Wherever it
stops, the index is computed just as the agent computes it, so the decision to stop is exact.
"""

import math
from typing import TypeAlias

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._engine.fast.level_sweep.scan import BLOCK, Sources, scan
from bandit_gym.agents import FALLING_FROM, CompiledAgent, hooks, upper_bound

Lookup: TypeAlias = tuple[np.ndarray, np.ndarray]  # what `tables` returns
# What `descend` needs for any arm: the agent's trial record, the env's trial record, the `Sources`
# of rewards, the tables of radii, and whether to track the range of each arm's mean.
ScanInputs: TypeAlias = tuple[Record, Record, Sources, Lookup, bool]


def _fill_radii(states: Records, pulls: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(pulls)):
        out[k] = hooks.radius(states[0], pulls[k])


def tables(agent: CompiledAgent, horizon: int) -> Lookup | None:
    """Return two tables indexed by the number of pulls: the radius, and its running minimum.

    They go up to the horizon or `FALLING_FROM`, whichever is less, and are padded to whole blocks.
    Return None if the level sweep cannot be used: the radius is NaN, depends on the time, or is
    seen to grow at a sample of pull counts beyond the tables.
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
    # If the tables are equal, one array serves as both and takes half as much of the cache.
    return (floors if (floors == table).all() else table), floors


@inline
def _window(s: Record, move: Record, floors: np.ndarray, level: float) -> tuple[int, float]:
    """Return the pull count at which the next scan must stop, and the `beyond` to pass to it.

    Within the tables, a scan may run to their end. Past them, it uses the radius at the end of its
    window as a lower bound throughout. The window is sized so that this gives away about half of
    the index's margin over the level.
    """
    if move.pulls < len(floors) - 1:
        return len(floors) - 1, math.inf
    length = move.pulls * (move.index - level) / (2 * abs(move.radius) + 1e-300)
    stop = min(s.horizon, move.pulls + int(min(2.0**20, max(float(BLOCK), length))))
    return stop, min(floors[-1], hooks.radius(s, stop))


@inline
def descend(inputs: ScanInputs, move: Record, source: Record, level: float, most: int) -> bool:
    """Pull an arm until its index is at most `level`, or until it has `most` pulls in all.

    Return whether the index fell to the level. The pulls are recorded only in `move`; `source` is
    the env's record of the arm, from which the rewards are drawn.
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
    """Pull an arm as `descend` does, and return the lowest index that it had on the way.

    Stopping at every new low would be slow while the index is falling fast. So after three new
    lows, each call to `descend` aims `drop` below the last low, and the drops grow. A call that
    reaches its aim ends on a new low, and so has missed nothing. A call that does not reach it
    within `patience` pulls may have passed a new low unseen, so it is undone, and we stop at every
    low again.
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
