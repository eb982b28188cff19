"""One arm's part in the level sweep: its pulls until its index falls to a level."""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline, record_type
from bandit_gym.agents import CompiledAgent
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.index import upper_bound
from bandit_gym.instances._rewards import BERNOULLI, nth_reward, success_bits

_TABLE = 2**16  # radii are looked up to here; beyond, they must not grow
_ONES = np.array([byte.bit_count() for byte in range(256)], np.float64)

# Where an arm gets to, and the range of its mean on the way.
MOVE = record_type(
    {"pulls": np.int64}
    | dict.fromkeys(("total", "radius", "index", "lowest_mean", "highest_mean"), np.float64)
)


def _fill_radii(states: Records, pulls: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(pulls)):
        out[k] = hooks.radius(states[0], pulls[k])


def tables(agent: CompiledAgent, horizon: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The radius by number of pulls, and its running minimum.

    None if the radius is NaN, reads the time, or is seen to grow beyond the table.
    """
    size = min(horizon, _TABLE)
    spots = np.maximum.accumulate(np.geomspace(size, horizon, 1000).astype(np.int64))
    pulls = np.append(np.arange(1, size + 1), spots)
    radii, later = np.empty((2, len(pulls)))
    states = agent._states[:1].copy()
    agent._algorithm.kernel(_fill_radii)(states, pulls, radii)
    states["t"] = horizon
    agent._algorithm.kernel(_fill_radii)(states, pulls, later)
    if not (radii == later).all() or (radii[size + 1 :] > radii[size:-1]).any():
        return None
    table = np.append(np.inf, radii[:size])
    return table, np.minimum.accumulate(table)


@inline
def _radius(s: Record, radii: np.ndarray, pulls: int) -> float:
    return radii[np.uint64(pulls)] if pulls < len(radii) else hooks.radius(s, pulls)


@inline
def _floor(floors: np.ndarray, pulls: int, beyond: float) -> float:
    """No more than any radius up to `pulls`, given such a figure for past the table."""
    return floors[np.uint64(pulls)] if pulls < len(floors) else beyond


@inline
def descend(
    s: Record,
    move: Record,
    trial: Record,
    source: Record,
    data: np.ndarray,
    level: float,
    most: int,
    track: bool,
    lookup: tuple[np.ndarray, np.ndarray],
) -> None:
    """Pull the arm, in `move` only, until its index is at most `level` or it has `most` pulls.

    The range of its mean is kept only if `track` is set. `lookup` comes from `tables`.
    """
    radii, floors = lookup
    n, total, fell, kind = move.pulls, move.total, False, trial.kind
    # While total > n (bar - radius) the index is above the level, whatever the rounding.
    bar = level + 1e-12 * (abs(level) + abs(move.radius) + abs(move.lowest_mean))
    beyond, valid_to = 0.0, len(floors) - 1
    while n < most and not fell:
        start, stop = n, min(n + 64, most)
        if stop > valid_to:
            valid_to = min(stop + 448, s.horizon)
            beyond = min(floors[-1], hooks.radius(s, valid_to))
        before = total / n if track else 0.0
        low = high = 0.0  # the extremes of total - n before
        bits = success_bits(trial, source, n) if kind == BERNOULLI else np.uint64(0)
        while n < stop and not fell:
            end = min(n + 8, stop) if kind == BERNOULLI else stop
            if kind == BERNOULLI and end == n + 8:
                # Eight coins are taken at once if, even with their zeros first, they stay above.
                ones = _ONES[bits & np.uint64(255)]
                need = bar - _floor(floors, end, beyond)
                if total > (end - ones) * need and need < 1:
                    if track:
                        low = min(low, total - (end - ones) * before)
                        high = max(high, total + ones - (n + ones) * before)
                    total += ones
                    bits >>= np.uint64(8)
                    n = end
                    continue
            while n < end:
                if kind == BERNOULLI:
                    total += np.int64(bits & np.uint64(1))
                    bits >>= np.uint64(1)
                else:
                    total += nth_reward(trial, source, data, n)
                n += 1
                if track:
                    low, high = min(low, total - n * before), max(high, total - n * before)
                if total <= n * (bar - _floor(floors, n, beyond)) and (
                    upper_bound(total / n, _radius(s, radii, n), n) <= level
                ):
                    fell = True
                    break
        if track:
            move.lowest_mean = min(move.lowest_mean, before + low / start)
            move.highest_mean = max(move.highest_mean, before + high / start)
    move.pulls, move.total, move.radius = n, total, _radius(s, radii, n)
    move.index = upper_bound(total / n, move.radius, n)
