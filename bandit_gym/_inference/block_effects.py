"""The least-squares fit of the model result = arm effect + block effect.

Two arms that never shared a block can still be compared if a chain of other arms links them.
"""

import copy
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, issparse
from scipy.sparse.csgraph import connected_components

from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.blocks import Blocks, Cells
from bandit_gym._inference.noise import ROUNDING

Matrix: TypeAlias = np.ndarray | csr_array

_DENSE = 0.05  # the share of filled cells above which dense products are faster
_SMALL = 10_000  # a design with at most this many cells is faster as a dense array
_CHUNK = 1000  # arms whose rows are made dense at once
# With fewer degrees of freedom than this, an arm's residuals mostly reflect the noise of the other
# arms in its blocks, so they are not used to estimate its variance.
_LEAST_FREEDOM = 0.9


class BlockEffects:
    """The fitted arm and block effects. Each attribute is an array with an entry for each arm.

    Attributes:
        pulls: the number of the arm's results that lie in blocks.
        groups: a number that arms have in common if a chain of shared blocks joins them.
        adjusted: the mean that the arm would have if it had run in all of its group's blocks, in
            proportion to their sizes; NaN if it has no results.
        freedom: the degrees of freedom of the arm's residuals.
        returning: whether the arm ran in several blocks, and so may link them.
    """

    def __init__(self, blocks: Blocks, n_arms: int) -> None:
        self._cells = cells = blocks.cells
        counts = _by_arm_and_block(cells, (n_arms, len(blocks.names)))
        self.pulls, self._sizes = counts.sum(axis=1), blocks.sizes
        self.returning = np.bincount(cells.arm, minlength=n_arms) > 1
        self.groups, block_groups = linked_groups(counts)

        overall = np.average(cells.means, weights=cells.pulls)  # subtracted, to keep precision
        deviations = cells.pulls * (cells.means - overall)
        by_arm = np.bincount(cells.arm, deviations, n_arms)
        by_block = np.bincount(cells.block, deviations, len(self._sizes))
        self._solved_for_arms = n_arms <= len(self._sizes)
        if self._solved_for_arms:
            arms, effects, self._inverse = _solve(counts, by_arm, by_block, self.groups)
            self._profiles = eye_array(n_arms, format="csr") if issparse(counts) else np.eye(n_arms)
        else:
            effects, arms, self._inverse = _solve(counts.T, by_block, by_arm, block_groups)
            self._profiles = _rows_times(counts, _inverse(self.pulls))
        self._residuals = cells.means - overall - arms[cells.arm] - effects[cells.block]

        n_groups = max(self.groups.max(), block_groups.max()) + 1
        per_result = _inverse(np.bincount(block_groups, self._sizes, n_groups))
        levels = np.bincount(block_groups, self._sizes * effects, n_groups) * per_result
        self.adjusted = np.where(self.pulls > 0, overall + arms + levels[self.groups], np.nan)
        parts = counts @ _inverse(self._sizes), self.pulls * per_result[self.groups]
        self.freedom = residual_freedom(self.pulls, *parts)
        chunks = (self._profiles[k : k + _CHUNK] for k in range(0, n_arms, _CHUNK))
        self._own = np.concatenate([(x * (x @ self._inverse)).sum(axis=1) for x in chunks])

    def explained(self) -> tuple[float, int]:
        """Return the sum of squares for blocks, adjusted for arms, and its degrees of freedom."""
        cells = self._cells
        means = np.bincount(cells.arm, cells.pulls * cells.means, len(self.pulls)) * _inverse(
            self.pulls
        )
        squares = cells.pulls @ (cells.means - means[cells.arm] - self._residuals) ** 2
        return float(squares), int((self._sizes > 0).sum()) - len(set(self.groups[self.pulls > 0]))

    def misfit(self) -> tuple[float, int]:
        """Return the cells' sum of squares about the fit, and its degrees of freedom."""
        cells, n_tried = self._cells, int((self.pulls > 0).sum())
        squares = float(cells.pulls @ self._residuals**2)
        is_real = squares > ROUNDING**2 * (cells.pulls @ cells.means**2)
        return squares * is_real, len(cells.arm) - n_tried - self.explained()[1]

    def residual(self) -> tuple[float, int]:
        """Return the single results' sum of squares about the fit, and its degrees of freedom."""
        (squares, freedom), cells = self.misfit(), self._cells
        return squares + cells.squares.sum(), freedom + int((cells.pulls - 1).sum())

    def excess(self, arm: int) -> np.ndarray:
        """Return the variance that the block effects add to the arm's difference from each arm.

        It is in units of one result's variance. It is 0 if every block is split among the arms in
        the same proportions, and infinite for an arm in another group.
        """
        shared = self._profiles @ (self._inverse @ _dense(self._profiles[[arm]])[0])
        excess = self._own + self._own[arm] - 2 * shared
        if self._solved_for_arms:
            excess -= _inverse(self.pulls) + _inverse(self.pulls[arm])
        return np.where(self.groups == self.groups[arm], np.maximum(excess, 0), np.inf)

    def removed_from(self, stats: ArmStatistics, ends: tuple[float, float]) -> ArmStatistics:
        """Return the statistics with the block effects removed and the means clipped to `ends`."""
        cells, n_arms, result = self._cells, len(self.pulls), copy.copy(stats)
        means = np.clip(np.where(self.pulls > 0, self.adjusted, stats.means), *ends)
        result.totals = np.nan_to_num(means) * stats.pulls
        squares = np.bincount(cells.arm, cells.squares + cells.pulls * self._residuals**2, n_arms)
        known = self.freedom > 0
        pooled = squares[known].sum() * _inverse(self.freedom.sum())
        variances = np.where(known, squares * _inverse(self.freedom), pooled)
        result.squares = variances * np.maximum(stats.pulls - 1, 0)
        # An outlier pulls its block's effect towards itself, which shrinks its residual. Stretch
        # the extreme residuals to undo that.
        sizes = self._sizes[cells.block]
        stretch, fitted = sizes / np.maximum(sizes - 1, 1), cells.means - self._residuals
        down, up = np.zeros((2, n_arms))
        with np.errstate(invalid="ignore"):  # the NaN extremes of a summary should propagate
            np.minimum.at(down, cells.arm, stretch * (cells.lowest - fitted))
            np.maximum.at(up, cells.arm, stretch * (cells.highest - fitted))
        result.lowest, result.highest = means + down, means + up
        return result


def residual_freedom(pulls: np.ndarray, of_blocks: np.ndarray, of_group: np.ndarray) -> np.ndarray:
    """Return each arm's residual degrees of freedom.

    `of_blocks` is the sum of the arm's shares of each block's results, and `of_group` is its share
    of its group's results. Each result's leverage is approximated by the formula for blocks that
    are all split in the same proportions. The sum of the leverages is exact in any design.
    """
    freedom = pulls - (1 + of_blocks - of_group)
    return np.where(freedom >= _LEAST_FREEDOM, freedom, 0)


def _by_arm_and_block(cells: Cells, shape: tuple[int, int]) -> Matrix:
    if shape[0] * shape[1] > _SMALL:
        return csr_array((cells.pulls, (cells.arm, cells.block)), shape)
    counts = np.zeros(shape)
    counts[cells.arm, cells.block] = cells.pulls
    return counts


def _dense(matrix: Matrix) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _rows_times(matrix: Matrix, factors: np.ndarray) -> Matrix:
    return diags_array(factors) @ matrix if issparse(matrix) else factors[:, None] * matrix


def linked_groups(counts: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Number the rows and columns by connected component, where nonzero entries are the edges."""
    n_rows, n_columns = counts.shape
    if not issparse(counts) and counts.all(axis=0).any() and counts.any(axis=0).all():
        return np.zeros(n_rows, int), np.zeros(n_columns, int)  # one column joins them all
    counts = csr_array(counts)
    starts = np.append(counts.indptr, np.full(n_columns, counts.indptr[-1]))
    graph = csr_array((counts.data, counts.indices + n_rows, starts), (n_rows + n_columns,) * 2)
    groups = connected_components(graph, directed=False)[1]
    return groups[:n_rows], groups[n_rows:]


def _solve(
    counts: Matrix, row_totals: np.ndarray, column_totals: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return row effects, column effects, and a generalised inverse of the rows' information."""
    rows, per_result = counts.sum(axis=1), _inverse(counts.sum(axis=0))
    # The `size` of a sparse array counts only its stored entries.
    is_full = counts.size > _DENSE * np.prod(counts.shape, dtype=float)
    matrix = _dense(counts) if is_full else counts
    overlap = _dense(matrix @ _rows_times(matrix.T, per_result))
    # Each group's overall level is not identified. This term fixes it, which makes the matrix
    # invertible without changing any difference within the group.
    weights = np.maximum(rows, 1)
    levels = np.outer(weights / np.bincount(groups, weights)[groups], weights)
    inverse = np.linalg.inv(np.diag(rows) - overlap + levels * (groups[:, None] == groups))
    row_effects = inverse @ (row_totals - counts @ (column_totals * per_result))
    return row_effects, (column_totals - counts.T @ row_effects) * per_result, inverse


def _inverse(counts: np.ndarray) -> np.ndarray:
    """Return 1 / counts, with 0 where a count is 0."""
    return 1 / np.where(counts > 0, counts, np.inf)
