"""Arms' differences from one of them, such as the control, with their intervals."""

from typing import NamedTuple

import numpy as np

from bandit_gym._inference.comparison import Comparison
from bandit_gym._inference.goal import Goal

_CLEAR = 4  # a mean must be this many standard errors above 0 before we divide by it


class Differences(NamedTuple):
    """Differences between arms, with bounds. `estimate` is NaN for incomparable arms."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def only(self, arms: np.ndarray) -> "Differences":
        return Differences(*(column[arms] for column in self))


def differences_from(
    comparison: Comparison, goal: Goal, arm: int, others: np.ndarray
) -> Differences:
    """Return each other arm's mean minus this arm's, with the bounds that the verdict uses."""
    estimate = np.where(comparison.linked(arm), 0 - comparison.leads(arm), np.nan)  # never -0.0
    rest = others != arm
    levels = goal.levels(arm, len(estimate))[others[rest]]
    low, high = np.zeros((2, len(others)))
    low[rest] = comparison.least_lead(arm, others[rest], -1, levels)
    high[rest] = -comparison.least_lead(arm, others[rest], 1, levels)
    return Differences(estimate[others], low, high)


def relative(found: Differences, comparison: Comparison, goal: Goal, arm: int) -> Differences:
    """Return the differences `found` as fractions of the mean of `arm`.

    For each other arm, that mean is taken over the blocks that the two share. The bounds allow for
    the mean's own error. The values are NaN unless the mean is clearly positive.
    """
    noise, n_arms = comparison.noise, len(found.estimate)
    mean, pulls = comparison.adjusted[arm], max(1, noise.stats.pulls[arm])
    bases, shares = np.full(n_arms, mean), np.ones(n_arms)
    if (beside := comparison.shared(arm)) is not None:
        met = beside.pulls > 0
        bases[met], shares[met] = beside.mean[met], beside.pulls[met] / pulls
    is_clear = (bases > 0) & (mean > _CLEAR * np.sqrt(noise.variances()[arm] / (pulls * shares)))
    bases = np.where(is_clear, bases, np.nan)
    ends = np.array(noise.bounds(np.full(n_arms, arm), goal.alpha / n_arms, shares))
    with np.errstate(invalid="ignore", divide="ignore"):  # a bound may be infinite, or a mean 0
        ends = np.where(ends[0] > 0, ends / mean * bases, np.nan)
        low, high = (found.low / ends).min(axis=0), (found.high / ends).max(axis=0)
    least = -1 if noise.reward_range[0] >= 0 else -np.inf
    return Differences(np.maximum(found.estimate / bases, least), np.maximum(low, least), high)
