"""Guardrails: other outcomes in a table, on which a winner must not be worse than the control."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._inference import Goal
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.report.findings import HARMS, MAY_HARM

Guardrails = Mapping[str, str]


def lower_is_better(guardrails: Guardrails | None, control: object) -> dict[str, bool]:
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
    """Return the goal, with the arms retired that do harm, and those suspect that may."""

    def arms(standing: str) -> tuple[int, ...]:
        return tuple(k for k, x in enumerate(labels) if any(y.get(x) == standing for y in found))

    found = [advice._findings.standings for advice in guardrails]
    top = min(goal.top, len(labels) - len(arms(HARMS)))
    return dataclasses.replace(goal, retired=arms(HARMS), suspect=arms(MAY_HARM), top=top)
