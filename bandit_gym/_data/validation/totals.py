"""The rows of a table of totals: whether adding up each arm's would count anything twice."""

import numpy as np
import pandas as pd

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.dates import days, places_in_time
from bandit_gym._data.roles.schema import SchemaInference

_MANY = 30  # results; two smaller rows may well agree by chance


class Totals:
    """A table's rows of totals, with tests of whether they can be added up.

    `frame` has each row's `arm`, `pulls` and `total`; `groups`, what else tells rows apart.
    """

    def __init__(self, schema: SchemaInference, rows: Chunk, frame: pd.DataFrame) -> None:
        self.schema, self.rows, self.frame = schema, rows, frame
        date = schema.chosen.get("date")
        chosen = date, schema.chosen.get("block")
        columns = [c for c in schema.columns if c in chosen or (c in schema.free and _groups(c))]
        labels = {column: self._labels(column) for column in columns}
        self.groups = {column: x for column, x in labels.items() if len(set(x)) > 1}
        self.periods = [column for column in columns if column.is_period or column is date]

    @property
    def or_confirm(self) -> str:
        confirm = f", or if they are separate results, pass {option(layout='totals')}"
        return confirm if self.schema.takes_layout else ""

    def _labels(self, column: Column) -> np.ndarray:
        if column.is_period:
            return days(self.rows, column)
        codes, texts = self.rows.distinct(column.position)
        return np.array(texts, object)[codes]

    def key(self, columns: list[Column]) -> np.ndarray:
        """A number for each combination of an arm and these columns' cells."""
        cells = [self.frame["arm"], *(self.rows.distinct(c.position)[0] for c in columns)]
        return self.frame.groupby(cells).ngroup().to_numpy()

    def last_rows(self) -> np.ndarray | None:
        """Where the header says that rows are running totals, those that hold all the others.

        `frame` is then left with what each row adds.
        """
        chosen, frame = self.schema.chosen, self.frame
        counted = [chosen[role] for role in ("reward", "totals", "failures") if role in chosen]
        if "pending" in chosen or not all(column.is_cumulative for column in counted):
            return None
        segments = [c for c in self.groups if c not in self.periods and not c.is_numeric]
        if self.periods and _is_unique(self.key(self.periods)):
            segments = []
        elif self.periods and not _is_unique(self.key(self.periods + segments)):
            return None
        series, ordered = self.key(segments), self._in_order()
        steps = ordered.groupby(series[ordered.index])[["pulls", "total"]].diff()
        if (steps["pulls"] < 0).any():
            return None
        self.frame = frame.assign(**steps.fillna(ordered).sort_index())
        is_earlier = pd.Series(series[ordered.index], ordered.index).duplicated("last")
        return ~is_earlier.sort_index().to_numpy()

    def _in_order(self) -> pd.DataFrame:
        dates = [c for c in self.periods if c in self.groups and c.holds in ("dates", "numbers")]
        when = places_in_time(self.groups[dates[0]]) if len(dates) == 1 else 0
        return self.frame.assign(when=when).sort_values(["when", "pulls"], kind="stable")

    def running(self) -> str | None:
        """A caveat if the rows look like running totals.

        Either the header says so, or each arm's only grow, to several times the first day's.
        """
        chosen = self.schema.chosen
        series = [
            x.to_numpy() for _, x in self.frame[self.frame["arm"] < 2].groupby("arm")["pulls"]
        ]
        grow = bool(series) and all(
            len(x) > 3 and (np.diff(x) > 0).all() and x[-1] > x[0] * len(x) / 2 for x in series
        )
        summed = ["totals"] if self.schema.layout == "means" else ["totals", "reward"]
        named = [chosen[role] for role in summed if role in chosen and chosen[role].is_cumulative]
        if not (named or (grow and "totals" in chosen)):
            return None
        return (
            f"the rows were added up, but {named[0] if named else chosen['totals']} looks like a "
            "running total; if it is, keep only each arm's last row"
        )

    def copies(self) -> str | None:
        """A caveat if rows are alike in every cell, where there is else one an arm and period."""
        columns = [column for column in self.schema.columns if not column.is_unnamed]
        cells = pd.Series(self.key([column for column in columns if not column.numbers_rows]))
        again, pulls = cells.duplicated().to_numpy(), self.frame["pulls"].to_numpy()
        is_keyed = _is_unique(self.key([*self.groups, *self.periods])[~again])
        is_whole_copy = cells.duplicated(keep=False).all() and pulls.max() >= _MANY
        suspects = again & (pulls >= (1 if is_whole_copy else _MANY))
        if not (suspects.any() and is_keyed and (self.periods or is_whole_copy)):
            return None
        first, second = self.rows.row_numbers[cells == cells[suspects.argmax()]][:2]
        return (
            f"{again.sum():,} row(s) repeat an earlier one exactly (row {second} repeats row "
            f"{first}), and were counted again; remove them{self.or_confirm}"
        )

    def subtotals(self, column: Column) -> str | None:
        """A caveat if there are rows for "All" beside those for each segment."""
        sizes = self.frame["pulls"].groupby(self.groups[column]).sum()
        for label in sizes.index[sizes == sizes.max()]:
            words = w.words(label)
            is_sum = 2 * sizes[label] == sizes.sum()
            could_cover = len(words) == 1 or 2.1 * sizes[label] >= sizes.sum()  # not "All Saints"
            says_all = could_cover and w.EVERYONE.intersection(words[:1] + words[-1:])
            may_say_all = not label or label.casefold() in ("both", "combined", "pooled", "sum")
            if says_all or (may_say_all and is_sum and len(sizes) > 2):
                return (
                    f"the rows whose {column} is {label!r} seem to total the others, and were "
                    "added to them, so results count twice; keep only those rows, or remove them"
                )
        return None


def _groups(column: Column) -> bool:
    """Whether a column could sort rows into groups, and is no further measurement."""
    if not column.is_numeric or column.is_period:
        return True
    is_measure = column.is_outcome_by_name or column.in_percent or w.is_size(column.name)
    return not (is_measure or w.spread_of(column.name)) and 1.5 * column.levels <= len(column.codes)


def _is_unique(key: np.ndarray) -> bool:
    return len(np.unique(key)) == len(key)
