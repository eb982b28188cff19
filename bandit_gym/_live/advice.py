"""The report on a real experiment."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import AdviceWarning, warn
from bandit_gym._inference import (
    ArmStatistics,
    Goal,
    NoiseModel,
    fit_drift,
    posterior_summary,
    side_by_side,
)
from bandit_gym._live.report import Report
from bandit_gym._presentation import (
    PULL_DEFINED,
    Detail,
    Document,
    Reportable,
    RewardFormat,
    as_text,
)


class Advice(Reportable):
    """The verdict on a real experiment, with a table of its arms. Printing it gives both.

    `advise`, `find_best` and `LiveExperiment.report` return one.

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
        evidence: ArmStatistics,
        noise: NoiseModel,
        goal: Goal,
        description: str,
        *,
        next_pulls: np.ndarray | int = 0,
        favourite: int | None = None,
        doubts: Sequence[str] = (),
        notes: Sequence[str] = (),
        obstacle: str = "",
    ) -> None:
        low, high = noise.intervals(1 - goal.confidence)
        posterior, means = posterior_summary(evidence, noise, goal.minimize), evidence.means
        columns = {
            "pulls": evidence.pulls,
            "pending": evidence.pending,
            "mean": means,
            "low": low,
            "high": high,
            "probability_best": posterior.probability_best,
            "expected_loss": posterior.expected_loss,
            "next_pulls": next_pulls,
        }
        self.table = pd.DataFrame(columns, pd.Index(evidence.labels, name="arm"), copy=True)
        self._units = RewardFormat(noise.rates, means, low, high)
        self.warnings = [*doubts, *noise.warnings()]
        goal = self._meaningful(goal, noise)
        self.description, self._goal = description, goal
        self.assumptions = [*_assumptions(evidence, noise, goal), *notes]

        bias = self._drift(evidence, noise)
        winner = None if noise.only_zeros or obstacle else goal.winner(means, low, high, bias)
        if favourite is None or not evidence.pulls[favourite] or np.any(bias):
            # Less one standard error, so that a lucky first result does not lead.
            favourite = _highest(goal.merits(means - bias) - np.nan_to_num(posterior.sd))
        self._labels, self._won = evidence.labels, winner is not None
        self._choice = choice = favourite if winner is None else winner
        self.winner, self.recommended = self._label(winner), self._label(choice)
        self.verdict = self._report().verdict(obstacle)
        if not (self._won or obstacle):
            self._suggest_sigma(noise)

    def _label(self, arm: int | None) -> Any:
        return None if arm is None else self._labels[arm]

    def _suggest_sigma(self, noise: NoiseModel) -> None:
        tried = self.table[self.table["pulls"] > 0]
        if noise.kind == "estimated" and np.isinf(tried["high"] - tried["low"]).any():
            self.verdict += f" Give {option(sigma=...)} if you know the SD of one result."

    def _meaningful(self, goal: Goal, noise: NoiseModel) -> Goal:
        """Sets aside a tolerance so wide that it must be in other units than the results."""
        low, high = noise.span
        if noise.only_zeros or goal.tolerance < (high - low) / 2:
            return goal
        example = ": 2 percentage points is 0.02" if noise.span == (0, 1) else ""
        self.warnings.append(
            f"The tolerance of {goal.tolerance:g} is half or more of the results' whole range, "
            f"{low:g} to {high:g}, so almost any arm would pass, and it is ignored. Give it in "
            f"the results' own units{example}."
        )
        return dataclasses.replace(goal, tolerance=0)

    def _drift(self, evidence: ArmStatistics, noise: NoiseModel) -> np.ndarray | float:
        """Notes any drift, and returns the bias that a winner must survive."""
        periods = evidence.periods
        if periods is None or noise.kind == "unknown" or not periods.pulls.any():
            return 0.0
        if not side_by_side(periods):
            self.warnings.append(
                f"Some arms share no {periods.name} with the others, so any drift over time would "
                "pass for a difference between arms. Run them side by side."
            )
        if (found := fit_drift(periods, noise)) is None:
            return 0.0
        swing = (
            f"Results drift from {periods.name} to {periods.name}, by up to "
            f"{self._units.gap(found.swing)}"
        )
        if not found.material:
            self.assumptions.append(
                f"{swing}. That has fallen on all arms alike so far, but would not if their "
                "shares changed, so each report checks it again."
            )
            return 0.0
        tilt = np.ptp(found.bias[evidence.pulls > 0])
        self.warnings.append(
            f"{swing}, and the arms' shares changed too, which biases the comparison by up to "
            f"{self._units.gap(tilt)}. The table is not corrected for it; the verdict is. Split "
            "equally from here, or use only a stretch in which the shares were steady."
        )
        return found.bias

    def _warn(self, skip: int = 0) -> "Advice":
        for text in self.warnings[skip:]:
            warn(text, AdviceWarning)
        return self

    def _report(self) -> Report:
        return Report(self.table, self._labels, self._choice, self._won, self._goal, self._units)

    def _document(self, detail: Detail) -> Document:
        report = self._report()
        return Document(
            report.table_shown(detail),
            title="Experiment report",
            answer=[self.verdict],
            warnings=self.warnings,
            next_steps=report.next_steps(),
            notes=[self.description],
            assumptions=self.assumptions,
            glossary=PULL_DEFINED,
            settled=self._won,
            figures=report.figures,
        )

    def __repr__(self) -> str:
        return as_text(self._document(Detail()))


def _highest(values: np.ndarray) -> int | None:
    return None if np.isnan(values).all() else int(np.nanargmax(values))


def _assumptions(evidence: ArmStatistics, noise: NoiseModel, goal: Goal) -> list[str]:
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
