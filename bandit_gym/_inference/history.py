"""The comparison of two arms as it stood after each block."""

import numpy as np

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.comparison import Comparison
from bandit_gym._inference.differences import Differences, differences_from
from bandit_gym._inference.goal import Goal

_MOST_LOOKS, _FEWEST_LOOKS = 40, 4
_MOST_WORK = 3 * 10**6  # the most cells to process, summed over all looks


def differences_over_time(
    comparison: Comparison, goal: Goal, arm: int, other: int
) -> tuple[np.ndarray, Differences]:
    """Return a series of block counts, and `other` minus `arm` after that many blocks.

    The last entry uses all the blocks, and so is the current comparison.
    """
    stats, others = comparison.raw.stats, np.array([other])
    assert stats.blocks is not None
    cells, last = stats.blocks.cells, len(stats.blocks.names)
    first = 1 + max(cells.block[cells.arm == x].min(initial=last - 1) for x in (arm, other))
    looks = np.clip(_MOST_WORK // len(cells.arm), _FEWEST_LOOKS, _MOST_LOOKS)
    counts = np.unique(np.linspace(first, last, looks).round().astype(int))
    found = []
    for count in counts[:-1]:
        earlier = ArmStatistics.of_blocks(stats.labels, stats.blocks.first(count), stats.binary)
        then = Comparison(comparison.raw.applied_to(earlier), goal.alpha)
        found.append(differences_from(then, goal, arm, others))
    found.append(differences_from(comparison, goal, arm, others))
    return counts, Differences(*np.concatenate(found, axis=1))
