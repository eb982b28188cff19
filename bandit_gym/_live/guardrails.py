"""Guardrails: other outcomes in a table, on which a winner must not be worse than the control."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._inference import Goal
from bandit_gym._live.report.advice import Advice

Guardrails = Mapping[str, str]


def lower_is_better(guardrails: Guardrails | None, control: int | None) -> dict[str, bool]:
    """Check the `guardrails` argument, and return whether lower is better for each column."""
    if guardrails is None:
        return {}
    if not isinstance(guardrails, Mapping):
        raise TypeError(
            'guardrails must say of each column whether "lower" or "higher" is better, as in '
            f"{option(guardrails={'refunds': 'lower'})}; got {guardrails!r}"
        )
    if guardrails and control is None:
        raise ValueError(f"a guardrail is measured against a control; give {option(control=...)}")
    return {
        name: checks.choice("direction of a guardrail", way, ("lower", "higher")) == "lower"
        for name, way in guardrails.items()
    }


def without_harmful(goal: Goal, labels: Sequence[object], guardrails: Iterable[Advice]) -> Goal:
    """Return the goal with the arms retired that any guardrail shows to trail the control."""
    harmful = {label for advice in guardrails for label in advice._findings.trailing}
    arms = tuple(arm for arm, label in enumerate(labels) if label in harmful)
    return dataclasses.replace(goal, retired=arms, top=min(goal.top, len(labels) - len(arms)))
