"""What the compiled draws of every kind of reward share.

They take `trial` and `arm`, the records that `envs/_rules.py` defines, and `data`, the flat array
from the instance's `_source`. A draw is a pure function of a key and a position, which is why every
engine gets the same rewards, in whatever order it draws them.
"""

from typing import TypeAlias

import numpy as np

from bandit_gym._core.jit import Record, inline
from bandit_gym._core.streams import GOLDEN

# How many rewards `fill_rewards` draws at once. It must be a power of two, and fit the 64 bits of a
# mask. Within that it is a heuristic for speed, and changes no reward.
RUN = 32

# Read from tables, these cost a vector loop one operation each, on any processor.
STEPS = np.arange(64, dtype=np.uint64) * GOLDEN  # `word(key, n + j)` is `word(key + STEPS[j], n)`
BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)

# An arm's rewards in one batch, as agents see them: their total, the sums of the squares and of the
# cubes of their deviations from their own mean, the lowest, and the highest.
Summary: TypeAlias = tuple[float, float, float, float, float]


@inline
def for_agents(trial: Record, reward: float) -> float:
    """Convert a reward to the scale that agents see, on which higher is always better."""
    return trial.mirror - reward if trial.minimize else reward


@inline
def total_for_agents(trial: Record, total: float, count: int) -> float:
    """Convert the sum of `count` rewards to the scale that agents see."""
    return count * trial.mirror - total if trial.minimize else total
