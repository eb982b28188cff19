"""Reading a second outcome from a table, for the same arms and results as the first."""

from typing import Any

from bandit_gym._data.observations import read_results
from bandit_gym._data.options import Purpose, TableSource, UnclearTableError
from bandit_gym._data.results import TableResults

# The roles that say whose a row is and how many results it holds. They serve every outcome.
_SIZE_ROLES = ("arm", "totals", "count")
_COMMON_ROLES = (*_SIZE_ROLES, "block", "date", "pending")


def read_other_outcome(
    path: TableSource, main: TableResults, name: str, minimize: bool, /, **options: Any
) -> TableResults:
    """Read the column `name` as the `main` outcome was read from `path`, with these `options`."""
    reading, given = main.reading, main.reading.schema.roles.given
    if reading.across:
        raise main.table.error(
            "a second outcome needs a column for the arm and a column for each outcome, but this "
            "table spreads its outcome over several columns"
        )
    if reading.schema.table.position(name) in (c.position for c in reading.roles.values()):
        raise main.table.error(f"{name!r} is already part of the main reading; name another column")
    columns = {role: c.name for role, c in reading.roles.items() if role in _SIZE_ROLES}
    columns |= {role: x for role, x in given.items() if role in _COMMON_ROLES}
    options |= {"layout": "log"} if reading.layout == "log" else {}
    options |= {"columns": columns | {"reward": name}}
    try:
        other = read_results(path, Purpose("results", minimize=minimize), **options)
    except UnclearTableError:  # the lines that it offers would replace the main outcome
        raise main.table.error(
            f"it is not clear what {name!r} holds. Rename it to say so, as 'total {name}', "
            f"'mean {name}' or '{name} rate'; or give a table with a row for each result"
        ) from None
    for role, column in other.reading.roles.items():
        taken = reading.roles.get(role)
        if role not in _COMMON_ROLES and taken and taken.position == column.position:
            raise main.table.error(
                f"{column} belongs to the main outcome, so it says nothing of {name!r}; give a "
                "table with a row for each result"
            )
    return other
