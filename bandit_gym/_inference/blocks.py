"""Results by block and arm.

A block is a group of results that were obtained under the same conditions, such as a date or plate.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Cells(NamedTuple):
    """Groups of results, each of one arm in one block.

    `squares` and `cubes` sum the powers of the deviations from the group's own mean. They and the
    extremes are NaN where only a summary is known.
    """

    block: np.ndarray
    arm: np.ndarray
    pulls: np.ndarray
    means: np.ndarray
    squares: np.ndarray
    cubes: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(
        cls,
        block: np.ndarray,
        arm: np.ndarray,
        counts: np.ndarray,
        values: np.ndarray,
        squares: np.ndarray,
    ) -> "Cells":
        """Build cells from rows, each of which holds `counts` results with the mean `values`.

        If a row's `squares` is 0, its results are all equal. Otherwise the row is only a summary.
        """
        exact = np.where(squares == 0, 1.0, np.nan)
        rows = cls(block, arm, counts, values, squares, 0 * exact, values * exact, values * exact)
        return rows.only(counts > 0).merged()

    def only(self, keep: np.ndarray) -> "Cells":
        return Cells(*(column[keep] for column in self))

    def by_arm(self) -> "Cells":
        """Return one cell for each arm that has results, as if they were all in one block."""
        return self._replace(block=np.zeros_like(self.block)).merged()

    def merged(self) -> "Cells":
        """Merge the cells that have the same block and arm, and sort them by block, then arm."""
        if not len(self.arm):
            return self
        key = self.block.astype(np.int64) * (self.arm.max() + 1) + self.arm
        order = np.argsort(key, kind="stable")
        rows, is_first = self.only(order), np.diff(key[order], prepend=-1) > 0
        starts = np.flatnonzero(is_first)

        def total(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values, starts)

        pulls = total(rows.pulls)
        means = total(rows.pulls * rows.means) / pulls
        shift = rows.means - means[is_first.cumsum() - 1]
        return Cells(
            rows.block[starts],
            rows.arm[starts],
            np.round(pulls),  # a rounded rate gives fractions of a success
            means,
            total(rows.squares + rows.pulls * shift**2),
            total(rows.cubes + 3 * rows.squares * shift + rows.pulls * shift**3),
            np.minimum.reduceat(rows.lowest, starts),
            np.maximum.reduceat(rows.highest, starts),
        )


@dataclass(frozen=True)
class Blocks:
    """An experiment's results by block.

    Attributes:
        cells: one for each block and arm that have results. Blocks are numbered in order.
        names: the name of each block.
        noun: what a block is called, such as "plate".
        compared: whether arms are compared within blocks. If not, as when each block holds one
            result, the blocks serve only to show drift.
        dates: the dates that the results cover, in order, if they are known.
    """

    cells: Cells
    names: Sequence[str]
    noun: str
    compared: bool
    dates: Sequence[str] = ()

    @property
    def sizes(self) -> np.ndarray:
        """The number of results in each block."""
        return np.bincount(self.cells.block, self.cells.pulls, len(self.names))

    @property
    def first_size(self) -> float:
        """The mean number of results per arm in the first block.

        It suggests what size of effect the experimenter expected.
        """
        return float(self.cells.pulls[self.cells.block == self.cells.block[0]].mean())

    @property
    def alone(self) -> int:
        """How many results share their block with no other arm."""
        return int(self.sizes[np.bincount(self.cells.block, minlength=len(self.names)) == 1].sum())

    def beside(self, arm: int) -> tuple[Cells, Cells]:
        """Return this arm's cells and every arm's cells, in the blocks in which this arm ran.

        The two line up: the arm's cell is repeated for each cell of its block.
        """
        cells, own = self.cells, np.full(len(self.names), -1)
        own[cells.block[cells.arm == arm]] = np.flatnonzero(cells.arm == arm)
        others = cells.only(own[cells.block] >= 0)
        return cells.only(own[others.block]), others

    def first(self, count: int) -> "Blocks":
        cells = self.cells.only(self.cells.block < count)
        return dataclasses.replace(self, cells=cells, names=self.names[:count])
