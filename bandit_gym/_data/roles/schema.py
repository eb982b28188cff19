"""A table's columns being given their roles, and the refusal where the evidence does not decide."""

from collections.abc import Iterable, Sequence

import pandas as pd

from bandit_gym._data.cells.header import USUAL, Roles
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.roles.columns import Column


class SchemaInference:
    """Holds the roles given to a table's columns so far, with notes and caveats on them.

    `layout` names the reading once it is chosen; `across` holds the columns of a wide one.
    """

    def __init__(self, table: CellTable, roles: Roles) -> None:
        self.table, self.roles, self.layout = table, roles, ""
        rows, self.sees_all = table.first_rows()
        self.columns = [Column(rows, i) for i in range(len(table.names))]
        self.across: list[Column] = []
        self.blocks: list[Column] = []
        self.chosen = {
            role: self.columns[roles.find(table.name, table.names, role)]
            for role, name in roles.given.items()
            if not isinstance(name, dict | list) and (role, name) != ("block", None)
        }
        self.notes: list[str] = []
        self.caveats: list[str] = []
        self.distortions: list[str] = []
        self.is_confirmed = False  # by the caller naming the layout
        self.takes_layout = False
        self.rivals: dict[str, Sequence[Column]] = {}

    @property
    def free(self) -> list[Column]:
        taken = {*self.chosen.values(), *self.across, *self.blocks}
        return [column for column in self.columns if column not in taken]

    def named(self, role: str) -> list[Column]:
        """The column that has the role, or else those with one of its usual names."""
        if role in self.chosen:
            return [self.chosen[role]]
        found = [column for column in self.free if column.key in USUAL[role]]
        return [column for column in found if column.key == role] or found

    def varies(self, column: Column) -> bool:
        """Whether a column may vary. A sorted table's can be constant in its first rows alone."""
        return column.levels > (1 if self.sees_all else 0)

    def choose(self, role: str, candidates: Sequence[Column]) -> Column | None:
        """Give the role to the first candidate, unless it is taken, and return its column.

        With several, `settle` refuses later, when its line to paste can name every role.
        """
        if role in ("arm", "reward"):
            candidates = [c for c in candidates if not _is_tried_on(c)] or candidates
        if role not in self.chosen and candidates:
            self.chosen[role] = candidates[0]
            if len(candidates) > 1:
                self.rivals[role] = candidates
        return self.chosen.get(role)

    def is_key(self, *more: Column) -> bool:
        """Whether the rows are like totals: one for each arm (and `more`) in a period or segment.

        The rows of a short log may all differ by chance, but then few share their segment.
        """
        segments = [c for c in self.free if c.repeats and (c.is_period or not c.is_numeric)]
        segments += [self.chosen["block"]] if "block" in self.chosen else []
        key = [self.chosen["arm"], *more]
        if not _shared(key).any():
            return True
        return not _shared(key + segments).any() and _shared(segments).mean() > 0.7

    def line(self, **roles: object) -> str:
        """The `columns` to pass for these roles, keeping those that the caller gave."""
        wanted = {role: c.name if isinstance(c, Column) else c for role, c in roles.items()}
        return self.roles.line(**{role: self.chosen[role].name for role in self.rivals} | wanted)

    def add_distortion(self, caveat: str) -> None:
        """Add a caveat that more rows cannot cure: rows were counted twice or pooled unfairly."""
        self.caveats.append(caveat)
        self.distortions.append(caveat)

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.table.name}: {problem}")

    def settle(self, other_readings: str = "") -> None:
        """Refuse the table if any role has rival columns."""
        if self.rivals:
            questions = [
                f"{joined(rivals)} could each be the {_MEANINGS.get(role, role)}"
                for role, rivals in self.rivals.items()
            ]
            choose = f"Choose, as with: {self.line()}"
            raise self.error(f"{'; '.join(questions)}{other_readings}. {choose}")

    def report(self, reading: str) -> None:
        """Hand what was chosen and assumed to the table, for the description."""
        ignored = {column.position for column in self.free if column.name or column.levels}
        self.table.note_reading(reading, set(range(len(self.columns))) - ignored)
        self.table.notes += self.notes
        for caveat in self.caveats:
            self.table.add_caveat(caveat)


def _is_tried_on(column: Column) -> bool:
    """As a plate or a question is. A "fold" of 1.7 is a measurement."""
    return (column.is_condition or column.is_case) and (column.is_whole or not column.is_numeric)


def _shared(columns: Sequence[Column]) -> pd.Series:
    """Whether each row agrees with another in all these columns."""
    return pd.DataFrame(dict(enumerate(c.codes for c in columns))).duplicated(keep=False)


_MEANINGS = {"totals": "number of trials (totals)", "count": "row's count"}


def joined(columns: Iterable[Column], most: int = 60) -> str:
    names = list(map(str, columns))
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
