"""Treating means that differ only by floating-point rounding as equal."""

import numpy as np

ROUNDING = 2.0**-50  # relative: a few units in the last place
# Averages over many rounds that are this close, relative to the numbers added, are tied, as
# rounding in their sums can part them. The value is a heuristic.
SUM_ROUNDING = 1e-12


def tie_with_best(means: np.ndarray, magnitudes: np.ndarray, minimize: bool) -> np.ndarray:
    """Give the best mean to every arm that is within rounding of it.

    `magnitudes` is the size of the numbers from which each mean was worked out. The arms
    lie along the last axis, so there may be a row for each trial.
    """
    place = (np.argmin if minimize else np.argmax)(means, axis=-1, keepdims=True)
    best, magnitude = (np.take_along_axis(x, place, axis=-1) for x in (means, magnitudes))
    near = np.abs(means - best) <= ROUNDING * np.maximum(magnitudes, magnitude)
    return np.where(near, best, means)
