"""What to show when no reading is plain: every column, and how to state the roles."""

from collections.abc import Sequence

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles, listing
from bandit_gym._data.roles.columns import Column

_OTHERWISE = """, if each row is one result. If not, replace reward:
  counts                     successes, with totals or failures
  other summaries            rate, mean or sum, with totals
  several results in a row   replicates, with each of their columns
  a column for each arm      arms, with each of those columns, and no arm
Each of those is written like {}"""


def overview(columns: Sequence[Column], roles: Roles) -> str:
    """Return lines that list the columns as the first rows show them, and then the roles."""
    rows = [("column", "holds", "distinct", "example")]
    rows += [(str(c), c.holds, f"{c.levels:,}", listing(c.texts[:1])) for c in columns]
    width = max(len(row[0]) for row in rows)
    lines = [f"  {name:{width}}  {holds:7}  {n:>8}  {example}" for name, holds, n, example in rows]
    if any(c.is_numeric and c.says(w.CONTROL) and c.words - w.CONTROL for c in columns):
        lines.append("A control in columns of its own, beside other arms in rows, needs a row too.")
    outcome = "reward" if "reward" in roles.allowed else "mean"
    more = _OTHERWISE.format(option(columns={"totals": ...})) if outcome == "reward" else ""
    lines.append(f"State the roles with {option(columns={'arm': ..., outcome: ...})}{more}")
    return "\n".join(lines)
