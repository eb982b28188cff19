"""Empirical arms laid out for drawing, with a guide table (Chen and Asau 1974) for each."""

import itertools

import numpy as np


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
