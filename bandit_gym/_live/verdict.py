"""When the intervals name a winner, and how to say so."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._live import wording


@dataclass(frozen=True)
class Goal:
    """What counts as the right arm, and how sure we must be."""

    minimize: bool = False
    tolerance: float = 0.0
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if isinstance(self.tolerance, str):
            raise TypeError(
                "tolerance must be a number in the reward's own units, such as 0.01 for one "
                f"percentage point of a rate; got {self.tolerance!r}"
            )
        vars(self).update(
            minimize=checks.flag("minimize", self.minimize),
            tolerance=checks.number("tolerance", self.tolerance, 0, ends="[)"),
            confidence=checks.number("confidence", self.confidence, 0.5, 1, "[)"),
        )

    def merits(self, values: np.ndarray) -> np.ndarray:
        """Turned so that higher is better."""
        return -values if self.minimize else values

    def worst_and_best(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (-high, -low) if self.minimize else (low, high)

    def shortfalls(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The most by which another arm could beat each; below zero for one shown to be best."""
        worst, best = self.worst_and_best(low, high)
        second, first = np.partition(best, -2)[-2:]
        return np.where(best == first, second, first) - worst

    def winner(
        self, means: np.ndarray, low: np.ndarray, high: np.ndarray, bias: Any = 0.0
    ) -> int | None:
        """Of the arms shown to be within the tolerance, with `bias` and without, the best."""
        shortfalls = np.maximum(
            self.shortfalls(low, high), self.shortfalls(low - bias, high - bias)
        )
        shown = np.flatnonzero((shortfalls < self.tolerance) & ~np.isnan(means))
        return int(shown[self.merits(means[shown]).argmax()]) if len(shown) else None


def in_words(
    goal: Goal, table: Any, arm: int | None, won: bool, units: wording.Units, obstacle: str
) -> str:
    """The verdict on `arm`, the winner or else the leader, from the table in the arms' order."""
    if arm is None:
        return "No winner yet: there are no results."
    means, low, high = (table[column].to_numpy() for column in ("mean", "low", "high"))
    names = list(wording.quoted_names(list(table.index)).values())
    shortfall = goal.shortfalls(low, high)[arm]
    average = units(means[arm]) + " (lower is better)" * goal.minimize
    if won:
        near = f" or within {units.gap(goal.tolerance)} of it" * bool(shortfall >= 0)
        return (
            f"Choose {names[arm]}: it is the best{near}, with {100 * goal.confidence:g}% "
            f"confidence. It averages {average}, and its true mean is "
            f"{units.interval(low[arm], high[arm])}."
        )
    opening = f"No winner yet. {wording.sentence(names[arm])} leads, averaging {average}, but"
    if obstacle:
        return f"No winner can be named: {obstacle}. See the warning below."
    if shortfall < goal.tolerance:
        return f"{opening} the warning below stands in the way."
    worst, best = goal.worst_and_best(low, high)
    order = np.argsort(-goal.merits(means), kind="stable")
    rivals = [names[k] for k in order if k != arm and best[k] - worst[arm] >= goal.tolerance]
    margin = f", by up to {units.gap(shortfall)}"
    if not np.isfinite(shortfall):
        margin = ": the results cannot yet bound every arm's mean"
    return f"{opening} {wording.listed(rivals)} could still be better{margin}."
