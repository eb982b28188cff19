"""The values that a report's sentences, table and plots share, so that they always agree."""

import functools
from collections.abc import Mapping

import numpy as np

from bandit_gym._data import Nouns
from bandit_gym._inference import Comparison, Differences, Verdict, differences_from, relative
from bandit_gym._presentation import RewardFormat, listed, plural, quoted_names

HARMS, MAY_HARM, UNCHECKED = "does harm", "may do harm", "not checked"


class Findings:
    """A verdict, with the names, units and derived values needed to report it.

    `obstacle`, unless it is empty, is a reason outside the statistics why no arm may be named the
    winner, such as a table that may have been misread. `guardrails` has the findings on other
    outcomes, by their columns' names. With any, the arms that the goal retires are those that do
    harm.
    """

    def __init__(
        self, verdict: Verdict, nouns: Nouns, obstacle: str, guardrails: Mapping[str, "Findings"]
    ) -> None:
        self.verdict, self.nouns, self.obstacle = verdict, nouns, obstacle
        self.comparison, self.goal = comparison, goal = verdict.comparison, verdict.goal
        self.stats, self.means, self.guardrails = comparison.raw.stats, verdict.means, guardrails
        self.next_pulls = np.zeros(len(self.stats.labels), np.int64)
        self.units = RewardFormat(comparison.raw.rates, self.means, verdict.errors)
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
        means = (self.stats.means, self.means)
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

    def against(self, arm: int) -> tuple[Differences, Differences]:
        """Return each arm's mean minus this arm's, and the same as a fraction of this arm's."""
        found = differences_from(self.comparison, self.goal, arm, np.arange(len(self.names)))
        return found, relative(found, self.comparison, self.goal, arm)

    @functools.cached_property
    def lifts(self) -> tuple[Differences, Differences]:
        """The arms `against` the control."""
        assert self.goal.control is not None
        return self.against(self.goal.control)

    @property
    def shown(self) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the arms that are shown to beat the control, and to trail it."""
        above, below = self.lifts[0].low > 0, self.lifts[0].high < 0
        return (below, above) if self.goal.minimize else (above, below)

    @functools.cached_property
    def standings(self) -> dict[object, str]:
        """How each arm, by its label, stands against the control on a guardrail.

        Blocks that disagree widen an interval, which must not clear an arm of harm. So an arm "may
        do harm" if only that widening saves it.
        """
        lifts, control, arms = self.lifts[0], self.goal.control, np.arange(len(self.names))
        assert control is not None
        narrow = Comparison(self.comparison.raw, self.goal.alpha, widens=False)
        _, low, high = differences_from(narrow, self.goal, control, arms)
        cases = {
            "": arms == control,
            "better": self.shown[0],
            HARMS: self.shown[1],
            MAY_HARM: low > 0 if self.goal.minimize else high < 0,
            UNCHECKED: np.isnan(lifts.estimate) | np.isinf(lifts.high - lifts.low),
        }
        found = np.select(list(cases.values()), list(cases), "no harm shown")
        return dict(zip(self.stats.labels, found.tolist(), strict=True))

    def standing(self, arm: int) -> dict[str, str]:
        """Return how the arm stands on each guardrail, by the guardrail's name."""
        label = self.stats.labels[arm]
        return {name: x.standings.get(label, UNCHECKED) for name, x in self.guardrails.items()}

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
