"""Floats as integers that sort alike: an integer maximum vectorises, where a float one may not."""

import numpy as np

from bandit_gym._core.jit import inline

HIGHEST = 2**63 - 1


@inline
def ordinal(value: float) -> int:
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & HIGHEST)  # type: ignore[return-value]
