"""A fast screen for the pairs of arms that may be separated, in many simulated experiments.

A plan simulates many experiments side by side, one in each lane, and judging every one of them
every day would be slow. The screen names no winner, but shows which experiments cannot have one
yet. It uses the formulas of `Comparison`, on sums that are updated a block at a time.

Every arm must be in the first block, and rewards must be 0 or 1 unless there is a sigma.
"""

import numpy as np

from bandit_gym._inference import contrast, paired_bet, sequences
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.blocks import Blocks, Cells
from bandit_gym._inference.goal import Goal
from bandit_gym._inference.noise import NoiseModel
from bandit_gym._inference.paired_bet import PairSums
from bandit_gym._inference.pooled import Pooled
from bandit_gym._inference.shared_blocks import Shared
from bandit_gym._inference.within_blocks import is_indirect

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
        self._shared = np.zeros((*self._overlap.shape, len(Shared._fields)))
        self._bets = np.zeros((*self._overlap.shape, len(PairSums._fields)))
        self._centres = paired_bet.stakes_centre(first.pulls[:, :, None], first.pulls[:, None])
        self.add(np.arange(n_lanes), first)

    def add(self, lanes: np.ndarray, block: Cells) -> None:
        """Add the next block to these lanes. Any lane left out must not be queried again."""
        self._n_blocks += 1
        effects = self._fit(lanes, block.pulls, block.pulls * block.means)
        adjusted = effects + _total(self._totals[lanes]) / _total(self.pulls[lanes])
        self.adjusted[lanes] = adjusted.clip(0, 1) if self._sigma is None else adjusted
        cells = [Cells(*(np.expand_dims(x, axis) for x in block)) for axis in (2, 1)]
        met = _outer(block.pulls)[..., None] > 0
        with np.errstate(all="ignore"):  # for pairs that did not share this block
            self._shared[lanes] += np.where(met, np.stack(Shared.terms(*cells), axis=-1), 0)
            if self._sigma is None:
                self._bets[lanes] += np.where(met, np.stack(paired_bet.pair_terms(*cells), -1), 0)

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

    def may_lead(self, lanes: np.ndarray) -> np.ndarray:
        """Return a mask of the arms that are within a standard error of the best adjusted mean."""
        merits, pulls = self._goal.sign * self.adjusted[lanes], self.pulls[lanes]
        rates = (self.adjusted[lanes] * pulls + 1) / (pulls + 2)
        variances = (rates * (1 - rates) if self._sigma is None else self._sigma**2) / pulls
        best = np.arange(len(lanes))[:, None], merits.argmax(axis=1, keepdims=True)
        return merits >= merits[best] - np.sqrt(variances + variances[best])

    def beats(self, lanes: np.ndarray, arms: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return whether each arm is shown to beat the other, allowing for the tolerance.

        The answer is 1 or 0, or NaN for a pair that `Comparison` would link through other arms. The
        three arguments broadcast together.
        """
        lanes, arms, others = pairs = np.broadcast_arrays(lanes, arms, others)
        shared, inverse = Shared(*np.moveaxis(self._shared[pairs], -1, 0)), self._inverse
        needed = -self._goal.tolerance - _ROUNDING * np.abs(self.adjusted[lanes, arms])
        found = 1.0 * (self._goal.sign * shared.lead >= needed) * (arms != others)
        if (k := found > 0).any():
            chosen = lanes[k], arms[k], others[k]
            found[k] = self._least_lead(chosen, shared.only(k)) >= needed[k]
        variance = inverse[lanes, arms, arms] + inverse[lanes, others, others] - 2 * inverse[pairs]
        information = 1 / np.where(arms == others, np.inf, variance)
        return np.where(is_indirect(shared.weight, information), np.nan, found)

    def _least_lead(self, pairs: Pairs, shared: Shared) -> np.ndarray:
        alpha, sign = self._levels[pairs[1:]], self._goal.sign
        if self._n_blocks == 1:
            return self._pooled(*pairs, alpha)
        leads, prior = sign * shared.lead, contrast.PRIOR * self._first.pulls[pairs[0]].mean(axis=1)
        if self._sigma is None:
            known, sums = None, PairSums(*self._bets[pairs].T)
            least = paired_bet.least_difference(sums, self._centres[pairs], sign, alpha)
        else:
            sigmas = self._sigma[np.array(pairs[1:])]
            known, z = sigmas**2, sequences.normal_multiple(shared.weight, prior, 2 * alpha)
            least = leads - z * contrast.on_own_cells(shared, sigmas).error
        spread = shared.agreement(known, rates=known is None)
        radius = contrast.radius_of_blocks(*spread, shared.weight, prior, alpha)
        return np.minimum(least, leads - radius)

    def _pooled(
        self, lanes: np.ndarray, arms: np.ndarray, others: np.ndarray, alpha: np.ndarray
    ) -> np.ndarray:
        """Return the bounds after a single block, when the arms are compared by `Pooled`.

        Each arm's interval depends only on its own results, so the arms of all lanes can be treated
        as one large experiment.
        """
        (n_lanes, n_arms), labels = self.pulls.shape, range(self.pulls.size)
        cells = Cells(*(x.ravel() for x in self._first))._replace(arm=np.array(labels))
        blocks = Blocks(cells, ["1"], "day", False)
        stats = ArmStatistics.of_blocks(labels, blocks, binary=self._sigma is None)
        sigma = None if self._sigma is None else np.tile(self._sigma, n_lanes)
        pooled = Pooled(NoiseModel(stats, sigma), self._goal.alpha, n_arms)
        pair = lanes * n_arms + arms, lanes * n_arms + others
        return pooled.least_lead(*pair, self._goal.sign, alpha, np.ones(len(lanes)))


def _total(values: np.ndarray) -> np.ndarray:
    return values.sum(axis=-1, keepdims=True)


def _outer(values: np.ndarray) -> np.ndarray:
    return values[..., :, None] * values[..., None, :]
