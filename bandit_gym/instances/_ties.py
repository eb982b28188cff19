"""Treating means that differ only by floating-point rounding as equal."""

import numpy as np

ROUNDING = 2.0**-50  # relative: a few units in the last place
# Averages over many rounds that are this close, relative to the numbers added, are tied, as
# rounding in their sums can part them. The value is a heuristic.
SUM_ROUNDING = 1e-12


def tie_with_best(means: np.ndarray, magnitudes: np.ndarray, minimize: bool) -> np.ndarray:
    """Give the best mean to every arm that is within rounding of it.

    `magnitudes` is the size of the numbers from which each mean was worked out.
    """
    best = means.argmin() if minimize else means.argmax()
    near = np.abs(means - means[best]) <= ROUNDING * np.maximum(magnitudes, magnitudes[best])
    return np.where(near, means[best], means)
