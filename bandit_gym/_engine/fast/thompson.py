"""A fast path for Thompson sampling with Beta posteriors, which estimates many draws at once.

An arm's Beta(a, b) draw is made from two gamma draws, and the arm with the highest ratio of the two
(the odds) is pulled. The `gamma` function is a rejection sampler, but it nearly always accepts its
first proposal, and then uses exactly two words of the agent's random stream: one for a normal and
one for a uniform. We assume that it does, which tells us each draw's words in advance, and estimate
a block of draws together, in single precision with SIMD instructions.

Only the winning arm and the position in the stream matter, and two checks keep both exact:

- A draw whose first proposal might be rejected is made again by `gamma` itself. If it uses more
  than two words, the rest of the block read the wrong words, so a new block starts after it.
- If the two highest odds are too close for the estimates to separate, the stream is rewound and the
  agent's own `choose` picks the arm.
"""

import numpy as np

from bandit_gym._core.intrinsics import first_one, widest_vectors
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.streams import EDGES, GOLDEN, Word, word
from bandit_gym.agents import gamma, hooks, learn
from bandit_gym.envs import pull

FEWEST_ARMS = 8  # with fewer, most of a block is wasted
_BLOCK = 32  # gamma draws estimated together
_F, _I = np.float32, np.int32

# Two numbers for each layer of the ziggurat that draws normals (see `_core/streams.py`), packed
# into one integer to save a lookup. The high bits hold the layer's right edge in units of 2^-19.
# The low ten bits hold the fraction of its width that lies under the next layer, rounded down; a
# point in that part is always accepted.
_LAYERS = (np.round(EDGES[:-1] * 2**19) * 1024 + np.floor(1024 * EDGES[1:] / EDGES[:-1])).astype(_I)

# An estimated normal has an error below 2e-6. Provided that 1 + y > 1/2, with y as in `gamma`, the
# gamma draw then has a relative error below 6e-6, and each side of the acceptance test has an error
# below 1e-5. The two margins here are wider than those errors.
_TEST_MARGIN = _F(1e-4)
_TOO_CLOSE = 1024  # in float32 units in the last place: a relative difference of at least 6e-5


def scratch(n_arms: int) -> tuple[np.ndarray, ...]:
    """Return the arrays that `play` works in: `ds`, `scales`, `draws`, `words` and `odds`.

    The first three hold each gamma draw's d = shape - 1/3, its scale and its value. Arm i has the
    draw for its shape a at 2i, and for its shape b at 2i + 1.
    """
    rows = np.ones((3, 2 * n_arms + _BLOCK), _F)
    return *rows, np.zeros(2 * _BLOCK, _I), np.zeros(n_arms, _I)


@inline
def _fill_words(position: Word, words: np.ndarray) -> None:
    """Fill `words` with the random bits that a block needs, from this position in the stream.

    The first half is for the normals: each word's top 24 bits, and the 8 that pick its layer of the
    ziggurat. The second half is for the uniforms: each word's top 31 bits.
    """
    widest_vectors()
    for j in range(_BLOCK):
        bits = word(position, 2 * j)
        words[j] = _I((bits >> np.uint64(40) << np.uint64(8)) | (bits & np.uint64(255)))
        words[_BLOCK + j] = _I(word(position, 2 * j + 1) >> np.uint64(33))


@inline
def _estimate(words: np.ndarray, ds: np.ndarray, scales: np.ndarray, out: np.ndarray) -> Word:
    """Estimate a block of gamma draws in `out`, and return a mask of the doubtful ones.

    A draw is doubtful unless both the ziggurat and the quick test in `gamma` are sure to accept its
    first proposal.
    """
    widest_vectors()
    unsure = np.uint32(0)
    for j in range(_BLOCK):
        layer, across = _LAYERS[words[j] & 255], _F(_I(words[j] >> 8))
        y = scales[j] * (across * _F(_I(layer >> 10)) * _F(2.0**-42))
        v, room = _F(1) + y, _F(1) - _F(words[_BLOCK + j]) * _F(2.0**-31)
        out[j] = ds[j] * v * v * v
        inside = abs(across) + _F(2) < _F(_I(layer & 1023)) * _F(2.0**13)
        need = _F(0.75) * ds[j] * (y * y) * (y * y) + _TEST_MARGIN
        sure = inside & (v > _F(0.5)) & (room * (v if v < _F(1) else _F(1)) > need)
        unsure = np.uint32(unsure | (np.uint32(0) if sure else np.uint32(1 << j)))
    return np.uint64(unsure)


@inline
def _after(position: Word, draws: int) -> Word:
    """Return the stream's position after this many gamma draws of two words each."""
    return position + np.uint64(2 * draws) * GOLDEN


@inline
def _settle(s: Record, arms: Records, draws: np.ndarray, first: int, unsure: Word) -> int:
    """Redo a block's doubtful draws exactly, and advance the stream past the draws that stand.

    The block starts at draw number `first`. Return the number of the draw at which the next starts.
    """
    position, count = s.rng, min(_BLOCK, 2 * len(arms) - first)
    while first_one(unsure) < count:
        j = first_one(unsure)
        arm, s.rng = arms[(first + j) >> 1], _after(position, j)
        shape, scale = (arm.b, arm.b_scale) if (first + j) & 1 else (arm.a, arm.a_scale)
        draws[first + j] = gamma(s, shape, scale)
        if s.rng != _after(position, j + 1):
            return first + j + 1
        unsure &= unsure - np.uint64(1)
    s.rng = _after(position, count)
    return first + count


@inline
def _clear_winner(draws: np.ndarray, odds: np.ndarray) -> int:
    """Return the arm with the highest odds, or -1 if another arm's are too close to tell."""
    widest_vectors()
    highest = close = places = _I(0)
    for i in range(len(odds)):
        odds[i] = _F(draws[2 * i] / draws[2 * i + 1]).view(_I)  # positive floats sort as integers
        highest = max(highest, odds[i])
    bar = _I(highest - _TOO_CLOSE)
    for i in range(len(odds)):
        close = _I(close + (odds[i] > bar))
        places = _I(places + (i if odds[i] > bar else 0))
    return np.int64(places) if close == 1 else -1  # type: ignore[return-value]


@inline
def _copy_posterior(arms: Records, i: int, ds: np.ndarray, scales: np.ndarray) -> None:
    ds[2 * i], ds[2 * i + 1] = arms[i].a - 1 / 3, arms[i].b - 1 / 3
    scales[2 * i], scales[2 * i + 1] = arms[i].a_scale, arms[i].b_scale


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    ds: np.ndarray,
    scales: np.ndarray,
    draws: np.ndarray,
    words: np.ndarray,
    odds: np.ndarray,
) -> None:
    for lane in range(len(states)):
        s, row = states[lane], arms[lane]
        for i in range(len(row)):
            _copy_posterior(row, i, ds, scales)
        while s.t < until and not halt[0]:
            position, k = s.rng, 0
            while k < 2 * len(row):
                _fill_words(s.rng, words)
                k = _settle(s, row, draws, k, _estimate(words, ds[k:], scales[k:], draws[k:]))
            i = _clear_winner(draws, odds)
            if i < 0:
                s.rng = position
                i = hooks.choose(s, row)
            learn(s, row, i, pull(trials[lane], worlds[lane], data, row[i].id))
            _copy_posterior(row, i, ds, scales)
