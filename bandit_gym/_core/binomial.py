"""Exact binomial draws from a counter-based stream, at a cost that does not grow with the count.

Changing these draws would change the rewards of every `-v0` environment with `draws="totals"`.
"""

import math

import numpy as np

from bandit_gym._core.jit import inline, outline
from bandit_gym._core.streams import Word, to_uniform, word

_LEAST_FOR_REJECTION = 10  # the least mean for which Hormann's envelope covers the distribution
_TABLED = 64  # from this k on, three terms of Stirling's series are exact to rounding
_STIRLING_ERRORS = np.array(
    [
        math.lgamma(k + 1) - (k + 0.5) * math.log(k + 1) + k + 1 - math.log(2 * math.pi) / 2
        for k in range(_TABLED)
    ]
)


@outline
def binomial(key: Word, n: int, p: float) -> int:
    """Draw the number of successes in `n` tries, using any number of words of the stream `key`."""
    rarer = min(p, 1 - p)
    if n * rarer < _LEAST_FOR_REJECTION:
        count = _by_inversion(key, n, rarer)
    else:
        count = _by_rejection(key, n, rarer)
    return n - count if p > 0.5 else count


@inline
def _by_inversion(key: Word, n: int, p: float) -> int:
    none, odds, attempt = math.exp(n * math.log1p(-p)), p / (1 - p), 0
    while True:  # repeats only if rounding makes the probabilities add up to less than u
        u, mass, k = to_uniform(word(key, attempt)), none, 0
        while u >= mass > 0:
            u -= mass
            mass *= odds * (n - k) / (k + 1)
            k += 1
        if mass > 0:
            return k
        attempt += 1


@inline
def _by_rejection(key: Word, n: int, p: float) -> int:
    """Draw by algorithm BTRS of Hormann (1993), "The generation of binomial random variates"."""
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    used = 0
    while True:
        u, v = to_uniform(word(key, used)) - 0.5, to_uniform(word(key, used + 1))
        used += 2
        edge = 0.5 - abs(u)
        x = (2 * a / edge + b) * u + n * p + 0.5
        if edge >= 0.07 and v * b <= 0.92 * b - 4.2:
            return int(x)
        if 0 <= x < n + 1:
            height = v * (2.83 + 5.1 / b) * sd / (a / edge**2 + b)
            if math.log(height) <= _log_ratio(n, p, int(x), int((n + 1) * p)):
                return int(x)


@inline
def _log_ratio(n: int, p: float, k: int, mode: int) -> float:
    """Return log(P(k) / P(mode)), as a sum of terms that stay accurate when n is 10^12."""
    d = k - mode
    return (
        (n - mode + 0.5) * math.log1p(d / (n - k + 1))
        - (mode + 0.5) * math.log1p(d / (mode + 1))
        + d * math.log((n - k + 1) * p / ((k + 1) * (1 - p)))
        + (_stirling_error(mode) + _stirling_error(n - mode))
        - (_stirling_error(k) + _stirling_error(n - k))
    )


@inline
def _stirling_error(k: int) -> float:
    """Return log(k!) minus its approximation by Stirling's formula at k + 1."""
    if k < _TABLED:
        return _STIRLING_ERRORS[k]
    x = 1 / (k + 1)
    return x * (1 / 12 - x * x * (1 / 360 - x * x / 1260))
