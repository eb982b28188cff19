"""The report on a real experiment."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core.warnings import AdviceWarning, warn
from bandit_gym._data import Nouns
from bandit_gym._inference import ArmStatistics, Goal, NoiseModel, Verdict, judge
from bandit_gym._live.report import arms_table, assumptions, sentences
from bandit_gym._live.report.disagreement import disagreement
from bandit_gym._live.report.figures import figures
from bandit_gym._live.report.findings import Findings
from bandit_gym._presentation import Detail, Document, Reportable, as_text

_ON_GUARDRAILS = "^(pulls|mean|adjusted)$|lift"  # the columns of a guardrail's table


class Advice(Reportable):
    """The verdict on a real experiment, with a table of its arms. Printing it gives both.

    `advise`, `find_best` and `LiveExperiment.report` return one.

    Attributes:
        table: a row per arm, in your own units. `pulls` counts results in hand, and `pending`
            those awaited. `mean` is their plain mean, and `low` and `high` bound its true value.
            `adjusted` is the mean with the blocks' effects removed. `probability_best` and
            `expected_loss` (per pull, if you chose the arm) are Bayesian. `next_pulls` is the arm's
            part of the next batch. With a control, `lift` is the arm minus the control, between
            `lift_low` and `lift_high`; the three `relative_lift` columns are fractions of the
            control's mean. Each kind of interval holds for all arms and all looks at once. If any
            arm is retired, a column `retired` marks which. With guardrails, `harmful` marks the
            arms that are shown to be worse than the control on one.
        guardrails: for each guardrail, by its column's name, a table with its `pulls`, `mean`,
            `adjusted`, lifts and `harmful`.
        winner: the arm shown to be best, or within the tolerance; else None.
        winners: the `top` arms, best first, once each is shown to beat all the rest; else empty.
        recommended: the winner or, failing one, the arm to take if you must choose now. It is
            None with no results.
        verdict: the conclusion in words.
        warnings: reasons to doubt the verdict.
        assumptions: what the verdict assumes.
        description: where the results came from, and how they were read.
    """

    _findings: Findings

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
        nouns: Nouns | None = None,
        selection: Sequence[str] = (),
        guardrails: Mapping[str, "Advice"] | None = None,
    ) -> None:
        self.description, self.warnings = description, [*doubts]
        self._selection, self._ending = selection, ""
        verdict = best = judge(noise, goal, favourite, barred=bool(obstacle))
        if verdict.goal.tolerance != goal.tolerance:
            self.warnings.append(assumptions.tolerance_ignored(goal.tolerance, noise.span))
        if goal.top > 1:
            single = dataclasses.replace(verdict.goal, top=1)
            best = Verdict(verdict.comparison, single, barred=bool(obstacle))
        others = {name: advice._findings for name, advice in (guardrails or {}).items()}
        self._findings = findings = Findings(verdict, nouns or Nouns(), obstacle, others)
        findings.next_pulls += next_pulls
        self.table = _table(findings)
        self.guardrails: dict[str, pd.DataFrame] = {
            name: advice.table.filter(regex=_ON_GUARDRAILS).assign(harmful=others[name].shown[1])
            for name, advice in (guardrails or {}).items()
        }

        self._choice = best.leaders[0] if best.leaders else None
        self._won, labels = best.won, evidence.labels
        self.recommended: Any = None if self._choice is None else labels[self._choice]
        self.winner: Any = self.recommended if best.won else None
        self.winners: list[Any] = [labels[arm] for arm in verdict.leaders if verdict.won]
        on_blocks, remarks = disagreement(findings)
        self._sentences = sentences.verdict(findings) + remarks
        self.verdict = " ".join(self._sentences)
        self.warnings += assumptions.warnings(findings) + on_blocks
        for name, found in others.items():
            self.warnings += assumptions.on_guardrail(name, found)
        self.assumptions = [*assumptions.assumed(findings), *notes]

    @property
    def has_winner(self) -> bool:
        """Whether an arm has won. Ask this if one of your arms is itself None."""
        return self._won

    def explain(self) -> str:
        """Write the report in full, with how the results were read and every assumption.

        Returns:
            The text, for `print`.
        """
        return as_text(self._document(Detail()))

    def _warn(self, skip: int = 0) -> "Advice":
        for text in self.warnings[skip:]:
            warn(text, AdviceWarning)
        return self

    def _set_next_batch(self, counts: np.ndarray, notes: Sequence[str]) -> None:
        self._findings.next_pulls = self.table["next_pulls"] = counts
        self.assumptions += notes

    def _document(self, detail: Detail) -> Document:
        f = self._findings
        coverage = sentences.coverage(f, detail.brief)
        document = Document(
            arms_table.shown(f, self.table.reset_index(), detail),
            title="Experiment report",
            headline=" ".join(self._sentences[: 2 if f.verdict.won else 1]),
            answer=[self.verdict, *coverage, *self._selection],
            warnings=self.warnings,
            next_steps=sentences.next_steps(f),
            notes=[self.description],
            assumptions=self.assumptions,
            more_tables=[
                arms_table.on_guardrail(f, f.guardrails[name], table.reset_index(), detail)
                for name, table in self.guardrails.items()
            ],
            wrapped=True,
            settled=f.verdict.won,
            table_first=True,
            figures=lambda: figures(f),
        )
        if not detail.brief:
            return document
        answer = [self.verdict, *self._selection, *filter(None, [self._ending])]
        notes = [*coverage, assumptions.in_brief(f)]
        return dataclasses.replace(document, answer=answer, notes=notes, assumptions=())

    def __repr__(self) -> str:
        return as_text(self._document(Detail(brief=True)))


def _table(findings: Findings) -> pd.DataFrame:
    stats, verdict = findings.stats, findings.verdict
    low, high = verdict.comparison.raw.intervals(verdict.goal.alpha)
    columns = {
        "pulls": stats.pulls,
        "pending": stats.pending,
        "mean": stats.means,
        "low": low,
        "high": high,
        "probability_best": verdict.posterior.probability_best,
        "expected_loss": verdict.posterior.expected_loss,
        "next_pulls": findings.next_pulls,
        "adjusted": verdict.means,
    }
    if verdict.goal.control is not None:
        for name, found in zip(("lift", "relative_lift"), findings.lifts, strict=True):
            columns |= {name: found.estimate, f"{name}_low": found.low, f"{name}_high": found.high}
    if verdict.goal.retired or findings.guardrails:
        columns["harmful" if findings.guardrails else "retired"] = ~verdict.in_play
    return pd.DataFrame(columns, pd.Index(stats.labels, name="arm"), copy=True)
