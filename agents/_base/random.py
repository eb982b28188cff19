"""Random numbers for compiled agents, from the trial's own stream."""

import math

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.streams import GOLDEN, Word, mix, to_normal, to_uniform


@inline
def _next_word(s: Record) -> Word:
    s.rng += GOLDEN
    return mix(s.rng)


@inline
def uniform(s: Record) -> float:
    """Draw a uniform number, inside a compiled agent's static method.

    Args:
        s: the trial's record, whose stream is drawn from.

    Returns:
        A number in [0, 1).
    """
    return to_uniform(_next_word(s))


@inline
def normal(s: Record) -> float:
    """Draw a standard normal number, inside a compiled agent's static method.

    Args:
        s: the trial's record, whose stream is drawn from.

    Returns:
        A draw from N(0, 1).
    """
    return to_normal(_next_word(s))


@inline
def draw_arm(s: Record, arms: Records) -> int:
    """Draw an arm's place, where each arm's field `p` is its probability."""
    rest = uniform(s)
    for i in range(len(arms) - 1):
        rest -= arms[i].p
        if rest < 0:
            return i
    return len(arms) - 1


@inline
def gamma_scale(shape: float) -> float:
    return 1 / math.sqrt(9 * shape - 3)


@inline
def gamma(s: Record, shape: float, scale: float) -> float:
    """Draw from Gamma(shape >= 1), after Marsaglia and Tsang (2000).

    `scale` is `gamma_scale(shape)`.
    """
    d = shape - 1 / 3
    while True:
        y = scale * normal(s)
        u, v, y2 = uniform(s), 1 + y, y * y
        # The exact test is log u < 3d (log(1 + y) - y + y^2/2 - y^3/3). Bounding the left by
        # u - 1 and the right by its Taylor remainder settles nearly all draws with no logarithm.
        if (1 - u) * min(1.0, v) > 0.75 * d * y2 * y2 or (
            v > 0 and math.log(u) < 3 * d * (math.log1p(y) - y + y2 / 2 - y * y2 / 3)
        ):
            return d * v * v * v


@inline
def _any_gamma(s: Record, shape: float) -> float:
    if shape >= 1:
        return gamma(s, shape, gamma_scale(shape))
    return gamma(s, shape + 1, gamma_scale(shape + 1)) * (1 - uniform(s)) ** (1 / shape)


@inline
def beta(s: Record, a: float, b: float) -> float:
    """Draw from a Beta distribution, inside a compiled agent's static method.

    Args:
        s: the trial's record, whose stream is drawn from.
        a: the first shape.
        b: the second shape.

    Returns:
        A draw from Beta(a, b).

    Raises:
        ValueError: unless both shapes are positive and finite.
    """
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ValueError("beta(s, a, b) needs positive, finite a and b")
    x = _any_gamma(s, a)
    return x / (x + _any_gamma(s, b))
