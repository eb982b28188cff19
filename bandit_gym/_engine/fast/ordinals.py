"""Floats mapped to integers that sort in the same order.

The compiler can use SIMD instructions for a maximum over integers, but may not for one over floats.
"""

import numpy as np

from bandit_gym._core.jit import inline

HIGHEST = 2**63 - 1


@inline
def ordinal(value: float) -> int:
    """Return an integer that sorts as `value` does: its bits, with a negative's order reversed."""
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & HIGHEST)  # type: ignore[return-value]
