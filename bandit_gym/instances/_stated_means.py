"""A rough check that rewards drawn in Python have the means by which they are scored."""

import math

import numpy as np

from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym.instances._drawn_ahead import checked_block
from bandit_gym.instances._generators import BlockGenerator
from bandit_gym.instances._instance import Instance

# Heuristics. The limit is wide because skewed rewards stray further than normal ones.
_DRAWS, _MOST_ARMS, _STANDARD_ERRORS = range(2048), 100, 8


def warn_of_other_means(instance: Instance, arms: np.ndarray) -> None:
    """Draw a fixed block for each of these arms, and warn if one averages far from its mean."""
    at, means, spreads = BlockGenerator().at, np.asarray(instance.means), instance._spreads()
    for arm in arms[:_MOST_ARMS].tolist():
        try:
            rewards = checked_block(instance, at(arm, 0), arm, _DRAWS)
        except Exception:  # a trial will raise this too, and can say which trial it was
            return
        error = max(rewards.std(), spreads[arm]) / math.sqrt(len(rewards))
        if abs(rewards.mean() - means[arm]) > _STANDARD_ERRORS * error:
            warn(
                f"the arm {instance.labels[arm]!r} is scored by a mean of {means[arm]:.6g}, but "
                f"{len(rewards):,} of its rewards average {rewards.mean():.6g}; unless a rare huge "
                "reward explains that, its regret and failure will be wrong",
                DataWarning,
            )
            return
