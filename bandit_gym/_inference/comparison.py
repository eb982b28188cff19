"""How far one arm is ahead of another, by the method that the experiment's design allows."""

import copy
import dataclasses
import functools

import numpy as np
from scipy.special import chdtrc

from bandit_gym._core import checks
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.block_effects import BlockEffects
from bandit_gym._inference.blocks import Blocks
from bandit_gym._inference.contrast import Contrast
from bandit_gym._inference.drift import FALSE_ALARM, Drift, fit_drift
from bandit_gym._inference.noise import ROUNDING, NoiseModel
from bandit_gym._inference.paired_bet import PairedBet
from bandit_gym._inference.pooled import Pooled

# The paired bet is exact, but uses only the blocks that two arms share. The contrast also uses
# links through other arms, but is approximate. We use the bet while the shared blocks hold at least
# this fraction of the whole design's information on the pair. The threshold is a heuristic that
# trades exactness against unused information.
_LEAST_DIRECT = 0.25
# Blocks may multiply the means, rather than add to them, if every arm that links blocks has a
# highest block mean of at least this many times its lowest.
_SEVERALFOLD = 2


class Comparison:
    """Pairwise comparisons of an experiment's arms.

    The method depends on the experiment's design, and never on its outcome.

    Attributes:
        raw: the noise model of the unadjusted results.
        noise: the noise model of the results with block effects, or any material drift, removed.
        adjusted: each arm's mean after that adjustment; NaN if it has no results.
        groups: a number that arms have in common if they can be compared.
        drift: the drift over time, if any was found. It is looked for only when arms are not
            compared within blocks, since blocks would cancel it.
    """

    def __init__(self, noise: NoiseModel, alpha: float) -> None:
        self.raw = self.noise = noise
        stats, blocks = noise.stats, noise.stats.blocks
        self.groups = np.zeros(len(stats.labels), int)
        self.drift: Drift | None = None
        if blocks is not None and blocks.compared and _can_fit(blocks, len(stats.labels)):
            self._within: _WithinBlocks | None = _WithinBlocks(blocks, noise)
            self.noise, self.groups = self._within.noise, self._within.effects.groups
        else:
            self._within, self._pooled = None, Pooled(noise, alpha, len(stats.labels))
            self.drift = fit_drift(noise)
        if self.drift and self.drift.material:
            level = copy.copy(stats)
            means = np.clip(np.nan_to_num(stats.means) - self.drift.bias, *noise.reward_range)
            level.totals = means * stats.pulls
            level.lowest, level.highest = (
                end + means - stats.means for end in (stats.lowest, stats.highest)
            )
            self.noise = noise.adjusted_to(level)
        self.adjusted = self.noise.stats.means

    @property
    def in_blocks(self) -> bool:
        return self._within is not None

    @property
    def is_too_large(self) -> bool:
        """Whether the design is too large to fit block effects, so pooled means may mislead."""
        blocks = self.raw.stats.blocks
        return bool(blocks and blocks.compared and not self.in_blocks)

    @property
    def blocks_differ(self) -> bool:
        """Whether the blocks' levels differ significantly. The verdict never depends on this."""
        if self._within is None or self.noise.kind == "unknown":
            return False
        squares, freedom = self._within.effects.explained()
        variance = np.average(self.noise.variances(), weights=self.raw.stats.pulls)
        variance = max(variance, (ROUNDING * np.nanmax(np.abs(self.adjusted))) ** 2)
        return bool(freedom and chdtrc(freedom, squares / variance) < FALSE_ALARM)

    def all_linked(self, among: np.ndarray) -> bool:
        """Return whether all arms in the mask `among` that have results can be compared."""
        return len(set(self.groups[among & (self.raw.stats.pulls > 0)])) <= 1

    def linked(self, arm: int) -> np.ndarray:
        """Return a mask of the arms that have results and can be compared with this arm."""
        tried = self.raw.stats.pulls > 0
        return (self.groups == self.groups[arm]) & tried & tried[arm]

    def indirect(self, arm: int) -> np.ndarray:
        """Return a mask of the arms that are compared with this arm mostly through other arms."""
        others = self.linked(arm) & (np.arange(len(self.groups)) != arm)
        return others & (self._within is not None and self._within.indirect(arm))

    def leads_by_ratio(self, arm: int) -> np.ndarray:
        """Return the arm's lead over each other arm if block effects are multiplicative.

        A lead that rests on links through other arms must hold whether blocks add to the means or
        multiply them. The entry is NaN for a pair that does not need this check.
        """
        is_linked = self.indirect(arm)
        if self._within is None or not is_linked.any() or (means := self._within.by_ratio) is None:
            return np.full(len(is_linked), np.nan)
        return np.where(is_linked, means[arm] - means, np.nan)

    def information(self, arm: int) -> np.ndarray:
        """Return the information on the arm's difference from each arm.

        That is the variance of one result divided by the variance of the difference.
        """
        if self._within:
            return self._within.information(arm)
        return _information(self.raw.stats.pulls, arm, 0.0)

    def least_lead(
        self,
        arm: int,
        others: np.ndarray,
        sign: int,
        alpha: np.ndarray | float,
        times: np.ndarray | float = 1.0,
    ) -> np.ndarray:
        """Return lower bounds on `sign` times (the arm's mean minus each other arm's mean).

        For each bound, the probability that it is ever wrong, at any look at the data, is at most
        `alpha`. With `times`, return the bounds that there would be with that many times as many
        results and the same means.
        """
        low, high = self.raw.reward_range
        least = np.full(len(others), low - high)
        alpha, times = (np.broadcast_to(x, least.shape) for x in (alpha, times))
        leads = sign * (self.adjusted[arm] - self.adjusted[others])
        if self._within is None and len(others):
            means = self.raw.stats.means
            tilt = np.nan_to_num(sign * (means[arm] - means[others]) - leads)
            least = self._pooled.least_lead(arm, others, sign, alpha, times) - np.maximum(tilt, 0)
        elif self._within:
            for method, arms in self._within.methods(arm):
                if (k := (arms & self.linked(arm))[others]).any():
                    least[k] = method.least_lead(arm, others[k], sign, alpha[k], times[k])
            least -= np.fmax(leads - sign * self.leads_by_ratio(arm)[others], 0)
        # A lower bound must not exceed the estimate.
        return np.maximum(np.fmin(least, leads), low - high)

    def as_if_unblocked(self, arm: int) -> ArmStatistics:
        """Return statistics for an equivalent experiment without blocks.

        They have the adjusted means, and effective numbers of results that give the differences
        from this arm their actual precision.
        """
        stats = self.noise.stats
        if self._within is None:
            return stats
        excess = np.nan_to_num(self._within.effects.excess(arm), posinf=0)
        pulls = stats.pulls / (1 + stats.pulls * excess)
        # Blocks remove noise, which a Beta posterior can reflect only through larger counts.
        if self.noise.rates:
            pulls *= (self.raw.stats.squares.sum() + 1) / (stats.squares.sum() + 1)
        result = copy.copy(stats)
        result.pulls, result.totals = pulls, np.nan_to_num(self.adjusted) * pulls
        return result


class _WithinBlocks:
    """Chooses between the paired bet and the contrast for each pair of arms in blocks."""

    def __init__(self, blocks: Blocks, noise: NoiseModel) -> None:
        n_arms = len(noise.stats.labels)
        self.effects = BlockEffects(blocks, n_arms)
        self.noise = noise.adjusted_to(self.effects.removed_from(noise.stats, noise.reward_range))
        self._blocks, self._bet = blocks, None
        self._indirect: dict[int, np.ndarray] = {}
        if noise.kind == "bounded":
            self._bet = PairedBet(blocks, n_arms, noise.reward_range)

    def information(self, arm: int) -> np.ndarray:
        return _information(self.effects.pulls, arm, self.effects.excess(arm))

    @functools.cached_property
    def _contrast(self) -> Contrast:
        return Contrast(self.effects, self.noise, self._blocks.first_size)

    @functools.cached_property
    def by_ratio(self) -> np.ndarray | None:
        """The adjusted means under multiplicative block effects, or None if those are unlikely.

        They are fitted for rates, and for positive means if the arms that link blocks vary
        severalfold from block to block.
        """
        cells, effects = self._blocks.cells, self.effects
        if self.noise.rates:
            means = (cells.pulls * cells.means + 0.5) / (cells.pulls + 1)
        elif (cells.means > 0).all():
            means = cells.means
            ends = cells._replace(lowest=means, highest=means).by_arm()
            if (ends.highest < _SEVERALFOLD * ends.lowest)[effects.returning[ends.arm]].any():
                return None
        else:
            return None
        logs = dataclasses.replace(self._blocks, cells=cells._replace(means=np.log(means)))
        ratios = np.exp(BlockEffects(logs, len(effects.pulls)).adjusted)
        # A geometric mean is lower than the arithmetic mean, so rescale to the observed total.
        return ratios * (cells.pulls @ means) / np.nansum(effects.pulls * ratios)

    def indirect(self, arm: int) -> np.ndarray:
        if arm not in self._indirect:
            direct = self._blocks.beside(arm, len(self.effects.pulls)).information
            self._indirect[arm] = is_indirect(direct, self.information(arm))
        return self._indirect[arm]

    def methods(self, arm: int) -> list[tuple[PairedBet | Contrast, np.ndarray]]:
        """Return each method, with a mask of the arms that it compares with this arm."""
        if self.noise.kind == "unknown":
            return []
        in_blocks = (self.effects.pulls > 0) & (self.effects.pulls[arm] > 0)
        if self._bet is None:
            return [(self._contrast, in_blocks)]
        indirect = self.indirect(arm)
        return [(self._bet, ~indirect), (self._contrast, indirect & in_blocks)]


def is_indirect(direct: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Return whether a pair's shared blocks hold too little of the information on the pair.

    `direct` is the information in the shared blocks, and `information` is that in the whole design.
    """
    return (direct < _LEAST_DIRECT * information) | (direct == 0)


def _can_fit(blocks: Blocks, n_arms: int) -> bool:
    return min(n_arms, len(blocks.names)) <= checks.MAX_EFFECTS


def _information(pulls: np.ndarray, arm: int, excess: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 1 / (1 / pulls + 1 / pulls[arm] + excess)
