"""The report on a real experiment."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core.page import Page
from bandit_gym._core.text import printable
from bandit_gym._live import drift, verdict, wording
from bandit_gym._live.evidence import Evidence
from bandit_gym._live.noise import Noise
from bandit_gym._live.posterior import belief
from bandit_gym._live.verdict import Goal

_MOST_PRINTED = 40
_WIDTH = 100


class AdviceWarning(UserWarning):
    """Repeats an entry of `Advice.warnings`, for a program that never prints the advice."""


class Advice(Page):
    """What `advise`, `find_best` and `LiveExperiment.report` return. Printing gives the verdict.

    Attributes:
        table: a row per arm, in your own units. `pulls` counts results in hand, and `pending`
            those awaited. `low` and `high` bound the true mean, for all arms and all looks at
            once. `probability_best` and `expected_loss` (a pull, if you chose the arm) are
            Bayesian. `next_pulls` is the arm's part of the next batch.
        winner: the arm that the intervals show to be best, or within the tolerance; else None.
        recommended: the winner or, failing one, the arm to take if you must choose now. It is
            None with no results.
        verdict: the same in words.
        warnings: reasons to doubt it.
        assumptions: what it rests on.
        description: where the results came from, and how they were read.
    """

    def __init__(
        self,
        evidence: Evidence,
        noise: Noise,
        goal: Goal,
        description: str,
        *,
        next_pulls: Any = 0,
        favourite: int | None = None,
        doubts: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> None:
        low, high = noise.intervals(1 - goal.confidence)
        believed, means = belief(evidence, noise, goal.minimize), evidence.means
        columns = {"pulls": evidence.pulls, "pending": evidence.pending, "mean": means}
        columns |= {"low": low, "high": high, "probability_best": believed.probability_best}
        columns |= {"expected_loss": believed.expected_loss, "next_pulls": next_pulls}
        self.table = pd.DataFrame(columns, pd.Index(evidence.labels, name="arm"), copy=True)
        self.description, self._goal, self._rates = description, goal, noise.rates
        self._units = wording.Units(noise.rates, means, low, high)
        self.warnings = [*doubts, *noise.warnings()]
        self.assumptions = [*_assumptions(evidence, noise, goal), *notes]

        winner = None if noise.blind else goal.winner(means, low, high)
        bias = self._drift(evidence, noise)
        if (
            winner is not None
            and goal.shortfalls(low - bias, high - bias)[winner] >= goal.tolerance
        ):
            winner = None
        if favourite is None or not evidence.pulls[favourite] or np.any(bias):
            # Less one standard error, so that a lucky first result does not lead.
            favourite = _highest(
                goal.merits(means - np.nan_to_num(bias)) - np.nan_to_num(believed.sd)
            )
        self._choice = choice = favourite if winner is None else winner
        self.winner: Any = None if winner is None else evidence.labels[winner]
        self.recommended: Any = None if choice is None else evidence.labels[choice]
        self.verdict = verdict.in_words(goal, self.table, choice, winner is not None, self._units)
        self._won, self._chosen = winner is not None, self.recommended

    def _drift(self, evidence: Evidence, noise: Noise) -> Any:
        """Notes any drift, and returns the bias that a winner must survive."""
        periods = evidence.periods
        if periods is None or noise.kind == "unknown" or not periods.pulls.any():
            return 0.0
        if not drift.side_by_side(periods):
            self.warnings.append(
                "Some arms share no date with the others, so any drift over time would pass for a "
                "difference between arms. Run them side by side."
            )
        if (found := drift.drift(periods, noise.variances())) is None:
            return 0.0
        swing = f"Results drift from date to date, by up to {self._units.gap(found.swing)}"
        if not found.material:
            self.assumptions.append(
                f"{swing}. That has fallen on all arms alike so far, but would not if their "
                "shares changed: an equal split is safer."
            )
            return 0.0
        tilt = np.ptp(found.bias[evidence.pulls > 0])
        self.warnings.append(
            f"{swing}, and the arms' shares changed too, which biases the comparison by up to "
            f"{self._units.gap(tilt)}. The table is not corrected for it; the verdict is. Split "
            "equally from here, or use only a stretch in which the shares were steady."
        )
        return found.bias

    def _ranked(self) -> pd.DataFrame:
        """The recommended arm first, then by expected loss; arms with no results last."""
        table = self.table
        keys = -self._goal.merits(table["mean"]), table["expected_loss"], table["pulls"] == 0
        return table.iloc[np.lexsort([*keys, table.index != self._chosen])]

    def _rows(self, most: int = _MOST_PRINTED) -> tuple[pd.DataFrame, str]:
        """The table or, if it is longer than `most`, its leading arms and a line to say so."""
        if len(self.table) <= most:
            return self.table, ""
        return self._ranked().head(
            most
        ), f"These are the leading {most:,} of {len(self.table):,} arms."

    def _columns(self, table: pd.DataFrame, longest_name: int) -> dict[str, list[str]]:
        """The rows as a person reads them."""
        units, count = self._units, "{:,}".format
        columns = {
            "arm": [wording.brief(label, longest_name) for label in table.index],
            "pulls": map(count, table["pulls"]),
            "pending": map(count, table["pending"]),
            "mean": map(units, table["mean"]),
            f"{100 * self._goal.confidence:g}% interval": map(
                units.interval, table["low"], table["high"]
            ),
            "chance best (Bayesian)": map(wording.chance, table["probability_best"]),
            "expected loss": map(units, table["expected_loss"]),
            "next pulls": map(count, table["next_pulls"]),
        }
        unused = {"pending": "pending", "next pulls": "next_pulls"}
        return {
            heading: list(cells)
            for heading, cells in columns.items()
            if heading not in unused or self.table[unused[heading]].any()
        }

    def _next_step(self) -> list[str]:
        split = self.table["next_pulls"].sort_values(ascending=False, kind="stable")
        if not split.any():
            return []
        parts = [f"{n:,} to {wording.name(arm)}" for arm, n in split[split > 0].head(5).items()]
        if rest := split.iloc[5:].sum():
            parts.append(f"{rest:,} to others, as in the table")
        start = "If you carry on, the" if self._won else "The"
        return [f"{start} next {split.sum():,} pulls: {', '.join(parts)}."]

    def _opening(self) -> str:
        doubts = (f"Warning: {text}" for text in self.warnings)
        return "\n".join([self.verdict, *doubts, *self._next_step()])

    def _closing(self) -> str:
        wrapped = (
            textwrap.fill(f"- {x}", _WIDTH, subsequent_indent="  ") for x in self.assumptions
        )
        return "\n".join([self.description, "Assumed:", *wrapped])

    def _warn(self, skip: int = 0) -> "Advice":
        for text in self.warnings[skip:]:
            warnings.warn(text, AdviceWarning, stacklevel=3)
        return self

    def __repr__(self) -> str:
        rows, caption = self._rows()
        table = pd.DataFrame(self._columns(rows, 40)).to_string(index=False)
        parts = self._opening(), f"{table}\n{caption}".rstrip(), self._closing()
        return printable("\n\n".join(parts), keep_lines=True)


def _highest(values: np.ndarray) -> int | None:
    return None if np.isnan(values).all() else int(np.nanargmax(values))


def _assumptions(evidence: Evidence, noise: Noise, goal: Goal) -> list[str]:
    prior = "uniform prior on each rate" if noise.rates else "flat prior and normal errors"
    texts = [
        f"{'Lower' if goal.minimize else 'Higher'} is better. Each arm's true mean is constant "
        "over time, and results are independent.",
        noise.assumption(),
        f"With {100 * goal.confidence:g}% confidence all the intervals hold together, however "
        "pulls were split and however often you look. The verdict rests on them alone.",
        f"The chance of being best and the expected loss a pull are Bayesian, with a {prior}. "
        "They carry no such guarantee, so do not stop on them.",
    ]
    if evidence.pending.any():
        texts.append("Whether a result is late does not depend on its value.")
    return texts
