"""Counter-based random numbers: any draw can be computed without making the draws before it.

A stream is identified by a 64-bit key, and its n-th word is the n-th output of SplitMix64 (Steele,
Lea and Flood 2014) seeded with that key. Words serve as the keys of further streams: seed ->
purpose -> trial -> arm -> n. Changing these numbers would change every `-v0` environment.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from bandit_gym._core.jit import Records, inline, kernel, outline

Word: TypeAlias = Any  # a uint64; mixing it with a signed integer would silently give a float

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
REWARDS, SHUFFLE, MEANS, AGENT, WRAPPERS, ROUNDS, TOTALS, SPREADS = range(8)  # the purposes


@inline
def mix(z: Word) -> Word:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def word(key: Word, n: int) -> Word:
    return mix(key + np.uint64(n + 1) * GOLDEN)


@inline
def trial_key(seed: Word, purpose: int, trial: int) -> Word:
    return word(word(word(seed, 0), purpose), trial)


@inline
def to_uniform(bits: Word) -> float:
    """Convert a word to a uniform number in [0, 1), using its top 53 bits."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


def _ziggurat_edges() -> np.ndarray:
    """Return the right edges of 256 layers of equal area under the normal curve, widest first."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < 256:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_TAIL = 3.6541528853610088
EDGES = _ziggurat_edges()
_HEIGHTS = np.array([math.exp(-edge * edge / 2) for edge in EDGES])


@inline
def _ziggurat_point(bits: Word) -> tuple[Word, float]:
    layer = bits & np.uint64(255)
    return layer, (np.int64(bits) >> 11) * 2.0**-52 * EDGES[layer]


@inline
def propose_normal(bits: Word) -> tuple[float, bool]:
    """Return the ziggurat's first proposal, and whether it is accepted with no further test.

    About 99 in 100 are accepted, and `to_normal` then returns the same value.
    """
    layer, x = _ziggurat_point(bits)
    return x, abs(x) < EDGES[layer + np.uint64(1)]


@inline
def to_normal(bits: Word) -> float:
    """Convert a word to a standard normal, by the ziggurat of Marsaglia and Tsang (2000)."""
    x, sure = propose_normal(bits)
    return x if sure else _normal_by_rejection(bits)


@outline
def _normal_by_rejection(bits: Word) -> float:
    # The extra numbers come from a stream keyed by the word, so one word still gives one draw.
    layer, x = _ziggurat_point(bits)
    n = 0
    while abs(x) >= EDGES[layer + np.uint64(1)]:
        u, following = to_uniform(word(bits, n)), word(bits, n + 1)
        n += 2
        if layer == 0:
            beyond = -math.log1p(-u) / _TAIL
            if -2 * math.log1p(-to_uniform(following)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
            continue
        bottom, top = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
        if bottom + u * (top - bottom) < math.exp(-x * x / 2):
            break
        layer, x = _ziggurat_point(following)
    return x


@inline
def shuffle_ids(key: Word, arms: Records) -> None:
    """Set the `id` fields to a uniformly random permutation (Fisher-Yates, inside out)."""
    for i in range(len(arms)):
        j = int(to_uniform(word(key, i)) * (i + 1))
        arms[i].id = arms[j].id
        arms[j].id = i


@kernel
def _fill_keys(seeds: np.ndarray, purpose: int, trials: np.ndarray, out: np.ndarray) -> None:
    for k in range(len(out)):
        out[k] = trial_key(seeds[k], purpose, trials[k])


def trial_keys(seeds: int | np.ndarray, purpose: int, trials: list[int] | np.ndarray) -> np.ndarray:
    """Return each trial's key for a purpose, given one seed for all or a seed for each trial."""
    keys = np.empty(len(trials), np.uint64)
    _fill_keys(np.full(len(keys), seeds, np.uint64), purpose, np.array(trials, np.int64), keys)
    return keys


def agent_keys(seed: int, trials: range) -> np.ndarray:
    """Return the key of the agent's own random stream in each trial."""
    return trial_keys(seed, AGENT, np.arange(trials.start, trials.stop))


def generator(key: int) -> np.random.Generator:
    """Return a NumPy generator that depends only on `key`, and from which `draw_key` draws `key`.

    The compiled engine can therefore give an agent its key directly, and get the same trial without
    building a generator for it.
    """
    source = np.random.SFC64(int(key))
    state = source.state
    words = state["state"]["state"]
    words[0] = (int(key) - int(words[1]) - int(words[3])) % 2**64  # SFC64 returns a + b + counter
    source.state = state
    return np.random.Generator(source)


def draw_key(rng: np.random.Generator) -> np.uint64:
    return rng.integers(2**64, dtype=np.uint64)
