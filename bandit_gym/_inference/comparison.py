"""How far one arm is ahead of another, by the method that the experiment's design allows."""

import copy

import numpy as np
from scipy.special import chdtrc

from bandit_gym._core import checks
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.blocks import Blocks
from bandit_gym._inference.drift import Drift, fit_drift
from bandit_gym._inference.noise import FALSE_ALARM, ROUNDING, NoiseModel
from bandit_gym._inference.pooled import Pooled
from bandit_gym._inference.shared_blocks import DISAGREE, Shared
from bandit_gym._inference.within_blocks import WithinBlocks, information

# A pair's own cells contradict the fit if they differ from it by this many standard errors. It is
# below the margin that any verdict needs, so a winner never seems to trail.
_CONTRADICTS = 2.5


class Comparison:
    """Pairwise comparisons of an experiment's arms.

    The method depends on the experiment's design, and never on its outcome. Unless `widens` is
    false, a bound is widened where the blocks disagree.

    Attributes:
        raw: the noise model of the unadjusted results.
        noise: the noise model of the results with block effects, or any material drift, removed.
        adjusted: each arm's mean after that adjustment; NaN if it has no results.
        groups: a number that arms have in common if they can be compared.
        drift: the drift over time, if any was found. It is looked for only when arms are not
            compared within blocks, since blocks would cancel it.
    """

    def __init__(self, noise: NoiseModel, alpha: float, widens: bool = True) -> None:
        self.raw = self.noise = noise
        stats, blocks = noise.stats, noise.stats.blocks
        self.groups = np.zeros(len(stats.labels), int)
        self.drift: Drift | None = None
        if blocks is not None and blocks.compared and _can_fit(blocks, len(stats.labels)):
            self._within: WithinBlocks | None = WithinBlocks(blocks, noise, widens)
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
        return others & (self._within is not None and self._within.pairs(arm).indirect)

    def leads(self, arm: int) -> np.ndarray:
        """Return the arm's mean minus each arm's, on their own cells wherever they have enough."""
        if self._within is None:
            return self.adjusted[arm] - self.adjusted
        return self._within.pairs(arm).leads

    def shared(self, arm: int) -> Shared | None:
        """Return the arm's sums with each arm, or None if arms are not compared within blocks."""
        return self._within.pairs(arm).shared if self._within else None

    def agreement(self, arm: int) -> np.ndarray:
        """Return, for each arm, the chance that noise alone would so scatter its gaps to this one.

        The gaps are those in each block, so without blocks it is 1.
        """
        return self._within.pairs(arm).agreement if self._within else np.ones(len(self.groups))

    def means_around(self, arm: int) -> np.ndarray:
        """Return `adjusted`, corrected wherever an arm's own cells with this arm contradict it.

        The fit takes a block to add to every mean. If blocks multiply them, or one arm fails in a
        block, a third arm can make it misplace a pair.
        """
        if (shared := self.shared(arm)) is None or self.noise.kind == "unknown":
            return self.adjusted
        own = self.adjusted[arm] - self.leads(arm)
        # The fit is efficient, so its difference from `own` has the difference of their variances.
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = np.maximum(1 / shared.weight - 1 / self.information(arm), 0)
        variances = self.noise.variances()
        error = np.sqrt(np.minimum(variances, variances[arm]) * excess)
        limit = np.maximum(_CONTRADICTS * error, ROUNDING * np.abs(own))
        is_wrong = np.abs(own - self.adjusted) > limit
        return np.where(is_wrong, own.clip(*self.noise.reward_range), self.adjusted)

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
            return self._within.pairs(arm).information
        return information(self.raw.stats.pulls, arm, 0.0)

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
        leads = sign * self.leads(arm)[others]
        if self._within is None and len(others):
            means = self.raw.stats.means
            tilt = np.nan_to_num(sign * (means[arm] - means[others]) - leads)
            least = self._pooled.least_lead(arm, others, sign, alpha, times) - np.maximum(tilt, 0)
        elif self._within:
            least = self._within.pairs(arm).least_lead(others, sign, alpha, times)
            least -= np.fmax(leads - sign * self.leads_by_ratio(arm)[others], 0)
        # A lower bound must not exceed the estimate.
        return np.maximum(np.fmin(least, leads), low - high)

    def as_if_unblocked(self, arm: int, means: np.ndarray) -> ArmStatistics:
        """Return statistics for an equivalent experiment without blocks.

        They have these adjusted `means`, and effective numbers of results that give the differences
        from this arm their actual precision. That is less where the blocks disagree, or where a
        link gives another answer by ratio.
        """
        stats = self.noise.stats
        if self._within is None:
            return stats
        pairs, excess = self._within.pairs(arm), self._within.effects.excess(arm)
        with np.errstate(all="ignore"):  # for arms that nothing links
            wider = np.where(pairs.agreement < DISAGREE, pairs.variance, 0)
            wider += np.nan_to_num(pairs.leads - self.leads_by_ratio(arm)) ** 2
            excess += np.fmax(wider / self.noise.variances() - 1 / pairs.information, 0)
        excess = np.nan_to_num(excess, posinf=0)
        pulls = stats.pulls / (1 + stats.pulls * excess)
        # Blocks remove noise, which a Beta posterior can reflect only through larger counts.
        if self.noise.rates:
            pulls *= (self.raw.stats.squares.sum() + 1) / (stats.squares.sum() + 1)
        result = copy.copy(stats)
        result.pulls, result.totals = pulls, np.nan_to_num(means) * pulls
        return result


def _can_fit(blocks: Blocks, n_arms: int) -> bool:
    return min(n_arms, len(blocks.names)) <= checks.MAX_EFFECTS
