"""The evidence for a table's readings: its columns, the roles stated, and the purpose."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.derived import with_joined
from bandit_gym._data.cells.header import USUAL, Roles, listing
from bandit_gym._data.cells.numbers import is_number
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.options import Purpose, UnclearTableError
from bandit_gym._data.roles.arithmetic import Ratio, ratios, total_rows
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.overview import overview
from bandit_gym._data.roles.paired_cells import unpaired

_ACROSS = ("ratings", "replicates", "arms")  # the roles whose columns each hold outcomes


class Schema:
    """The columns of a table, as seen in its first rows.

    Cells that hold two numbers are split, and rows that total the others are set aside.

    Attributes:
        sees_all: whether the first rows are the whole table.
        stated: the column for each role that the user named.
        parts: the positions of the columns that together make one arm or one block, and of other
            outcomes. None is free to take a role.
        free: the other columns, except any that `where` has reduced to a single value.
        arms: the stated arm column, or else the columns whose names suggest arms.
    """

    def __init__(self, table: CellTable, roles: Roles, purpose: Purpose) -> None:
        self.roles, self.purpose, self.parts = roles, purpose, set[int]()
        self._look_at(table)
        if (split := unpaired(table, self.columns)) is not table:
            self._look_at(split)
        if self.sees_all and (totals := self._totals()):
            self._look_at(replace(self.table, set_aside=totals))
        self.parts |= set(map(self.table.position, purpose.others))
        names = {role: x for role, x in roles.given.items() if (role, x) != ("block", None)}
        places = {role: self._place(role, x) for role, x in names.items() if role not in _ACROSS}
        self.stated = {role: self.columns[place] for role, place in places.items()}
        idle = [c for c in self.columns if c.position in self._fixed and not c.varies]
        idle += [c for c in self.columns if c.position in self.parts]
        self.free = [c for c in self.columns if c not in (*self.stated.values(), *idle)]
        named = [column for column in self.free if column.names_arms and column.varies]
        self.arms = [self.stated["arm"]] if "arm" in self.stated else named

    def _place(self, role: str, given: object) -> int:
        """Return the position of a role's column, first making it if the user listed its parts."""
        table, names = self.table, given if isinstance(given, list) else [given]
        places = list(dict.fromkeys(map(table.position, names)))
        if len(places) == 1:
            return places[0]
        by_day = [i for i in places if role == "block" and self.columns[i].is_period]
        self.parts |= set(places) - set(by_day)  # a date in the block still gives the dates
        self._look_at(with_joined(table, places, by_day))
        return len(table.names)

    def _look_at(self, table: CellTable) -> None:
        self.table, (self._rows, self.sees_all) = table, table.first_rows()
        self._fixed = table.filtered
        partial = [not (self.sees_all or i in self._fixed) for i in range(len(table.names))]
        self.columns = [Column(self._rows, i, x) for i, x in enumerate(partial)]

    def _totals(self) -> dict[str, np.ndarray]:
        columns = [column for column in self.columns if column.position not in self._fixed]
        labelling = [c for c in columns if not (c.is_measured and is_number(c.texts[-1]))]
        is_total, labels = total_rows(self.columns, labelling)
        self.table.excluded.among(labels)  # mark as seen, so that excluding a total is not an error
        why = f"that total the others ({listing([label or '(no name)' for label in labels])})"
        return {why: self._rows.row_numbers[is_total]} if labels else {}

    def named(self, role: str) -> list[Column]:
        """Return the column stated for a role, or else the columns with one of its usual names."""
        if role in self.stated:
            return [self.stated[role]]
        usual = [column for column in self.free if column.key in USUAL[role]]
        found = [column for column in usual if role == "arm" or not column.is_counter]
        return [column for column in found if column.key == role] or found

    def unnamed(self, role: str, problem: str) -> ValueError:
        return self.unclear(f"{problem}; name the column with {self.roles.line(**{role: ...})}")

    def unclear(self, problem: str) -> ValueError:
        return UnclearTableError(f"{self.table.name}: {problem}\n{self.overview()}")

    def overview(self) -> str:
        return overview(self.columns, self.roles)

    @cached_property
    def ratios(self) -> list[Ratio]:
        return ratios(self.columns)

    @cached_property
    def rates(self) -> list[Ratio]:
        """The ratios that are successes out of trials."""
        return [ratio for ratio in self.ratios if ratio.part.fits_in(ratio.whole)]

    @cached_property
    def sizes(self) -> list[Column]:
        """The columns that are named like denominators.

        A looser name, such as "paying users", counts only if there is no clearer one.
        """
        if {"totals", "failures"} & set(self.stated):
            return self.named("totals") if "totals" in self.stated else []
        arms = self.arms if len(self._rows) > 5 else []
        counts = [c for c in self.free if _could_count(c) and not any(map(c.counts_rows_of, arms))]
        # In advertising, "frequency" is the mean number of views per person, and not a count.
        counts = [c for c in counts if c.is_whole or c.key != "frequency"]
        means = [column.words for column in self.columns if column.is_mean]
        loose = [c for c in counts if c.says(w.PEOPLE, w.OCCASIONS) and not c.names_outcome]
        return (
            [column for column in counts if column.is_size]
            or [c for c in counts if any(c.words - w.SIZES < mean for mean in means)]  # as score_n
            or [c for c in loose if not (c.in_percent or any(c is x.part for x in self.rates))]
        )

    def is_key(self, key: Sequence[Column], outcome: Column) -> bool:
        """Return whether the rows look like totals, with one per `key` in each period or segment.

        The rows of a short log may also all differ, by coincidence. But then few rows share a
        segment, so we require that most do.
        """
        others = [c for c in self.columns if c not in key and c is not outcome and c.repeats]
        block = self.stated.get("block")
        segments = [c for c in others if c.is_period or not c.is_numeric or c is block]
        if not _shared(key).any():
            return True
        return not _shared([*key, *segments]).any() and _shared(segments).mean() > 0.7


def _could_count(column: Column) -> bool:
    """Return whether a column could be a count of trials.

    A count of visitors with badly written numbers qualifies, so that loading it raises an error and
    it is not silently ignored.
    """
    if column.is_counter or not column.says(w.PEOPLE, w.OCCASIONS):
        is_count = column.key in USUAL["count"] or (column.says(w.SIZES) and column.is_whole)
        return is_count and not column.is_counter
    written = all(text[0].isdigit() for text in column.texts[:20]) and column.holds == "text"
    return written or (column.holds == "numbers" and not (column.is_binary and 0 in column.known))


def _shared(columns: Sequence[Column]) -> pd.Series:
    """Return a mask of the rows that match some other row in all of these columns."""
    return pd.DataFrame(dict(enumerate(c.codes for c in columns))).duplicated(keep=False)


def joined(columns: Iterable[Column], most: int = 12) -> str:
    names = list(map(str, columns))
    if len(names) > most:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
