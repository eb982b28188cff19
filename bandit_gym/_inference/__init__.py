"""The statistics of real results, as pure functions of arrays."""

from bandit_gym._inference.arm_statistics import (
    ArmStatistics,
    Periods,
    by_arm,
    counts_by_arm,
    from_table,
    places_of,
    position,
)
from bandit_gym._inference.drift import MOST_PERIODS, fit_drift, side_by_side
from bandit_gym._inference.noise import UNBOUNDED, NoiseModel
from bandit_gym._inference.posterior import posterior_summary
from bandit_gym._inference.verdict import Goal

__all__ = [
    "MOST_PERIODS",
    "UNBOUNDED",
    "ArmStatistics",
    "Goal",
    "NoiseModel",
    "Periods",
    "by_arm",
    "counts_by_arm",
    "fit_drift",
    "from_table",
    "places_of",
    "position",
    "posterior_summary",
    "side_by_side",
]
