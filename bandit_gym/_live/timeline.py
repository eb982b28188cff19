"""An experiment's results by when their pulls were handed out, so that drift can be seen."""

import numpy as np

from bandit_gym._inference import MOST_PERIODS, ArmStatistics, Periods

_FEWEST = 12  # results in a period
_PER_KURTOSIS = 5  # for a rare event, this many are then expected in each period


class Timeline:
    """A moment is the number of pulls spent before a batch, or before a single pull."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, int, int, float]] = []

    def add(self, moment: int, arm: int, count: int, total: float) -> None:
        self._entries.append((moment, arm, count, total))

    def periods(self, stats: ArmStatistics, name: str) -> Periods | None:
        """Small batches are joined, until all arms could meet and a mean is nearly normal."""
        if not self._entries:
            return None
        columns = np.array(self._entries).T
        (moments, arms, counts), totals = columns[:3].astype(np.int64), columns[3]
        n_arms, single = len(stats.labels), counts == 1
        tails = _kurtosis(stats, totals[single] - stats.means[arms[single]])
        least = max(_FEWEST, 2 * n_arms, _PER_KURTOSIS * tails, counts.sum() / MOST_PERIODS)
        batches = np.unique(moments, return_inverse=True)[1]
        rows = _joined(np.bincount(batches, counts), least)[batches]
        pulls, sums = np.zeros((2, rows.max() + 1, n_arms))
        np.add.at(pulls, (rows, arms), counts)
        np.add.at(sums, (rows, arms), totals)
        return Periods(pulls, sums, name)


def _kurtosis(stats: ArmStatistics, residuals: np.ndarray) -> float:
    """The excess over a normal's."""
    if stats.binary:
        variance = stats.overall * (1 - stats.overall)
        return 1 / variance - 6 if variance else 0
    if not residuals.any():
        return 0
    squares = (residuals / np.abs(residuals).max()) ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2 - 3)


def _joined(sizes: np.ndarray, least: float) -> np.ndarray:
    """Each batch's period. What is left at the end joins the period before."""
    rows, row, held = [], 0, 0
    for size in sizes.tolist():
        rows.append(row)
        if (held := held + size) >= least:
            row, held = row + 1, 0
    return np.minimum(rows, max(0, row - 1))
