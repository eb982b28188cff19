"""Two arms' results in the blocks that they share, and whether those blocks agree on the gap.

In a shared block the first arm has n results and the second has m. Their means differ by d, which
gets the weight w = n m / (n + m). No third arm enters, so it does not matter whether a block adds
to the means or multiplies them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from bandit_gym._inference.blocks import Cells
from bandit_gym._inference.noise import ROUNDING

DISAGREE = 0.05  # blocks disagree if noise alone would scatter them so far less often than this
KNOWN = 1e9  # the degrees of freedom of a variance that is known


class Shared(NamedTuple):
    """Sums over the shared blocks, with an entry for each pair of arms.

    Attributes:
        blocks: how many blocks the pair shares.
        weight, weight_squared: the sums of w and of w^2.
        gap, gap_squared: the sums of w d and of w d^2.
        level: the sum of w times the first arm's mean.
        share, load: the sums of w / n and of w^2 / n. The second arm's follow, as w/n + w/m = 1.
        sparseness: the sum of w^2 (1 / n^3 + 1 / m^3), which is large if cells have few results.
        pulls, other_pulls: the sums of n and of m.
        squares, other_squares: each arm's squared deviations from its cells' means; NaN if unknown.
        cubes: both arms' cubed deviations from their cells' means; NaN if unknown.
    """

    blocks: np.ndarray
    weight: np.ndarray
    weight_squared: np.ndarray
    gap: np.ndarray
    gap_squared: np.ndarray
    level: np.ndarray
    share: np.ndarray
    load: np.ndarray
    sparseness: np.ndarray
    pulls: np.ndarray
    other_pulls: np.ndarray
    squares: np.ndarray
    other_squares: np.ndarray
    cubes: np.ndarray

    @classmethod
    def terms(cls, first: Cells, second: Cells) -> "Shared":
        """Return what each block adds to the sums, given the two arms' cells in it."""
        n, m, d = first.pulls, second.pulls, first.means - second.means
        w = n * m / (n + m)
        terms = 1.0, w, w**2, w * d, w * d**2, w * first.means, w / n, w**2 / n
        sparseness = (w / n) ** 2 / n + (w / m) ** 2 / m
        powers = first.squares, second.squares, first.cubes + second.cubes
        return cls(*np.broadcast_arrays(*terms, sparseness, n, m, *powers))

    def only(self, pairs: np.ndarray) -> "Shared":
        return Shared(*(column[pairs] for column in self))

    @property
    def lead(self) -> np.ndarray:
        """The weighted mean of the differences; NaN if no block is shared."""
        return _ratio(self.gap, self.weight)

    @property
    def mean(self) -> np.ndarray:
        """The first arm's mean, with the same weights."""
        return _ratio(self.level, self.weight)

    @property
    def loads(self) -> np.ndarray:
        """For each of the two arms, what multiplies its variance in the variance of `lead`."""
        return _ratio(np.array([self.load, self.weight - self.load]), self.weight**2)

    @property
    def scatter(self) -> np.ndarray:
        """The variance of one result that would explain how d varies from block to block."""
        squares = self.gap_squared - self.gap * self.lead
        is_real = squares > 1e-12 * self.gap_squared + self.weight * (ROUNDING * self.mean) ** 2
        return np.where(is_real, _ratio(squares, self.blocks - 1), 0)

    def variances(self, scatter_weight: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Return each arm's variance within its cells, and that estimate's degrees of freedom.

        The scatter is mixed in with `scatter_weight` degrees of freedom, which the arms divide by
        how much each moves d. With `blocks - 1`, these are the residual variances of the two arms.
        """
        mixed = self._shares * scatter_weight
        freedom = np.array([self.pulls, self.other_pulls]) - self.blocks + mixed
        squares = np.array([self.squares, self.other_squares]) + mixed * self.scatter
        return _ratio(squares, freedom), freedom

    def agreement(self, known: np.ndarray | None, rates: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair's `agreement`, and the variance of its lead if the blocks disagree.

        `known` has each arm's variance, unless it must be estimated.
        """
        # A few replicates may happen to be equal, so an estimate counts the scatter as one more.
        variances, freedom = self.variances(1 if known is None else 0)
        if rates:  # an arm with few results may have had no success yet
            variances = np.fmax(variances, _ratio((variances * freedom).sum(0), freedom.sum(0)))
        within: ArrayLike = freedom.sum(axis=0)
        if known is not None:
            variances, within = np.fmax(variances, known), KNOWN
        noise = (variances * self._shares).sum(axis=0)
        chance = agreement(self.scatter, self._scatter_freedom, noise, within)
        # The variance of the lead, if each block's gap has an error of its own (DerSimonian and
        # Laird 1986). Where the blocks weigh the same, it is the usual one times Q / (B - 1).
        spread = _ratio(self.weight_squared, self.weight**2 - self.weight_squared)
        excess = np.maximum(self.scatter - noise, 0) * (self.blocks - 1) * spread
        return chance, _ratio(noise + excess, self.weight)

    @property
    def _scatter_freedom(self) -> np.ndarray:
        """The degrees of freedom of `scatter`, by Satterthwaite's approximation.

        One rare sale in a cell of few results is a huge gap, so skewed results scatter more
        erratically than normal ones. Without this, a starved arm's blocks often seem to disagree.
        """
        squares = self.squares + self.other_squares
        skew = _ratio(self.cubes, squares**1.5) * np.sqrt(self.pulls + self.other_pulls)
        kurtosis = np.fmax(skew**2 - 2, 0)  # the least excess with this skew; exact for 0s and 1s
        between = self.blocks - 1
        return _ratio(between**2, between + kurtosis * self.sparseness / 2)

    @property
    def _shares(self) -> np.ndarray:
        return _ratio(np.array([self.share, self.blocks - self.share]), self.blocks)


def agreement(
    scatter: np.ndarray, between: ArrayLike, noise: np.ndarray, within: ArrayLike
) -> np.ndarray:
    """Return the chance of so much `scatter` between blocks, given the `noise` within them.

    This is Cochran's Q test, or an F test if the noise is estimated. `between` and `within` are the
    degrees of freedom. The chance is 1 where the results cannot tell.
    """
    return np.nan_to_num(fdtrc(between, within, _ratio(scatter, noise)), nan=1)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)
