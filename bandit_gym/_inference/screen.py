"""A fast screen for the pairs of arms that may be separated, in many simulated experiments.

A plan simulates many experiments side by side, one in each lane, and judging every one of them
every day would be slow. The screen names no winner, but shows which experiments cannot have one
yet. Its lower bounds are at least as high as those of `Comparison`, and use the same formulas on
sums that are updated a block at a time.

Every arm must be in the first block, and rewards must lie in [0, 1] unless there is a sigma.
"""

import numpy as np

from bandit_gym._inference import contrast, paired_bet, sequences
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.block_effects import residual_freedom
from bandit_gym._inference.blocks import Blocks, Cells
from bandit_gym._inference.comparison import is_indirect
from bandit_gym._inference.goal import Goal
from bandit_gym._inference.noise import NoiseModel
from bandit_gym._inference.pooled import Pooled

_ROUNDING = 1e-9  # relative slack in a bound, as `Comparison` adds its sums in another order

Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # each pair's lane, arm and other arm


class Screen:
    """Running comparisons of the arms in every lane, starting from the `first` block.

    Each array has a row for each lane and a column for each arm.

    Attributes:
        pulls: the number of results so far.
        adjusted: the means, adjusted for blocks as `Comparison` adjusts them.
    """

    def __init__(self, first: Cells, goal: Goal, sigma: np.ndarray | None) -> None:
        n_lanes, n_arms = first.pulls.shape
        self._first, self._goal, self._sigma, self._n_blocks = first, goal, sigma, 0
        self._levels = np.array([goal.levels(arm, n_arms) for arm in range(n_arms)])
        self.pulls, self.adjusted, self._totals, self._surplus = np.zeros((4, n_lanes, n_arms))
        self._overlap, self._inverse = np.zeros((2, n_lanes, n_arms, n_arms))
        self._method = (
            _Bets(first, goal.sign) if sigma is None else _Contrasts(first, sigma, self.pulls)
        )
        self.add(np.arange(n_lanes), first)

    def add(self, lanes: np.ndarray, block: Cells) -> None:
        """Add the next block to these lanes. Any lane left out must not be queried again."""
        self._n_blocks += 1
        effects = self._fit(lanes, block.pulls, block.pulls * block.means)
        adjusted = effects + _total(self._totals[lanes]) / _total(self.pulls[lanes])
        self.adjusted[lanes] = adjusted.clip(0, 1) if self._sigma is None else adjusted
        self._method.add(lanes, block, effects)

    def _fit(self, lanes: np.ndarray, pulls: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """Add a block to the fit, and return the arm effects that `BlockEffects` would find.

        All the arms are in one group, since they all appear in the first block.
        """
        self.pulls[lanes] += pulls
        self._totals[lanes] += totals
        self._surplus[lanes] += totals - pulls / _total(pulls) * _total(totals)
        self._overlap[lanes] += _outer(pulls) / _total(pulls)[..., None]
        pulls = self.pulls[lanes]
        own = pulls[:, None] * np.eye(pulls.shape[1])
        level = _outer(pulls) / _total(pulls)[..., None]  # so that the effects average 0
        self._inverse[lanes] = inverse = np.linalg.inv(own - self._overlap[lanes] + level)
        return (inverse @ self._surplus[lanes, :, None])[..., 0]

    def may_beat(self, lanes: np.ndarray, arms: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return whether each arm may be shown to beat the other, allowing for the tolerance.

        False means that `Comparison` would certainly not show it. The three arguments broadcast
        together.
        """
        lanes, arms, others = np.broadcast_arrays(lanes, arms, others)
        leads = self._goal.sign * (self.adjusted[lanes, arms] - self.adjusted[lanes, others])
        needed = -self._goal.tolerance - _ROUNDING * np.abs(self.adjusted[lanes, arms])
        may = (leads >= needed) & (arms != others)
        if may.any():
            least = self._least_lead(lanes[may], arms[may], others[may], leads[may])
            may[may] = least >= needed[may]
        return may

    def _least_lead(
        self, lanes: np.ndarray, arms: np.ndarray, others: np.ndarray, leads: np.ndarray
    ) -> np.ndarray:
        alpha, inverse = self._levels[arms, others], self._inverse
        if self._n_blocks == 1:
            return self._pooled(lanes, arms, others, alpha)
        own = inverse[lanes, arms, arms] + inverse[lanes, others, others]
        information = 1 / (own - 2 * inverse[lanes, arms, others])
        return self._method.least_lead((lanes, arms, others), leads, information, alpha)

    def _pooled(
        self, lanes: np.ndarray, arms: np.ndarray, others: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        """Return the bounds after a single block, when the arms are compared by `Pooled`.

        Each arm's interval depends only on its own results, so the arms of all lanes can be treated
        as one large experiment.
        """
        (n_lanes, n_arms), labels = self.pulls.shape, range(self.pulls.size)
        cells = Cells(*(x.ravel() for x in self._first))._replace(arm=np.array(labels))
        stats = ArmStatistics.of_blocks(labels, Blocks(cells, ["1"], "day", False), binary=False)
        sigma = None if self._sigma is None else np.tile(self._sigma, n_lanes)
        pooled = Pooled(NoiseModel(stats, sigma), self._goal.alpha, n_arms)
        pair = lanes * n_arms + arms, lanes * n_arms + others
        return pooled.least_lead(*pair, self._goal.sign, alpha, np.ones(len(lanes)))


class _Bets:
    """A vectorised `PairedBet`, for every pair of arms in every lane."""

    def __init__(self, first: Cells, sign: int) -> None:
        n_lanes, n_arms = first.pulls.shape
        self._sign, self._direct = sign, np.zeros((n_lanes, n_arms, n_arms))
        self._centres = paired_bet.stakes_centre(first.pulls[:, :, None], first.pulls[:, None])
        self._sums = np.zeros((*self._direct.shape, len(paired_bet.PairSums._fields)))

    def add(self, lanes: np.ndarray, block: Cells, effects: np.ndarray) -> None:
        own, other = (Cells(*(np.expand_dims(x, axis) for x in block)) for axis in (2, 1))
        with np.errstate(all="ignore"):  # for pairs that did not share this block
            terms = np.stack(paired_bet.pair_terms(own, other), axis=-1)
        self._sums[lanes] += np.where(_outer(block.pulls)[..., None] > 0, terms, 0)
        self._direct[lanes] += _outer(block.pulls) / np.maximum(own.pulls + other.pulls, 1)

    def least_lead(
        self, pairs: Pairs, leads: np.ndarray, information: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        """Return the bet's lower bound for each pair.

        If `Comparison` would not use the bet for a pair, return the estimated lead, which no lower
        bound can exceed.
        """
        sums = paired_bet.PairSums(*self._sums[pairs].T)
        least = paired_bet.least_difference(sums, self._centres[pairs], self._sign, alpha)
        return np.where(is_indirect(self._direct[pairs], information), leads, least)


class _Contrasts:
    """A vectorised `Contrast` with a given sigma, for every pair of arms in every lane.

    An arm's residuals are linear in the effects, so their squares are kept as a quadratic form.
    `pulls` is the screen's own array, which the screen keeps up to date.
    """

    def __init__(self, first: Cells, sigma: np.ndarray, pulls: np.ndarray) -> None:
        n_lanes, n_arms = first.pulls.shape
        self._sigma, self._first, self._pulls = sigma, first.pulls, pulls
        self._parts, self._squares, self._variances = np.zeros((3, n_lanes, n_arms))
        self._forms = np.zeros((n_lanes, n_arms, n_arms + 1, n_arms + 1))

    def add(self, lanes: np.ndarray, block: Cells, effects: np.ndarray) -> None:
        shares = block.pulls / _total(block.pulls)
        ahead = block.means - _total(shares * block.means)
        terms = np.concatenate([ahead[..., None], shares[:, None] - np.eye(len(self._sigma))], -1)
        self._forms[lanes] += block.pulls[..., None, None] * _outer(terms)
        self._squares[lanes] += block.squares
        self._parts[lanes] += shares
        at = np.insert(effects, 0, 1, axis=1)
        squares = self._squares[lanes] + np.einsum("lj,lijk,lk->li", at, self._forms[lanes], at)
        pulls = self._pulls[lanes]
        freedom = residual_freedom(pulls, self._parts[lanes], pulls / _total(pulls))
        seen = squares / np.where(freedom > 0, freedom, np.inf)
        self._variances[lanes] = np.maximum(self._sigma**2, seen)

    def least_lead(
        self, pairs: Pairs, leads: np.ndarray, information: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        lanes, arms = pairs[0], np.array(pairs[1:])
        pulls, variances = self._pulls[lanes], self._variances[lanes]
        # The largest variance among the arms that ran in more than one block.
        noisiest = (self._sigma**2 * (pulls > self._first[lanes])).max(axis=1)
        linking = np.maximum(noisiest, np.average(variances, axis=1, weights=pulls))
        own = (self._variances[lanes, arms] - linking) / self._pulls[lanes, arms]
        error = np.sqrt(own.sum(axis=0) + linking / information)
        prior = contrast.PRIOR * self._first[lanes].mean(axis=1)
        return leads - error * sequences.normal_multiple(information, prior, 2 * alpha)


def _total(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=-1, keepdims=True)


def _outer(values: np.ndarray) -> np.ndarray:
    return values[..., :, None] * values[..., None, :]
