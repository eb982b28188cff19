"""The level sweep's inner loop: drawing an arm's rewards until its index may be at the level.

After n pulls, the index is above the threshold `bar` if total > n (bar - radius), a test that needs
no division. The scan uses a lower bound in place of the radius, so it may stop too early but never
too late; the caller then computes the true index. `floors[n]` is a lower bound on the radius at
every count up to n pulls, and `beyond` is a lower bound for counts past the end of that table.

Bernoulli rewards are drawn in blocks of 64, as the bits of one word, and a whole block can often be
passed with one test. Other rewards are drawn `RUN` at a time and added one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from bandit_gym._core.intrinsics import count_ones, first_one, widest_vectors
from bandit_gym._core.jit import Record, inline, outline, record_type
from bandit_gym._core.streams import Word
from bandit_gym.instances import BITS, RUN, kinds, success_bits

BLOCK, _BLOCK_BITS = 64, 6
_ALL = np.uint64(2**64 - 1)
# For each pull of a block: a mask of the bits up to and including its own, and how many those are.
_PREFIXES, _ORDINALS = np.cumsum(BITS), np.arange(1.0, BLOCK + 1)


class Sources(NamedTuple):
    """Where rewards come from."""

    data: np.ndarray  # the env's flat array of data, from which rewards are drawn
    ranked: np.ndarray  # the table with which `fill_rewards` draws resampled rewards; else empty
    rings: np.ndarray  # for each arm, a ring buffer of its latest blocks of Bernoulli rewards


# An arm's state as a stage is worked out, with bounds on its mean during the stage. For Bernoulli
# rewards, the blocks numbered from `oldest` to `next` - 1 have been drawn into the arm's ring
# buffer. For other kinds, `rewards` holds the `RUN` rewards that start at number `block`.
MOVE = record_type(
    dict.fromkeys(("pulls", "block", "oldest", "next"), np.int64)
    | dict.fromkeys(("total", "radius", "index", "lowest_mean", "highest_mean"), np.float64)
    | {"rewards": (np.float64, RUN)}
)


@outline
def scan(
    move: Record,
    trial: Record,
    source: Record,
    sources: Sources,
    bar: float,
    stop: int,
    floors: np.ndarray,
    beyond: float,
    track: bool,
) -> None:
    """Pull an arm until its index may be at `bar` or below, or until it has `stop` pulls in all.

    At least one pull is made. With `track`, the bounds on the mean in `move` are kept up to date.
    """
    is_unsure = False
    while move.pulls < stop and not is_unsure:
        if kinds.is_bernoulli(trial):
            is_unsure = _scan_bernoulli(
                move, trial, source, sources.rings[source.id], bar, stop, floors, beyond, track
            )
        else:
            is_unsure = _scan_other(move, trial, source, sources, bar, stop, floors, beyond, track)


@inline
def _floor(floors: np.ndarray, pulls: int, beyond: float) -> float:
    """Return a lower bound on the radius at every count up to `pulls`."""
    return min(floors[np.uint64(min(pulls, len(floors) - 1))], beyond)


@inline
def _low_bits(count: int) -> Word:
    """Return a mask of the lowest `count` bits, for a count from 1 to 64."""
    return _ALL >> np.uint64(BLOCK - count)


@inline
def _unsure_pulls(
    bits: Word, first: int, total: float, bar: float, floors: np.ndarray, beyond: float
) -> Word:
    """Return a mask of the pulls in a block after which the index may be at `bar` or below.

    `first` is the number of pulls before the block. `bits` holds the block's rewards, with zeros in
    place of any that `total` already includes.
    """
    widest_vectors()
    row, unsure = np.uint64(min(first, len(floors) - 1 - BLOCK) + 1), np.uint64(0)
    for j in range(BLOCK):
        floor = floors[row + np.uint64(j)]
        need = (first + _ORDINALS[j]) * (bar - (floor if floor < beyond else beyond))
        unsure |= BITS[j] if total + count_ones(bits & _PREFIXES[j]) <= need else np.uint64(0)
    return unsure


@inline
def _bernoulli_block(
    move: Record, trial: Record, source: Record, ring: np.ndarray, block: int
) -> Word:
    """Return an arm's block of 64 Bernoulli rewards with this number, as the bits of a word.

    Recent blocks stay in the ring buffer, so those of a discarded stage need not be drawn again.
    """
    last = len(ring) - 1
    if not max(move.oldest, move.next - len(ring)) <= block <= move.next:
        move.oldest = move.next = block
    while move.next <= block + 1:  # one ahead, so that the next test need not wait for its draw
        ring[np.uint64(move.next & last)] = success_bits(trial, source, move.next * BLOCK)
        move.next += 1
    return ring[np.uint64(block & last)]


@inline
def _scan_bernoulli(
    move: Record,
    trial: Record,
    source: Record,
    ring: np.ndarray,
    bar: float,
    stop: int,
    floors: np.ndarray,
    beyond: float,
    track: bool,
) -> bool:
    """Scan to the end of a block of Bernoulli rewards, or to `stop`, unless a pull is in doubt.

    Return whether the scan ended at a pull after which the index may be at `bar` or below.
    """
    n, total, used = move.pulls, move.total, move.pulls & (BLOCK - 1)
    bits = _bernoulli_block(move, trial, source, ring, n >> _BLOCK_BITS)
    count, ahead = min(BLOCK - used, stop - n), bits >> np.uint64(used)
    ones, need = count_ones(ahead & _low_bits(count)), bar - _floor(floors, n + count, beyond)
    # The worst order for the index has all the zeros first. If it stays above the bar even then,
    # the rewards need not be tested one by one.
    is_unsure = not (total > (n + count - ones) * need and need < 1)
    if is_unsure:
        unsure = _unsure_pulls(ahead << np.uint64(used), n - used, total, bar, floors, beyond)
        reach = first_one(unsure >> np.uint64(used)) + 1
        is_unsure, count = reach <= count, min(reach, count)
        ones = count_ones(ahead & _low_bits(count))
    move.pulls, move.total = n + count, total + ones
    if track:
        move.lowest_mean = min(move.lowest_mean, total / (n + count - ones))
        move.highest_mean = max(move.highest_mean, (total + ones) / (n + ones))
    return is_unsure


@inline
def _scan_other(
    move: Record,
    trial: Record,
    source: Record,
    sources: Sources,
    bar: float,
    stop: int,
    floors: np.ndarray,
    beyond: float,
    track: bool,
) -> bool:
    """Scan to the end of the `RUN` rewards in `move`, or to `stop`, unless a pull is in doubt.

    Return whether the scan ended at a pull after which the index may be at `bar` or below. The
    rewards are added one by one, so that the total is rounded just as on the plain path.
    """
    n, total, used = move.pulls, move.total, move.pulls & (RUN - 1)
    if move.block != n - used:
        move.block = n - used
        kinds.fill_rewards(trial, source, sources.data, sources.ranked, n - used, move.rewards)
    end, rewards, is_unsure = min(n - used + RUN, stop), move.rewards, False
    need, least, most = bar - _floor(floors, end, beyond), math.inf, -math.inf
    while n < end and not is_unsure:
        total += rewards[np.uint64(n & (RUN - 1))]
        n += 1
        if track:
            least, most = min(least, total / n), max(most, total / n)
        is_unsure = total <= n * need and total <= n * (bar - _floor(floors, n, beyond))
    move.pulls, move.total = n, total
    move.lowest_mean, move.highest_mean = min(move.lowest_mean, least), max(move.highest_mean, most)
    return is_unsure
