"""The values that a report's sentences, table and plots share, so that they always agree."""

import functools

import numpy as np

from bandit_gym._data import Nouns
from bandit_gym._inference import Differences, Verdict, differences_from, relative
from bandit_gym._presentation import RewardFormat, listed, plural, quoted_names


class Findings:
    """A verdict, with the names, units and derived values needed to report it.

    `obstacle`, unless it is empty, is a reason outside the statistics why no arm may be named the
    winner, such as a table that may have been misread.
    """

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
        """The word for a block in this experiment, such as "plate"."""
        return self.stats.blocks.noun if self.stats.blocks else "block"

    @functools.cached_property
    def adjusted_for(self) -> str:
        """What the means are adjusted for, such as "plates" or "drift".

        It is empty if every adjusted mean would print the same as the plain mean.
        """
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
        """Each arm's mean minus the control's, with its interval."""
        assert self.goal.control is not None
        everyone = np.arange(len(self.names))
        return differences_from(self.comparison, self.goal, self.goal.control, everyone)

    @functools.cached_property
    def relative_lifts(self) -> Differences:
        assert self.goal.control is not None
        return relative(self.lifts, self.comparison, self.goal, self.goal.control)

    def gaps(self, arms: np.ndarray) -> Differences:
        """Return each of these arms' means minus the lowest-ranked leader's, with intervals.

        Each interval is extended to cover the most by which the arm could beat any of the leaders.
        """
        estimate, low, high = differences_from(
            self.comparison, self.goal, self.verdict.leaders[-1], arms
        )
        shortfalls = self.verdict.shortfalls[arms]
        if self.goal.minimize:
            return Differences(estimate, np.minimum(low, -shortfalls), high)
        return Differences(estimate, low, np.maximum(high, shortfalls))
