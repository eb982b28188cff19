"""The statistics of real results, as pure functions of arrays."""

from bandit_gym._inference.arm_statistics import ArmStatistics, Periods
from bandit_gym._inference.drift import MOST_PERIODS, fit_drift, side_by_side
from bandit_gym._inference.labels import by_arm, counts_by_arm, places_of, position
from bandit_gym._inference.noise import UNBOUNDED, NoiseModel
from bandit_gym._inference.posterior import posterior_summary
from bandit_gym._inference.verdict import Goal
