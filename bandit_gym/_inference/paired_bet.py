"""Two arms compared within the blocks that they share, for rewards in a known range.

In a block where the arms have n and m results, deal each arm's into k = min(n, m) groups, as evenly
as can be, and pair the groups off. With rewards scaled to [0, 1], each pair's difference of means D
lies in [-1, 1]. Against "the first arm leads by at most d", a stake s in (0, 1) multiplies wealth
by (1 + s D) / (1 + s d) for each pair. That is fair whatever the block's level, and for any split
chosen before its results. Its logarithm, averaged over all ways of dealing, is fair too, by
Jensen's inequality. What is bounded is the blocks' differences, averaged with the weights k.

That average needs only three moments, since

    log(1 + s D)  >=  s D  -  (s - log(1 + s)) (D^2 + D^3) / 2  +  (s + log(1 - s)) (D^2 - D^3) / 2

with equality where D is -1, 0 or 1. The cubic meets the logarithm at those points, touching it at
0, and the logarithm's fourth derivative is negative.
"""

from typing import NamedTuple

import numpy as np

from bandit_gym._inference import stakes
from bandit_gym._inference.blocks import Cells

_STAKES = np.tanh(stakes.EFFECTS)
# The centre and width of the stakes' weights, when a pair's first block has one result per arm. A
# larger block means that a smaller effect was expected, so the centre falls with the fourth root of
# the size. That is halfway between assuming the same effect in all experiments and assuming the
# same number of blocks. These values were chosen by simulation; the error level holds for any.
_CENTRE, _WIDTH = 0.36, 0.5


class PairSums(NamedTuple):
    """For one arm against each, summed over the blocks that they share.

    Attributes:
        pairs, firsts, seconds, thirds: the sums of D to the powers 0 to 3.
        vague: the part of `seconds` from summaries, which have no part in `thirds`.
    """

    pairs: np.ndarray
    firsts: np.ndarray
    seconds: np.ndarray
    thirds: np.ndarray
    vague: np.ndarray


class PairedBet:
    """One arm's bets against each other arm, given the cells that `Blocks.beside` returns."""

    def __init__(
        self, own: Cells, others: Cells, n_arms: int, reward_range: tuple[float, float]
    ) -> None:
        low, high = reward_range
        self._width = high - low
        terms = pair_terms(_scaled(own, low, self._width), _scaled(others, low, self._width))
        self._sums = PairSums(*(np.bincount(others.arm, x, n_arms) for x in terms))
        met, first = np.unique(others.arm, return_index=True)
        self._centres = np.ones(n_arms)
        self._centres[met] = stakes_centre(own.pulls[first], others.pulls[first])

    def least_lead(
        self, others: np.ndarray, sign: int, alpha: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """Return the bounds of `Comparison.least_lead`, for arms that share a block with ours."""
        sums = PairSums(*(column[others] * times for column in self._sums))
        return self._width * least_difference(sums, self._centres[others], sign, alpha)


def _scaled(cells: Cells, low: float, width: float) -> Cells:
    means = (cells.means - low) / width
    squares = np.fmin(cells.squares / width**2, cells.pulls * means * (1 - means))
    return cells._replace(means=means, squares=np.maximum(squares, 0), cubes=cells.cubes / width**3)


def least_difference(
    sums: PairSums, centres: np.ndarray, sign: int, alpha: np.ndarray
) -> np.ndarray:
    """Return each pair's least difference that the bet has not ruled out, in scaled rewards."""
    gains = _gains(sums, sign) + stakes.log_weights(centres[:, None], _WIDTH)
    return stakes.least_value(gains, _STAKES, sums.pairs, alpha, floor=-1)


def _gains(sums: PairSums, sign: int) -> np.ndarray:
    """Return the cubic bound on the sum of log(1 + s D), with a column for each stake."""
    _, firsts, seconds, thirds, vague = (column[:, None] for column in sums)
    ups, downs = (seconds + sign * thirds - vague) / 2, (seconds - sign * thirds + vague) / 2
    s = _STAKES
    return s * sign * firsts - (s - np.log1p(s)) * ups + (s + np.log1p(-s)) * downs


def stakes_centre(n: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Return the centre of the stakes' weights, for a first block with n and m results.

    An uneven split makes D less noisy, and so makes the best stake larger.
    """
    size = 2 * n * m / (n + m)
    return _CENTRE * size**-0.25 * size / np.minimum(n, m)


def pair_terms(first: Cells, second: Cells) -> PairSums:
    """Return each block's contribution to the sums in `PairSums`."""
    k, lead = np.minimum(first.pulls, second.pulls), first.means - second.means
    (spread, skew), (other_spread, other_skew) = _dealt(first, k), _dealt(second, k)
    seconds = k * lead**2 + spread + other_spread
    thirds = k * lead**3 + 3 * lead * (spread + other_spread) + skew - other_skew
    vague = np.where(np.isnan(thirds), seconds, 0)
    return PairSums(k, k * lead, seconds, np.nan_to_num(thirds), vague)


def _dealt(cells: Cells, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the second and third central moments of k groups' means, summed over the groups.

    Each group is a sample without replacement from the cell's n results.
    """
    n = cells.pulls
    size, larger = np.divmod(n, k)
    inverses = (k - larger) / size + larger / (size + 1)
    inverse_squares = (k - larger) / size**2 + larger / (size + 1) ** 2
    second = (n * inverses - k) / np.maximum(n - 1, 1)
    third = (n**2 * inverse_squares - 3 * n * inverses + 2 * k) / np.maximum((n - 1) * (n - 2), 1)
    return cells.squares / n * second, cells.cubes / n * third
