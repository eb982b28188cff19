"""Arms' differences from one of them, such as the control, with their intervals."""

from typing import NamedTuple

import numpy as np

from bandit_gym._inference.comparison import Comparison
from bandit_gym._inference.goal import Goal


class Differences(NamedTuple):
    """The estimate is of adjusted means, and is NaN where two arms cannot be compared."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray


def differences(comparison: Comparison, goal: Goal, arm: int, others: np.ndarray) -> Differences:
    """Each of the others less this arm, within the bounds that the verdict uses."""
    adjusted, rest = comparison.adjusted, others != arm
    estimate = np.where(comparison.linked(arm), adjusted - adjusted[arm], np.nan)
    levels = goal.levels(arm, len(adjusted))[others[rest]]
    low, high = np.zeros((2, len(others)))
    low[rest] = comparison.least_lead(arm, others[rest], -1, levels)
    high[rest] = -comparison.least_lead(arm, others[rest], 1, levels)
    return Differences(estimate[others], low, high)


def relative(found: Differences, comparison: Comparison, goal: Goal, arm: int) -> Differences:
    """Differences from an arm over its mean, allowing for that mean's own interval.

    They are NaN where it, or for the bounds any of its interval, is not positive.
    """
    mean, n_arms = comparison.adjusted[arm], len(comparison.adjusted)
    ends = np.array(comparison.noise.bounds(np.array([arm]), goal.alpha / n_arms))
    if not ends[0, 0] > 0:
        ends[:] = np.nan
    with np.errstate(invalid="ignore"):  # both may be infinite
        low, high = (found.low / ends).min(axis=0), (found.high / ends).max(axis=0)
    return Differences(found.estimate / (mean if mean > 0 else np.nan), low, high)
