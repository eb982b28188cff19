"""The arms of a real experiment as a person reads of them: a verdict, a table and the next step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bandit_gym._inference import Goal
from bandit_gym._presentation import (
    Detail,
    Figure,
    RewardFormat,
    Table,
    chance,
    listed,
    quoted_names,
    short_names,
)

_MOST_IN_A_SENTENCE = 5
_NEARLY_ALL = 0.98


@dataclass(frozen=True)
class Report:
    """`table` is `Advice.table`, and `choice` the place in `labels` of the winner or the leader."""

    table: pd.DataFrame
    labels: Sequence[object]
    choice: int | None
    won: bool
    goal: Goal
    units: RewardFormat

    def verdict(self, obstacle: str) -> str:
        """`obstacle` is a reason that no arm may win. The table must be in the arms' order."""
        if (arm := self.choice) is None:
            return "No winner yet: there are no results."
        if obstacle:
            return f"No winner can be named: {obstacle}. See the warning below."
        goal, units, names = self.goal, self.units, list(quoted_names(self.labels).values())
        means, low, high = (self.table[column].to_numpy() for column in ("mean", "low", "high"))
        shortfall, average = goal.shortfalls(low, high)[arm], units(means[arm])
        if goal.minimize:
            average += " (lower is better)"
        if self.won:
            near = f" or within {units.gap(goal.tolerance)} of it" if shortfall >= 0 else ""
            return (
                f"Choose {names[arm]}: it is the best{near}, with {100 * goal.confidence:g}% "
                f"confidence. It averages {average}, and its true mean is "
                f"{units.interval(low[arm], high[arm])}."
            )
        leader = names[arm][0].upper() + names[arm][1:]
        opening = f"No winner yet. {leader} leads, averaging {average}, but"
        if shortfall < goal.tolerance:
            return f"{opening} the warning below stands in the way."
        rivals = listed([names[rival] for rival in goal.rivals(arm, means, low, high)])
        margin = f", by up to {units.gap(shortfall)}"
        if not np.isfinite(shortfall):
            margin = ": the results cannot yet bound every arm's mean"
        return f"{opening} {rivals} could still be better{margin}."

    def next_steps(self) -> list[str]:
        """The next batch in a sentence, if one was asked for."""
        split = self.table["next_pulls"].sort_values(ascending=False, kind="stable")
        if not split.any():
            return []
        quoted, most = quoted_names(self.labels), split.head(_MOST_IN_A_SENTENCE)
        parts = [f"{n:,} to {quoted[str(arm)]}" for arm, n in most[most > 0].items()]
        if rest := split.sum() - most.sum():
            parts.append(f"{rest:,} to others, as in the table")
        start = "If you carry on, the" if self.won else "The"
        lines = [f"{start} next {split.sum():,} pulls: {', '.join(parts)}."]
        settled = self.table["probability_best"].max() > _NEARLY_ALL
        if settled and not self.won and split.iloc[0] > _NEARLY_ALL * split.sum():
            lines.append(
                "That wastes few pulls, but gives the other arms too few to rule them out. For a "
                "verdict sooner, use the agent TopTwoThompson."
            )
        return lines

    def ranked(self) -> pd.DataFrame:
        """The recommended arm first, then by expected loss; arms with no results last."""
        table = self.table
        merits = self.goal.merits(table["mean"].to_numpy())
        keys = -merits, table["expected_loss"], table["pulls"] == 0, ~self._chosen(table)
        return table.iloc[np.lexsort(keys)]

    def table_shown(self, detail: Detail) -> Table:
        rows, units, count = self._leading(detail.most_rows), self.units, "{:,}".format
        names, chosen = short_names(self.labels, detail.longest_name), self._chosen(rows)
        interval = f"{100 * self.goal.confidence:g}% interval"
        columns = {
            "arm": [names[str(label)] for label in rows.index],
            "pulls": list(map(count, rows["pulls"])),
            "pending": list(map(count, rows["pending"])),
            "mean": list(map(units, rows["mean"])),
            interval: list(map(units.interval, rows["low"], rows["high"])),
            "chance best (Bayesian)": list(map(chance, rows["probability_best"])),
            "expected loss": list(map(units, rows["expected_loss"])),
            "next pulls": list(map(count, rows["next_pulls"])),
        }
        for column in ("pending", "next_pulls"):
            if not self.table[column].any():
                del columns[column.replace("_", " ")]
        data, chosen_row = self.table.reset_index(), int(chosen.argmax()) if chosen.any() else None
        if len(rows) == len(data):
            return Table(columns, data, chosen_row)
        caption = f"These are the leading {len(rows):,} of {len(data):,} arms."
        return Table(columns, data, chosen_row, caption, left_out="every arm")

    def figures(self) -> list[Figure]:
        from bandit_gym.plots import ArmsChart

        rows, goal = self._leading(ArmsChart.MOST_ARMS), self.goal
        chart = ArmsChart(self.table, rows, self.labels, self._chosen(rows))
        return chart.figures(self.units.rates, goal.minimize, goal.confidence)

    def _leading(self, most: int | None) -> pd.DataFrame:
        """The table or, if it is longer than `most`, its leading arms."""
        return self.table if most is None or len(self.table) <= most else self.ranked().head(most)

    def _chosen(self, rows: pd.DataFrame) -> np.ndarray:
        """Marks the recommended arm's row."""
        name = None if self.choice is None else str(self.labels[self.choice])
        return np.array([str(label) == name for label in rows.index])
