"""Finding a quantile of an empirical arm quickly: by guide table (Chen and Asau 1974), or rank."""

import itertools
from collections.abc import Sequence

import numpy as np

from bandit_gym._core.jit import inline
from bandit_gym._core.streams import Word, word
from bandit_gym.instances._draws import RUN, STEPS

_MOST_RANKS = 2**20  # a heuristic: more would not stay in the processor's cache
_LOW = np.uint64(2**32 - 1)
_SLACK = np.uint64(64)  # in 2^-32 of a rank: more than the rounding of a cumulative share


def flattened(samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Lay out the arms' distinct values and their counts as one flat array.

    It holds L + 1 offsets, then each arm's cumulative shares followed by its values.
    """
    blocks = [np.append(np.cumsum(counts) / counts.sum(), values) for values, counts in samples]
    offsets = np.cumsum([len(samples) + 1, *map(len, blocks)])
    return np.concatenate([offsets, *blocks])


def all_values(data: np.ndarray, n_arms: int) -> np.ndarray:
    """Return every arm's distinct values, from the result of `flattened`."""
    blocks = np.split(data, data[: n_arms + 1].astype(int))[1:-1]
    return np.concatenate([block[len(block) // 2 :] for block in blocks])


def with_guides(data: np.ndarray, n_arms: int) -> np.ndarray:
    """Add a guide table for each arm to the result of `flattened`.

    The result has three numbers for each arm: where its guide starts, the guide's buckets, and
    its number of values. Then come the same blocks, and the guides. A guide's b-th entry is the
    place of the first share above b / buckets, so most draws need no search at all.
    """
    shift, heads, guides = 2 * n_arms - 1, [], []
    position = len(data) + shift
    for start, stop in itertools.pairwise(data[: n_arms + 1].astype(int).tolist()):
        size = (stop - start) // 2
        # A power of two, so that u * buckets is exact. 16 and 128 are heuristics that trade speed
        # against memory, and change no reward.
        buckets = 1 << max(size, min(16 * size, 128)).bit_length()
        edges = np.arange(buckets + 1) / buckets
        guides.append(start + shift + data[start : start + size - 1].searchsorted(edges, "right"))
        heads += [position, buckets, size]
        position += buckets + 1
    return np.concatenate([heads, data[n_arms + 1 :], *guides])


def ranked_rewards(data: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """List each arm's observations in order, so that a draw is the one of rank u * count.

    `data` is from `flattened`, and `counts` has each arm's observations.

    The result begins with three numbers for each arm: where its ranks start, their count, and how
    many of the first are left out because they are all equal. The count is 0 for an arm that must
    use its guide instead.
    """
    n_arms, parts = len(counts), []
    heads, position = np.zeros((n_arms, 3)), 3 * n_arms
    for arm, count in enumerate(counts):
        shares, values = np.split(data[int(data[arm]) : int(data[arm + 1])], 2)
        times = np.diff(ends := np.round(shares * count), prepend=0).astype(np.int64)
        skipped = max(0, times[0] - 1)
        is_small = count <= _MOST_RANKS and position + count - skipped <= _MOST_RANKS
        if is_small and (ends / count == shares).all():  # false for fractional counts
            times[0] -= skipped
            parts.append(np.repeat(values, times))
            heads[arm], position = (position, count, skipped), position + len(parts[-1])
    return np.concatenate([heads.ravel(), *parts])


@inline
def guide_of(arm_id: int, data: np.ndarray) -> tuple[int, float, int]:
    """Return where an arm's guide starts, its number of buckets, and the arm's number of values."""
    return int(data[3 * arm_id]), data[3 * arm_id + 1], int(data[3 * arm_id + 2])


@inline
def value_at(u: float, guide: tuple[int, float, int], data: np.ndarray) -> float:
    """Find the first value whose cumulative share is above `u`."""
    start, buckets, size = guide
    bucket = np.uint64(start + int(u * buckets))
    low = int(data[bucket])
    if data[bucket + np.uint64(1)] != data[bucket]:
        remaining = int(data[bucket + np.uint64(1)]) - low + 1
        while remaining > 1:
            half = remaining >> 1
            low += half * (data[np.uint64(low + half - 1)] <= u)
            remaining -= half
    return data[np.uint64(low + size)]


@inline
def fill_by_rank(key: Word, first: int, arm_id: int, ranked: np.ndarray, out: np.ndarray) -> bool:
    """Put `RUN` draws in `out` by looking up their ranks, with no search.

    Returns False if the arm has no ranks, or a draw is too near a rank's edge to be sure of it.
    """
    start, count = np.uint64(ranked[3 * arm_id]), np.uint64(ranked[3 * arm_id + 1])
    if not count:
        return False
    skipped, ranks, edges = np.int32(ranked[3 * arm_id + 2]), out.view(np.uint64), np.uint64(0)
    for j in range(RUN):
        # The rank in the high 32 bits, and its fraction in the low, short by at most `count`.
        place = (word(key + STEPS[j], first) >> np.uint64(32)) * (count & _LOW)
        edges |= ((place - _SLACK) ^ (place + count + _SLACK)) >> np.uint64(32)
        ranks[j] = np.uint64(max(np.int32(place >> np.uint64(32)), skipped))
    start -= np.uint64(skipped)
    for j in range(RUN):
        out[j] = ranked[start + ranks[j]]
    return not edges
