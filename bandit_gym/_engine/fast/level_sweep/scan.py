"""Drawing one arm's rewards until its index may have fallen to a level.

While total > n (bar - radius) the index is above the bar, which takes no division. `floors[n]` is
no more than any radius up to n pulls, and `beyond` is such a figure for pulls past its end.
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
_PREFIXES, _ORDINALS = np.cumsum(BITS), np.arange(1.0, BLOCK + 1)  # by a pull's place in its block


class Sources(NamedTuple):
    """Where rewards come from."""

    data: np.ndarray  # the env's
    ranked: np.ndarray  # for `fill_rewards`
    rings: np.ndarray  # each arm's latest blocks of coins


# Where an arm gets to, and the range of its mean on the way. Its ring has the blocks from `oldest`
# up to `next`; other rewards have one `block` in hand.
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
    """Pull at least once, and at most to `stop` pulls. With `track`, keep the mean's range."""
    is_unsure = False
    while move.pulls < stop and not is_unsure:
        if kinds.is_bernoulli(trial):
            is_unsure = _toss(
                move, trial, source, sources.rings[source.id], bar, stop, floors, beyond, track
            )
        else:
            is_unsure = _draw(move, trial, source, sources, bar, stop, floors, beyond, track)


@inline
def _floor(floors: np.ndarray, pulls: int, beyond: float) -> float:
    return min(floors[np.uint64(min(pulls, len(floors) - 1))], beyond)


@inline
def _low_bits(count: int) -> Word:
    """From 1 to 64 of them."""
    return _ALL >> np.uint64(BLOCK - count)


@inline
def _unsure_pulls(
    bits: Word, first: int, total: float, bar: float, floors: np.ndarray, beyond: float
) -> Word:
    """A bit for each pull of a block after which the index may be at the bar or below."""
    widest_vectors()
    row, unsure = np.uint64(min(first, len(floors) - 1 - BLOCK) + 1), np.uint64(0)
    for j in range(BLOCK):
        floor = floors[row + np.uint64(j)]
        need = (first + _ORDINALS[j]) * (bar - (floor if floor < beyond else beyond))
        unsure |= BITS[j] if total + count_ones(bits & _PREFIXES[j]) <= need else np.uint64(0)
    return unsure


@inline
def _coins(move: Record, trial: Record, source: Record, ring: np.ndarray, block: int) -> Word:
    """A block of them. Those of a stage that is taken back need not be drawn again."""
    last = len(ring) - 1
    if not max(move.oldest, move.next - len(ring)) <= block <= move.next:
        move.oldest = move.next = block
    while move.next <= block + 1:  # one ahead, so that the next test need not wait for its draw
        ring[np.uint64(move.next & last)] = success_bits(trial, source, move.next * BLOCK)
        move.next += 1
    return ring[np.uint64(block & last)]


@inline
def _toss(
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
    """To the end of a block of Bernoulli rewards, or to the first pull in doubt."""
    n, total, used = move.pulls, move.total, move.pulls & (BLOCK - 1)
    bits = _coins(move, trial, source, ring, n >> _BLOCK_BITS)
    count, ahead = min(BLOCK - used, stop - n), bits >> np.uint64(used)
    ones, need = count_ones(ahead & _low_bits(count)), bar - _floor(floors, n + count, beyond)
    # The coins are taken at once if, even with their zeros first, they stay above.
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
def _draw(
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
    """The same for other rewards, which must be added one by one to round alike."""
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
