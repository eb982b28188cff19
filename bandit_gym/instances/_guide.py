"""Empirical arms laid out for drawing, with a guide table (Chen and Asau 1974) for each."""

import itertools

import numpy as np

_MOST_RANKS = 2**20  # beyond which they would not stay in the processor's cache; a judgement


def with_guides(data: np.ndarray, n_arms: int) -> np.ndarray:
    """Add a guide table for each arm to an empirical instance's flat array.

    `data` holds L + 1 offsets, then each arm's cumulative shares followed by its values.

    The result has three numbers for each arm: where its guide starts, the guide's buckets, and
    its number of values. Then come the same blocks, and the guides. A guide's b-th entry is the
    place of the first share above b / buckets, so most draws need no search at all.
    """
    shift, heads, guides = 2 * n_arms - 1, [], []
    position = len(data) + shift
    for start, stop in itertools.pairwise(data[: n_arms + 1].astype(int).tolist()):
        size = (stop - start) // 2
        # A power of two, so that u * buckets is exact. 16 and 128 are judgements of speed against
        # memory, and change no draw.
        buckets = 1 << max(size, min(16 * size, 128)).bit_length()
        edges = np.arange(buckets + 1) / buckets
        guides.append(start + shift + data[start : start + size - 1].searchsorted(edges, "right"))
        heads += [position, buckets, size]
        position += buckets + 1
    return np.concatenate([heads, data[n_arms + 1 :], *guides])


def ranked_rewards(data: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each arm's observations in order, so that a draw is the one of rank u * count.

    `data` is as above, and `counts` has each arm's observations. The result has three numbers for
    each arm: where its ranks start, their count, and how many of the first are left out, being all
    alike. The count is 0 where the guide is to be used instead.
    """
    n_arms, parts = len(counts), []
    heads, position = np.zeros((n_arms, 3)), 3 * n_arms
    for arm, count in enumerate(counts):
        shares, values = np.split(data[int(data[arm]) : int(data[arm + 1])], 2)
        times = np.diff(ends := np.round(shares * count), prepend=0).astype(np.int64)
        skipped = max(0, times[0] - 1)
        is_small = count <= _MOST_RANKS and position + count - skipped <= _MOST_RANKS
        if is_small and (ends / count == shares).all():  # which fractional counts are not
            times[0] -= skipped
            parts.append(np.repeat(values, times))
            heads[arm], position = (position, count, skipped), position + len(parts[-1])
    return np.concatenate([heads.ravel(), *parts])
