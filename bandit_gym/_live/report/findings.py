"""What a report's sentences, table and plots are all drawn from, so that they agree."""

import functools

import numpy as np

from bandit_gym._data import Nouns
from bandit_gym._inference import Differences, Verdict, differences_from, relative
from bandit_gym._presentation import RewardFormat, listed, plural, quoted_names


class Findings:
    """`obstacle` is a reason, from outside the numbers, that no arm may win."""

    def __init__(
        self, verdict: Verdict, nouns: Nouns, obstacle: str, next_pulls: np.ndarray | int
    ) -> None:
        self.verdict, self.nouns, self.obstacle = verdict, nouns, obstacle
        self.comparison, self.goal = comparison, goal = verdict.comparison, verdict.goal
        self.stats = comparison.raw.stats
        self.next_pulls = np.full(len(self.stats.labels), next_pulls, np.int64)
        self.units = RewardFormat(comparison.raw.rates, comparison.adjusted, verdict.errors)
        self.names = list(quoted_names(self.stats.labels).values())
        self.confidence = f"{100 * goal.confidence:g}%"

    def listed(self, arms: list[int] | np.ndarray, most: int = 3) -> str:
        return listed([self.names[arm] for arm in arms], most)

    @property
    def block(self) -> str:
        """What a block is called."""
        return self.stats.blocks.noun if self.stats.blocks else "block"

    @functools.cached_property
    def adjusted_for(self) -> str:
        """Such as "plates"; empty if every adjusted mean would be printed as the plain one is."""
        means = (self.stats.means, self.comparison.adjusted)
        if all(self.units(a) == self.units(b) for a, b in zip(*means, strict=True)):
            return ""
        return plural(self.block) if self.comparison.in_blocks else "drift"

    @functools.cached_property
    def unlinked(self) -> list[int]:
        """The arms in play whose results cannot be compared with the leader, best first."""
        if self.verdict.all_linked:
            return []
        ranking = self.verdict.ranking
        apart = np.isfinite(self.verdict.merits) & ~self.comparison.linked(ranking[0])
        return [arm for arm in ranking if apart[arm]]

    @functools.cached_property
    def lifts(self) -> Differences:
        """Each arm less the control."""
        assert self.goal.control is not None
        everyone = np.arange(len(self.names))
        return differences_from(self.comparison, self.goal, self.goal.control, everyone)

    @functools.cached_property
    def relative_lifts(self) -> Differences:
        assert self.goal.control is not None
        return relative(self.lifts, self.comparison, self.goal, self.goal.control)

    def gaps(self, arms: np.ndarray) -> Differences:
        """These arms less the last of the leaders, reaching as far as they could beat any."""
        estimate, low, high = differences_from(
            self.comparison, self.goal, self.verdict.leaders[-1], arms
        )
        shortfalls = self.verdict.shortfalls[arms]
        if self.goal.minimize:
            return Differences(estimate, np.minimum(low, -shortfalls), high)
        return Differences(estimate, low, np.maximum(high, shortfalls))
