"""What to show when no reading is plain: every column, and how to state the roles."""

from collections.abc import Sequence

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles
from bandit_gym._data.roles.columns import Column

_ROLES = (
    "if each row is one result. Otherwise give, in place of reward:\n"
    "  successes, with totals or failures   for counts\n"
    "  rate, mean or sum, with totals       for other summaries\n"
    "  replicates, a list of columns        for several results in a row\n"
    "  arms, a list of columns, and no arm  for a column for each arm\n"
)


def overview(columns: Sequence[Column], roles: Roles) -> str:
    """Return lines that list the columns as the first rows show them, and then the roles."""
    rows = [("column", "holds", "distinct", "example")]
    for c in columns:
        example = repr(next(iter(c.texts), "")[:40])
        rows.append((str(c), c.holds.replace("answers", "yes or no"), f"{c.levels:,}", example))
    width = max(len(row[0]) for row in rows)
    lines = [f"  {name:{width}}  {holds:9}  {n:>8}  {example}" for name, holds, n, example in rows]
    if "reward" in roles.allowed:
        how = f"{option(columns={'arm': ..., 'reward': ...})}, {_ROLES}"
        how += f"Write each as {option(columns={'totals': ...})}."
    else:
        how = f"{option(columns={'arm': ..., 'mean': ...})}."
    lines.append(f"State the roles with {how}")
    if any(c.is_numeric and c.says(w.CONTROL) and c.words - w.CONTROL for c in columns):
        lines.append("A control in columns of its own, beside other arms in rows, needs a row too.")
    return "\n".join(lines)
