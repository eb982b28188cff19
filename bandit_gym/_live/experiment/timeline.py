"""An experiment's results, grouped by the batch or single pull that they belong to."""

import array
import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._inference import ArmStatistics, Blocks, Cells

# Each row stands for `count` results with the given `mean`. `squares` is their sum of squared
# deviations: 0 if they are all equal, and NaN if it is unknown. `single` marks a result that was
# entered individually, not as part of a total.
_COLUMNS = ("step", "arm", "count", "mean", "squares", "single")
_ROW = np.dtype([(name, float) for name in _COLUMNS])


class Timeline:
    """A table of results by step, where a step is one batch or one single pull.

    A batch of at least `smallest_block` pulls can serve as a block, within which arms are compared.
    Statistics are updated only when they are asked for, from the rows added since the last update.

    Attributes:
        n_singles: how many results were entered individually.
        pending: by arm, the pulls whose results are awaited.
    """

    def __init__(self, labels: Sequence[object], smallest_block: int) -> None:
        self._smallest_block, self.n_singles = smallest_block, 0
        self._names: list[str] = []
        self._is_block: list[bool] = []
        self._table = array.array("d")
        self.pending = np.zeros(0, np.int64)
        self.set_arms(labels)

    def set_arms(self, labels: Sequence[object]) -> None:
        self._labels = labels
        self.pending = np.pad(self.pending, (0, len(labels) - len(self.pending)))
        self._forget_sums()

    def _forget_sums(self) -> None:
        self._stats, self._counted, self._merged = ArmStatistics(self._labels), 0, 0
        self._cells: Cells | None = None

    def begin(self, number: int, size: int) -> int:
        """Start a step of `size` pulls, named by `number`, and return its index."""
        self._names.append(str(number))
        self._is_block.append(size >= self._smallest_block)
        return len(self._names) - 1

    def add_result(self, step: int, arm: int, reward: float) -> None:
        self._table.extend((step, arm, 1, reward, 0, True))
        self.n_singles += 1

    def add_results(self, step: int, arms: ArrayLike, rewards: Sequence[float]) -> None:
        rows = np.zeros(len(rewards), _ROW)
        rows["step"], rows["arm"], rows["mean"] = step, arms, rewards
        rows["count"] = rows["single"] = 1
        self._table.frombytes(rows.tobytes())
        self.n_singles += len(rows)

    def add_total(self, step: int, arm: int, count: int, total: float, rates: bool) -> None:
        # Treat a whole total of rates as 0s and 1s. If the results were not, this overstates their
        # spread, which errs on the safe side.
        if rates and float(total).is_integer():
            self._table.extend((step, arm, count - total, 0, 0, False))
            self._table.extend((step, arm, total, 1, 0, False))
        else:
            self._table.extend((step, arm, count, total / count, np.nan, False))

    def remove(self, step: int, arms: Sequence[int]) -> None:
        rows = self._rows()
        rows = rows[(rows["step"] != step) | ~np.isin(rows["arm"], arms)]
        self._table, self.n_singles = array.array("d", rows.tobytes()), int(rows["single"].sum())
        self._forget_sums()

    def _rows(self, first: int = 0) -> np.ndarray:
        return np.frombuffer(self._table[first * len(_COLUMNS) :], _ROW)

    def history(self) -> list[tuple[int, float]]:
        """Return the arm and reward of each result that was entered individually."""
        rows = self._rows()
        rows = rows[rows["single"] == 1]
        return list(zip(rows["arm"].astype(int).tolist(), rows["mean"].tolist(), strict=True))

    def stats(self) -> ArmStatistics:
        """Return each arm's statistics. The object is shared, so later results will change it."""
        stats, rows = self._stats, self._rows(self._counted)
        self._counted += len(rows)
        for arm, indices in _grouped(rows["arm"].astype(int)).items():
            own = rows[indices]
            stats.add(arm, own["mean"], own["count"].astype(np.int64))
            if np.isnan(own["squares"]).any():
                stats.squares[arm], stats.binary = np.nan, False
        stats.pending = self.pending
        return stats

    def snapshot(self, noun: str) -> ArmStatistics:
        """Return a copy of the statistics, with their blocks, unaffected by later results."""
        stats = copy.deepcopy(self.stats())
        stats.blocks = self._blocks(noun)
        return stats

    def _blocks(self, noun: str) -> Blocks | None:
        """Return the results by block, or None if there are no results.

        Arms are compared within blocks only if most results came in batches that are large enough.
        """
        if len(rows := self._rows(self._merged)):
            self._merged += len(rows)
            steps, arms = rows["step"].astype(np.int64), rows["arm"].astype(np.int64)
            new = Cells.of(steps, arms, rows["count"], rows["mean"], rows["squares"])
            parts = [new] if self._cells is None else [self._cells, new]
            self._cells = Cells(*map(np.concatenate, zip(*parts, strict=True))).merged()
        if (cells := self._cells) is None:
            return None
        compared = np.average(np.array(self._is_block)[cells.block], weights=cells.pulls) > 0.5
        return Blocks(cells, tuple(self._names[: cells.block[-1] + 1]), noun, bool(compared))


def _grouped(arms: np.ndarray) -> dict[int, np.ndarray]:
    """Return, for each arm in `arms`, the ascending positions at which it occurs."""
    if len(arms) <= 1:
        return {arm: np.arange(1) for arm in arms.tolist()}
    order = np.argsort(arms, kind="stable")
    starts = np.flatnonzero(np.diff(arms[order], prepend=-1))
    return dict(zip(arms[order[starts]].tolist(), np.split(order, starts)[1:], strict=True))
