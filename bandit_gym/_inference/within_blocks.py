"""Comparing arms within blocks: on their own cells if they met, and through other arms if not."""

import dataclasses
import functools

import numpy as np

from bandit_gym._inference import contrast
from bandit_gym._inference.block_effects import BlockEffects
from bandit_gym._inference.blocks import Blocks
from bandit_gym._inference.noise import NoiseModel
from bandit_gym._inference.paired_bet import PairedBet
from bandit_gym._inference.shared_blocks import KNOWN, Shared, agreement

# A pair is compared on its own cells while they hold a quarter of the whole design's information on
# it. Otherwise it is linked through other arms, which assumes more. Cells that are worth under ten
# results an arm, as in a field trial's small blocks, can seldom decide alone, so they must hold
# three quarters. These heuristics trade assumptions against unused information.
_LEAST_DIRECT, _LEAST_IF_FEW, _FEW = 0.25, 0.75, 5
_MOST_KEPT = 8  # the most arms whose pairs are cached; each takes memory for every other arm


class WithinBlocks:
    """The fit of all arms and blocks, and each arm's `Pairs`."""

    def __init__(self, blocks: Blocks, noise: NoiseModel, widens: bool) -> None:
        self.blocks, self.effects = blocks, BlockEffects(blocks, len(noise.stats.labels))
        adjusted = self.effects.removed_from(noise.stats, noise.reward_range)
        self.noise = noise.adjusted_to(adjusted, self.effects.residual())
        self._pairs: dict[int, Pairs] = {}
        self.widens = widens

    def pairs(self, arm: int) -> "Pairs":
        if arm not in self._pairs:
            if len(self._pairs) >= _MOST_KEPT:
                self._pairs.clear()
            self._pairs[arm] = Pairs(self, arm)
        return self._pairs[arm]

    @functools.cached_property
    def by_ratio(self) -> np.ndarray | None:
        """The adjusted means if blocks multiply the means, or None if some are negative."""
        cells, effects = self.blocks.cells, self.effects
        # A cell with no sale yet is given half of one average result, so that it has a logarithm.
        means = np.where(cells.means == 0, self.noise.stats.overall / 2 / cells.pulls, cells.means)
        if self.noise.rates:
            means = (cells.pulls * cells.means + 0.5) / (cells.pulls + 1)
        if (means <= 0).any():
            return None
        logs = dataclasses.replace(self.blocks, cells=cells._replace(means=np.log(means)))
        ratios = np.exp(BlockEffects(logs, len(effects.pulls)).adjusted)
        # A geometric mean is lower than the arithmetic mean, so rescale to the observed total.
        return ratios * (cells.pulls @ means) / np.nansum(effects.pulls * ratios)

    @functools.cached_property
    def misfit(self) -> tuple[np.ndarray, np.ndarray]:
        """The `agreement` of all the cells with the fit, and their scatter about it."""
        (squares, freedom), cells = self.effects.misfit(), self.blocks.cells
        scatter, replicates = np.array(squares / max(freedom, 1)), (cells.pulls - 1).sum()
        if (known := self.noise.known_variances) is None:  # estimated as in `Shared.agreement`
            noise = (cells.squares.sum() + scatter) / (replicates + 1)
            return agreement(scatter, freedom, noise, replicates + 1), scatter
        seen = cells.squares.sum() / max(replicates, 1)
        noise = np.fmax(seen, np.average(known, weights=self.effects.pulls))
        return agreement(scatter, freedom, noise, KNOWN), scatter


class Pairs:
    """One arm against each arm. Every attribute has an entry for each arm.

    Attributes:
        shared: the sums over the blocks that the two share.
        information: the variance of one result over that of the pair's difference in the fit.
        indirect: whether the pair has too few cells of its own, and is linked by the fit.
        leads: this arm's mean minus the other's, from their own cells unless `indirect`.
        agreement: the chance that noise alone would make the blocks differ so much on the pair.
        variance: the variance of the lead, if the blocks disagree.
    """

    def __init__(self, design: WithinBlocks, arm: int) -> None:
        self._design, self._arm = design, arm
        noise, effects, n_arms = design.noise, design.effects, len(design.effects.pulls)
        self._cells = _, others = design.blocks.beside(arm)
        self.shared = shared = Shared(
            *(np.bincount(others.arm, x, n_arms) for x in Shared.terms(*self._cells))
        )
        self.information = information(effects.pulls, arm, effects.excess(arm))
        self.indirect = is_indirect(shared.weight, self.information)
        means = noise.stats.means
        self.leads = np.where(self.indirect, means[arm] - means, shared.lead)

        if (known := noise.known_variances) is not None:
            known = np.array(np.broadcast_arrays(known[arm], known))
        chance, variance = shared.agreement(known, noise.rates)
        linked_chance, scatter = design.misfit if self.indirect.any() else (np.array(1), 0)
        self.agreement = np.where(self.indirect, linked_chance, chance)
        self._used = np.where(self.indirect, self.information, shared.weight)
        with np.errstate(divide="ignore", invalid="ignore"):  # for arms that nothing links
            self.variance = np.where(self.indirect, scatter / self.information, variance)

    @functools.cached_property
    def _bet(self) -> PairedBet:
        return PairedBet(*self._cells, len(self.leads), self._design.noise.reward_range)

    def least_lead(
        self, others: np.ndarray, sign: int, alpha: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """Return the bounds of `Comparison.least_lead`, for arms that are linked with this one."""
        design, least = self._design, np.full(len(others), -np.inf)
        effects, noise = design.effects, design.noise
        if noise.kind == "unknown":
            return least
        prior, leads = contrast.PRIOR * design.blocks.first_size, sign * self.leads[others]
        direct, linked = ~self.indirect[others], (self.indirect & (self._used > 0))[others]
        for k, is_direct in ((direct, True), (linked, False)):
            if not k.any():
                continue
            if is_direct and noise.kind == "bounded":
                least[k] = self._bet.least_lead(others[k], sign, alpha[k], times[k])
                continue
            pair = np.array(np.broadcast_arrays(self._arm, others[k]))
            terms = (
                self._own_terms(pair) if is_direct else contrast.in_the_fit(effects, noise, pair)
            )
            least[k] = leads[k] - contrast.radius(
                terms, noise, pair, sign, prior, alpha[k], times[k]
            )
        k = (direct | linked) & design.widens
        spread = self.agreement[others[k]], self.variance[others[k]], self._used[others[k]]
        radius = contrast.radius_of_blocks(*spread, prior, alpha[k], times[k])
        least[k] = np.minimum(least[k], leads[k] - radius)
        return least

    def _own_terms(self, pair: np.ndarray) -> contrast.Terms:
        shared, noise = self.shared.only(pair[1]), self._design.noise
        if noise.sigma is not None:
            return contrast.on_own_cells(shared, noise.sigma[pair])
        return contrast.steadied(
            contrast.on_own_cells(shared, 0), self._design.effects, noise, pair
        )


def is_indirect(direct: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Return whether a pair's shared blocks hold too little of the information on the pair.

    `direct` is the information in the shared blocks, and `information` is that in the whole design.
    """
    least = np.where(direct < _FEW, _LEAST_IF_FEW, _LEAST_DIRECT)
    return (direct < least * information) | (direct == 0)


def information(pulls: np.ndarray, arm: int, excess: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 1 / (1 / pulls + 1 / pulls[arm] + excess)
