"""Guardrails: other outcomes in a table, on which a winner must not be worse than the control."""

from collections.abc import Mapping
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data import ResultsReaderOptions, TableResults

Guardrails = Mapping[str, str]

# The roles that say whose a row is and how many results it holds. They serve every outcome.
_COMMON_ROLES = ("arm", "totals", "count", "block", "date", "pending")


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
        name: checks.choice(f"good direction of {name!r}", way, ("lower", "higher")) == "lower"
        for name, way in guardrails.items()
    }


def reading_for(name: str, main: TableResults, options: ResultsReaderOptions) -> dict[str, Any]:
    """Return the options that read the column `name` as the `main` outcome was read."""
    reading, given = main.reading, main.reading.schema.roles.given
    if reading.across:
        raise ValueError(
            "a guardrail needs a table with a column for the arm and a column for each outcome; "
            "this one spreads its outcome over several columns"
        )
    if reading.schema.table.position(name) == reading.roles["reward"].position:
        raise ValueError(f"{name!r} is the main outcome, so it cannot be a guardrail too")
    found = {
        role: c.name for role, c in reading.roles.items() if role in ("arm", "totals", "count")
    }
    columns = found | {role: x for role, x in given.items() if role in _COMMON_ROLES}
    layout = {"layout": "log"} if reading.layout == "log" else {}
    return {**options, **layout, "columns": columns | {"reward": name}}
