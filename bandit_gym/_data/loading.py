"""Loading a table's rows under one reading, a chunk at a time."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.dates import days
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import TOTALS, Reading
from bandit_gym._data.roles.units import choose_units
from bandit_gym._data.validation.running_totals import take_apart

_FIELDS = ["row", "arm", "source", "count", "value", "total", "sd"]
_STREAMED = ("log", "columns")
_FOR_LOGS = "; a log of single results suits EmpiricalBandit-v0"


class Loader:
    """Loads the results that one reading finds in a table.

    It also keeps the cells of the `tracked` columns, for finding blocks and for later checks. For a
    table of totals, it keeps the cells of every unused column too.
    """

    def __init__(self, reading: Reading, tracked: Sequence[Column] = ()) -> None:
        self.reading, self.roles, self.table = reading, reading.roles, reading.schema.table.unread()
        self._missing = self.table.cell_options.missing
        self._size = self.roles.get("totals") or self.roles.get("count")
        tracked = [*reading.unused, *tracked] if reading.layout in TOTALS else tracked
        self._arms, self._codes = dict[str, int](), {column: {"": -1} for column in tracked}
        self._pending, self._lacking = Counter[int](), Counter[int]()

    def results(self) -> TableResults:
        layout, most = self.reading.layout, checks.MAX_CELLS // max(1, len(self.reading.across))
        if layout != "ratings":
            choose_units(self.table, self.reading)
        chunks = self.table.chunks(most) if layout in _STREAMED else [self.table.whole()]
        parts = [part for rows in chunks for part in self._parts(rows)]
        empty = pd.DataFrame(columns=[*_FIELDS, *(c.position for c in self._codes)], dtype=int)
        frame = pd.concat(parts or [empty], ignore_index=True)
        texts = {column: list(codes)[1:] for column, codes in self._codes.items()}
        pending = np.array([self._pending[arm] for arm in self._arms.values()], np.int64)
        results = TableResults(self.reading, self.table, list(self._arms), frame, texts, pending)
        if layout in TOTALS:
            take_apart(results)
        results.pool()
        self._note(results)
        return results

    def _parts(self, rows: Chunk) -> Iterator[pd.DataFrame]:
        if self.reading.layout == "columns":
            yield from self._column_per_arm(rows)
            return
        position = self.roles["arm"].position
        rows = rows.named(position)
        rows.refuse_summary(position)
        codes, labels = rows.labels(position)
        arms = self._numbered(labels)[codes]
        if "pending" in self.roles:
            self._add_pending(rows, arms, self.roles["pending"], 0)
        if self.reading.layout == "replicates":
            yield from (self._cells(rows, arms, column) for column in self.reading.across)
            return
        rows, arms = self._complete(rows, arms)
        if not len(rows):
            return
        for column, rating in self.reading.across.items():
            place = column.position
            yield self._frame(rows, arms, place, rows.counts(place), rating or 0.0)
        if outcome := self.roles.get("reward"):
            yield self._long(rows, arms, outcome)

    def _numbered(self, labels: Sequence[str]) -> np.ndarray:
        arms = [self._arms.setdefault(label, len(self._arms)) for label in labels]
        if len(self._arms) > checks.MAX_ARMS:
            fix = "check that the arms are read from the right column"
            raise self.table.error(f"there are over {checks.MAX_ARMS:,} arms; {fix}")
        return np.array(arms, np.int64)

    def _complete(self, rows: Chunk, arms: np.ndarray) -> tuple[Chunk, np.ndarray]:
        """Drop the rows that lack a number, where that is allowed, and return the rest.

        It is allowed if the user passed `missing`, or if the row's total is 0.
        """
        if not (self._missing or "totals" in self.roles):
            return rows, arms
        needed = filter(None, (self._size, *map(self.roles.get, ("reward", "failures"))))
        lacking = np.any([rows.lacks(c.position) for c in (*needed, *self.reading.across)], axis=0)
        if not self._missing:  # an arm with no trials yet may have a blank outcome
            lacking &= rows.where(self.roles["totals"].position, lambda text: text == "0")
        elif self._missing == "pending":
            self._add_pending(rows.only(lacking), arms[lacking], self._size, 1)
        self._lacking.update(arms[lacking].tolist() if self._missing else ())
        return rows.only(~lacking), arms[~lacking]

    def _add_pending(self, rows: Chunk, arms: np.ndarray, size: Column | None, usual: int) -> None:
        """Add each row's `size` to its arm's pending pulls, or `usual` if `size` is None."""
        counts = np.full(len(arms), 0.0 if size else usual)
        if size and (known := ~rows.lacks(size.position)).any():
            counts[known] = rows.only(known).counts(size.position)
        self._pending.update(dict(enumerate(np.bincount(arms, counts).astype(int).tolist())))

    def _long(self, rows: Chunk, arms: np.ndarray, outcome: Column) -> pd.DataFrame:
        """Return the results in these rows, for a layout with a single outcome column."""
        layout, place, schema = self.reading.layout, outcome.position, self.reading.schema
        counts = rows.counts(self._size.position) if self._size else np.ones(len(rows))
        if layout == "log":
            return self._frame(rows, arms, place, counts, rows.numbers(place, kind="reward"))
        if layout == "means":
            fix = f", or name their sizes with {schema.roles.line(totals=...)} to pool them"
            if not self._size:
                rows.row_labels(self.roles["arm"].position, fix + _FOR_LOGS)
            means = rows.chances(place) if schema.purpose.kind == "chances" else rows.numbers(place)
            return self._frame(rows, arms, place, counts, means).assign(sd=self._sds(rows, counts))
        totals, counts = self._totals(rows, arms, outcome, counts)
        frame = self._frame(rows, arms, place, counts, totals / np.maximum(counts, 1))
        return frame.assign(total=totals, sd=self._sds(rows, counts) if layout == "sums" else 0.0)

    def _totals(
        self, rows: Chunk, arms: np.ndarray, of: Column, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's total reward and its number of trials."""
        layout, place, roles = self.reading.layout, of.position, self.reading.schema.roles
        if layout == "rates":  # rounded, as 0.07 * 100 is slightly over 7 in floating point
            return np.round(rows.chances(place) * counts, 6), counts
        fix = f"; if a trial can give more than one, or a part, pass {roles.line(sum=of.name)}"
        totals = rows.numbers(place) if layout == "sums" else rows.counts(place, fix)
        if failures := self.roles.get("failures"):
            return totals, totals + rows.counts(failures.position)
        over = totals > counts if layout == "successes" else (counts == 0) & (totals != 0)
        sums, sizes = np.bincount(arms, totals)[arms], np.bincount(arms, counts)[arms]
        may_be_late = (sums <= sizes if layout == "successes" else sizes > 0)[over].all()
        if not over.any() or (may_be_late and roles.given.get("block", "") is None):
            # Pooled, only an arm's sums matter, so late successes are spread over its rows.
            is_spread = np.isin(arms, arms[over])
            return np.where(is_spread, sums * counts / np.maximum(sizes, 1), totals), counts
        problem = f"{totals[over][0]:g} is over the total, {counts[over][0]:g}"
        if layout == "sums":
            problem = f"this is a sum over 0 {self._size}, but is not 0; correct either number"
        elif counts[over].all() or not may_be_late:
            problem += fix
        if may_be_late:
            problem += (
                f"; if these are late conversions, count them in the row of their {self._size}"
            )
            problem += f", or pool each arm's rows with {roles.line(block=None)}"
        raise rows.error(over.argmax(), place, problem)

    def _sds(self, rows: Chunk, counts: np.ndarray) -> np.ndarray | float:
        """Return each row's SD of a single result, in the outcome's units; NaN if not given."""
        if not (kind := next((kind for kind in w.SPREADS if kind in self.roles), None)):
            return np.nan
        table, column, outcome = self.table, self.roles[kind], self.roles["reward"]
        if kind == "sem" and not self._size and self.reading.schema.purpose.kind == "means":
            fix = f"add a column n, or pass the SD of one result as {option(sigma=...)}"
            raise table.error(f"{column} holds standard errors, which need the sample sizes; {fix}")
        if (lacking := rows.lacks(column.position)).any():
            fix = f"the spread is missing; fill it in, or pass {option(sigma=...)}"
            raise rows.error(lacking.argmax(), column.position, fix)
        given = rows.numbers(column.position, 0, kind="percent")
        sds = {"sd": given, "variance": np.sqrt(given), "sem": given * np.sqrt(counts)}[kind]
        as_outcome = column.in_percent or not outcome.has_percent_signs
        if not (as_outcome and table.divides.get(outcome.position)):
            return sds
        table.divides[column.position] = True
        return sds / 100

    def _column_per_arm(self, rows: Chunk) -> Iterator[pd.DataFrame]:
        names = [column.name for column in self.reading.across]
        if "" in names or len(set(names)) < len(names):
            raise self.table.error("a column is an arm here, so give each a name of its own")
        for column in self.reading.unused:
            rows.refuse_summary(column.position, "mean", "median", "sd")
        # Mark every name as seen, so that excluding a column of totals is not an error.
        self.table.excluded.among(self.table.names)
        for column in itertools.compress(self.reading.across, ~self.table.excluded.among(names)):
            yield self._cells(rows, self._numbered([column.name]).repeat(len(rows)), column)

    def _cells(self, rows: Chunk, arms: np.ndarray, column: Column) -> pd.DataFrame:
        """Return a column's rewards, skipping blanks, as arms may differ in number of results."""
        blank = rows.lacks(column.position)
        self._lacking.update(arms[blank].tolist())
        self._pending.update(arms[blank].tolist() if self._missing == "pending" else ())
        rows = rows.only(~blank)
        rewards = rows.numbers(column.position, kind="reward") if len(rows) else np.zeros(0)
        return self._frame(rows, arms[~blank], column.position, np.ones(len(rows)), rewards)

    def _frame(
        self, rows: Chunk, arms: np.ndarray, source: int, counts: np.ndarray, values: ArrayLike
    ) -> pd.DataFrame:
        frame = pd.DataFrame({"row": rows.row_numbers, "arm": arms, "count": counts})
        frame["value"], is_log = np.broadcast_to(values, len(rows)), self.reading.layout == "log"
        for column, known in self._codes.items():
            codes, texts = rows.distinct(column.position)
            texts = days(texts) if is_log and column.is_period else texts
            numbers = [known.setdefault(text, len(known) - 1) for text in texts]
            frame[column.position] = np.array(numbers, int)[codes]
        if self.reading.layout in _STREAMED and not self.reading.schema.sees_all:  # to save memory
            alike = frame.groupby(list(frame.columns.drop(["row", "count"])), sort=False)
            frame = alike.agg({"row": "first", "count": "sum"}).reset_index()
        return frame.assign(source=source, total=frame["count"] * frame["value"], sd=0.0)

    def _note(self, results: TableResults) -> None:
        table, layout, total = self.table, self.reading.layout, self._lacking.total()
        is_pending = self._missing == "pending" and table.cell_options.may_be_pending
        table.kept = table.rows - table.dropped.total()
        repeats = results.summed["row"].nunique() - results.summed["arm"].nunique()
        if repeats and layout not in _STREAMED:
            table.notes.append(f"added {repeats:,} row(s) to an earlier row for the same arm")
        if total and layout in ("replicates", "columns"):
            done = "counted as pending" if is_pending else "skipped"
            table.notes.append(f"{done} {total:,} empty or missing cell(s)")
        elif total:
            by_arm = [f"{n:,} of {results.labels[k]!r}" for k, n in self._lacking.most_common(6)]
            by_arm += ["..."] if len(self._lacking) > 6 else []
            done, table.kept = "counted as pending" if is_pending else "dropped", table.kept - total
            which = ", ".join(by_arm)
            table.notes.append(f"{done} {total:,} row(s) with a missing value ({which})")
