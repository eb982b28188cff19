"""What the results so far say about each arm, in the user's own units."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._inference.blocks import Blocks


class ArmStatistics:
    """Running sums by arm, so that adding a result costs the same however many came before.

    Attributes:
        pulls: the number of results received, not counting pending pulls.
        squares: the sum of the results' squared deviations from the arm's mean; NaN if unknown.
        lowest, highest: the extreme results; NaN where only summaries are known.
        binary: whether every result is 0 or 1.
        blocks: the same results broken down by block, such as date or plate, if that is known.
    """

    def __init__(self, labels: Sequence[object]) -> None:
        self.labels = tuple(labels)
        self.pulls, self.pending = np.zeros((2, len(labels)), np.int64)
        self.totals, self.squares = np.zeros((2, len(labels)))
        self.lowest, self.highest = np.full((2, len(labels)), np.nan)
        self.binary = True
        self.blocks: Blocks | None = None

    @classmethod
    def of_blocks(cls, labels: Sequence[object], blocks: Blocks, binary: bool) -> "ArmStatistics":
        stats, arms = cls(labels), blocks.cells.by_arm()
        stats.pulls[arms.arm], stats.totals[arms.arm] = arms.pulls, arms.pulls * arms.means
        stats.lowest[arms.arm], stats.highest[arms.arm] = arms.lowest, arms.highest
        stats.squares[arms.arm], stats.binary, stats.blocks = arms.squares, binary, blocks
        return stats

    def add(self, arm: int, values: ArrayLike, counts: ArrayLike = 1) -> None:
        """Add results to an arm, counting each of `values` as many times as `counts` says."""
        values, counts = np.broadcast_arrays(np.asarray(values, float), counts)
        values, counts = values[counts > 0], counts[counts > 0]
        if not len(values):
            return
        count, total, before = counts.sum(), values @ counts, self.pulls[arm]
        shift = total / count - self.totals[arm] / before if before else 0.0
        between = shift**2 * before * count / (before + count)  # Chan, Golub and LeVeque (1979)
        self.squares[arm] += (values - total / count) ** 2 @ counts + between
        self.pulls[arm] += count
        self.totals[arm] += total
        self.lowest[arm] = np.fmin(self.lowest[arm], values.min())
        self.highest[arm] = np.fmax(self.highest[arm], values.max())
        self.binary &= bool(((values == 0) | (values == 1)).all())

    @property
    def means(self) -> np.ndarray:
        return self.totals / np.where(self.pulls > 0, self.pulls, np.nan)

    @property
    def spent(self) -> int:
        """The pulls made, whether or not their results have come."""
        return int(self.pulls.sum() + self.pending.sum())

    def only(self, arms: np.ndarray) -> "ArmStatistics":
        """Return statistics with just the counts and totals of the arms in the mask `arms`."""
        part = ArmStatistics(range(arms.sum()))
        part.pulls, part.totals, part.pending = (
            self.pulls[arms],
            self.totals[arms],
            self.pending[arms],
        )
        return part

    @property
    def overall(self) -> float:
        """The mean of all results."""
        return self.totals.sum() / max(1, self.pulls.sum())

    @property
    def spreads(self) -> np.ndarray:
        """Each arm's sample standard deviation; NaN where it is unknown."""
        return np.sqrt(self.squares / np.where(self.pulls > 1, self.pulls - 1, np.nan))

    @property
    def itemised(self) -> bool:
        """Whether single results are known, and not just their summaries."""
        return not np.isnan(self.lowest[self.pulls > 0]).any()
