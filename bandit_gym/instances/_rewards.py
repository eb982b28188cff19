"""The built-in reward distributions, as pure functions of a trial's streams.

One switch serves all kinds, so an algorithm is compiled once rather than once per environment.
`trial` and `arm` are the records of `envs/_rules.py`; `data` is the instance's flat array.
"""

import numpy as np

from bandit_gym._core.intrinsics import first_one, widest_vectors
from bandit_gym._core.jit import Record, inline, kernel, outline
from bandit_gym._core.streams import GOLDEN, Word, propose_normal, to_normal, to_uniform, word

BERNOULLI, GAUSSIAN, EMPIRICAL, TABLE, LATE_LEADER, CLIPPED, SUPPLIED, MOVED = range(8)
# The rewards that `fill_rewards` draws at once. It must be a power of two, and fit the 64 bits of a
# mask. Within that it is a judgement, and changes no draw.
RUN = 32

# Read from tables, these cost a vector loop one operation each, on any processor.
_STEPS = np.arange(64, dtype=np.uint64) * GOLDEN  # `word(key, n + j)` is `word(key + _STEPS[j], n)`
BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)

_LOW = np.uint64(2**32 - 1)
_SLACK = np.uint64(64)  # in 2^-32 of a rank: more than the rounding of a cumulative share


@inline
def draw(trial: Record, arm: Record, data: np.ndarray) -> float:
    """The reward of the next pull of `arm`, as agents see it."""
    if trial.kind == BERNOULLI:
        return np.float64(_success(arm.key, arm.pulls, arm.mean) != trial.minimize)
    return _draw_other(trial, arm, data)


@outline
def _draw_other(trial: Record, arm: Record, data: np.ndarray) -> float:
    if trial.kind == SUPPLIED:
        return for_agents(trial, trial.supplied)
    return nth_of_any(trial, arm, data, trial.t if trial.adversarial else arm.pulls)


@inline
def nth_of_any(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    """A stochastic arm's n-th reward, or an adversary's in round n."""
    if trial.kind == BERNOULLI:
        return np.float64(_success(arm.key, n, arm.mean) != trial.minimize)
    return in_round(trial, arm, data, n) if trial.adversarial else nth_reward(trial, arm, data, n)


@inline
def for_agents(trial: Record, reward: float) -> float:
    return trial.mirror - reward if trial.minimize else reward


@inline
def in_round(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    """An adversary's reward."""
    if trial.kind == TABLE:
        return for_agents(trial, data[t * trial.n_arms + arm.id])
    if trial.kind == LATE_LEADER:
        return for_agents(trial, data[(t >= trial.horizon // 3) * trial.n_arms + arm.id])
    return for_agents(trial, _clipped(trial.key, t, data[arm.id], trial.noise))


@inline
def nth_reward(trial: Record, arm: Record, data: np.ndarray, n: int) -> float:
    """Of a Gaussian or an empirical arm."""
    if trial.kind == GAUSSIAN:
        return for_agents(trial, _gaussian(arm.key, n, arm.mean, data[arm.id]))
    value = value_at(to_uniform(word(arm.key, n)), guide_of(arm.id, data), data)
    return as_paid(value, trial, arm, data)


@inline
def as_paid(value: float, trial: Record, arm: Record, data: np.ndarray) -> float:
    """One of an arm's values, as agents see it in this trial."""
    return for_agents(trial, _moved(value, trial, arm, data) if trial.kind == MOVED else value)


@outline
def add_rewards(trial: Record, arm: Record, data: np.ndarray, count: int, total: float) -> float:
    """`total` plus a stochastic arm's next `count` rewards, rounded as single pulls round it."""
    widest_vectors()
    key, mean, first = arm.key, arm.mean, arm.pulls
    if trial.kind == BERNOULLI:
        successes = 0  # whole numbers add up alike in any order, so this sum may be vectorised
        for j in range(count):
            successes += _success(key, first + j, mean)
        return total + (count - successes if trial.minimize else successes)
    for n in range(first, first + count):
        total += nth_reward(trial, arm, data, n)
    return total


@outline
def fill_rewards(
    trial: Record, arm: Record, data: np.ndarray, ranked: np.ndarray, first: int, out: np.ndarray
) -> None:
    """`nth_reward` for `RUN` pulls from number `first`, with most of the work in vector form.

    `ranked` is from `ranked_rewards`.
    """
    widest_vectors()
    key, mean, arm_id = arm.key, arm.mean, arm.id
    if trial.kind == GAUSSIAN:
        sigma, unsure = data[arm_id], np.uint64(0)
        for j in range(RUN):
            z, sure = propose_normal(word(key + _STEPS[j], first))
            out[j] = mean + sigma * z
            unsure |= np.uint64(0) if sure else BITS[j]
        while unsure:
            out[first_one(unsure)] = _gaussian(key, first + first_one(unsure), mean, sigma)
            unsure &= unsure - np.uint64(1)
    elif not _fill_by_rank(key, first, arm_id, ranked, out):
        for j in range(RUN):
            out[j] = to_uniform(word(key + _STEPS[j], first))
        guide = guide_of(arm_id, data)
        for j in range(RUN):
            out[j] = value_at(out[j], guide, data)
    for j in range(RUN * (trial.kind == MOVED or trial.minimize)):
        out[j] = as_paid(out[j], trial, arm, data)


@inline
def _fill_by_rank(key: Word, first: int, arm_id: int, ranked: np.ndarray, out: np.ndarray) -> bool:
    """With no search. False if the arm has no ranks, or a draw falls too near the edge of one."""
    start, count = np.uint64(ranked[3 * arm_id]), np.uint64(ranked[3 * arm_id + 1])
    if not count:
        return False
    skipped, ranks, edges = np.int32(ranked[3 * arm_id + 2]), out.view(np.uint64), np.uint64(0)
    for j in range(RUN):
        # The rank in the high 32 bits, and its fraction in the low, short by at most `count`.
        place = (word(key + _STEPS[j], first) >> np.uint64(32)) * (count & _LOW)
        edges |= ((place - _SLACK) ^ (place + count + _SLACK)) >> np.uint64(32)
        ranks[j] = np.uint64(max(np.int32(place >> np.uint64(32)), skipped))
    start -= np.uint64(skipped)
    for j in range(RUN):
        out[j] = ranked[start + ranks[j]]
    return not edges


@inline
def success_bits(trial: Record, arm: Record, first: int) -> Word:
    """Bernoulli rewards number `first` to `first + 63`, the earliest in the lowest bit."""
    widest_vectors()
    key, mean, bits = arm.key, arm.mean, np.uint64(0)
    for j in range(64):
        bits |= BITS[j] if _success(key + _STEPS[j], first, mean) else np.uint64(0)
    return ~bits if trial.minimize else bits


@inline
def _success(key: Word, n: int, mean: float) -> bool:
    # to_uniform(word) < mean, kept in integers, where it vectorises on more processors.
    return bool(np.int64(word(key, n) >> np.uint64(11)) < np.int64(np.ceil(mean * 2.0**53)))


@inline
def _gaussian(key: Word, n: int, mean: float, sigma: float) -> float:
    return mean + sigma * to_normal(word(key, n))


@inline
def guide_of(arm_id: int, data: np.ndarray) -> tuple[int, float, int]:
    """Where its guide starts, the guide's buckets, and its number of values; see `_guide.py`."""
    return int(data[3 * arm_id]), data[3 * arm_id + 1], int(data[3 * arm_id + 2])


@inline
def value_at(u: float, guide: tuple[int, float, int], data: np.ndarray) -> float:
    """The first value whose cumulative share is above `u`."""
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
def _moved(value: float, trial: Record, arm: Record, data: np.ndarray) -> float:
    """A pilot's reward, drawn toward one end of the range so that its mean is the trial's.

    A plain shift would leave the range that agents were told. `data` ends with the pilot's means
    and that range.
    """
    pilot, low, high = data[arm.id - trial.n_arms - 2], data[-2], data[-1]
    if arm.mean == pilot:
        return value
    end = high if arm.mean > pilot else low
    return min(high, max(low, end + (value - end) * (arm.mean - end) / (pilot - end)))


@inline
def _clipped(key: Word, t: int, offset: float, sigma: float) -> float:
    """All arms share the round's noise; the paper's first round has none."""
    z = 0.5 if t == 0 else _gaussian(key, t, 0.5, sigma)
    return min(1.0, max(0.0, z + offset))


@kernel
def add_clipped_gains(
    key: Word, start: int, stop: int, offsets: np.ndarray, sigma: float, gains: np.ndarray
) -> None:
    for t in range(start, stop):
        for i in range(len(offsets)):
            gains[i] += _clipped(key, t, offsets[i], sigma)
