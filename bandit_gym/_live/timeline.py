"""An experiment's results by the batch, or the single pull, in which they were handed out."""

import numpy as np

from bandit_gym._inference import Blocks, Cells


class Timeline:
    """Each batch or single pull is a step. Batches of `smallest_block` pulls can be blocks."""

    def __init__(self, smallest_block: int) -> None:
        self._smallest_block = smallest_block
        self._names: list[str] = []
        self._is_block: list[bool] = []
        self._rows: list[tuple[int, int, int, float, float]] = []
        self._cells: Cells | None = None

    def begin(self, number: int, size: int) -> int:
        """Start a step, and return its place."""
        self._names.append(str(number))
        self._is_block.append(size >= self._smallest_block)
        return len(self._names) - 1

    def add(self, step: int, arm: int, count: int, mean: float, squares: float = 0.0) -> None:
        if count:
            self._rows.append((step, arm, count, mean, squares))

    def blocks(self, noun: str) -> Blocks | None:
        """Arms are compared within them if most results came in batches that are large enough."""
        if self._rows:
            steps, arms, *numbers = np.array(self._rows).T
            new = Cells.of(steps.astype(np.int64), arms.astype(np.int64), *numbers)
            parts = [new] if self._cells is None else [self._cells, new]
            self._cells = Cells(*map(np.concatenate, zip(*parts, strict=True))).merged()
            self._rows = []
        if (cells := self._cells) is None:
            return None
        compared = np.average(np.array(self._is_block)[cells.block], weights=cells.pulls) > 0.5
        return Blocks(cells, tuple(self._names[: cells.block[-1] + 1]), noun, bool(compared))
