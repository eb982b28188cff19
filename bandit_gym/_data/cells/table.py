"""A table being read: its columns as labels or numbers, a chunk of rows at a time."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym._data.cells.header import column_named, listing, says_percent
from bandit_gym._data.cells.numbers import decimal_marks, is_number, label_text, parse
from bandit_gym._data.cells.options import CellOptions
from bandit_gym._data.cells.selection import Condition, Wanted
from bandit_gym._data.cells.words import SUMMARIES
from bandit_gym.instances import AnyInstance, Origin, assume

# The rows' numbers, as a spreadsheet counts them, and a function that returns one column's cells.
RawChunk = tuple[np.ndarray, Callable[[int], np.ndarray]]

_FIRST_ROWS = 20_000  # how many rows are looked at to work out what each column holds
_MERGED = "each arm seems to be named only on its first row; fill the names down"
_MIXED = "some cells of this column have a percent sign and some do not; write them all alike"


@dataclass
class CellTable:
    """A table's cells, the options for reading them, and a record of how they were read.

    Attributes:
        name, names: the table's name for messages, and its columns' names.
        notes: sentences on how the cells were read.
        caveats: sentences on where that reading may be wrong.
        obstacles: the reasons, if any, why no winner may be named from the table.
        index_columns: the columns that the source itself marks as an index.
        decimal: the decimal mark, if the user gave one.
        where, meets: the user's conditions, and a function that marks the rows that meet them.
        set_aside: the numbers of rows to skip, by the reason for skipping them.
        marks_in_head: the decimal marks that the first rows show.
        semicolons: whether semicolons separate the cells, which suggests a decimal comma.
    """

    name: str
    names: list[str]
    raw_chunks: Callable[[], Iterator[RawChunk]]
    sha256: Callable[[], str | None] = lambda: None
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    index_columns: Sequence[int] = ()
    decimal: str | None = None
    cell_options: CellOptions = field(default_factory=CellOptions)
    where: Sequence[Condition] = ()
    meets: Callable[["Chunk"], np.ndarray] = lambda rows: np.ones(len(rows), bool)
    excluded: Wanted = field(default_factory=lambda: Wanted("exclude", ()))
    set_aside: dict[str, np.ndarray] = field(default_factory=dict)
    marks_in_head: set[str] = field(default_factory=set)
    semicolons: bool = False

    def __post_init__(self) -> None:
        self.rows = self.kept = 0
        self.dropped, self.obstacles = Counter[str](), list[str]()
        # Whether each column's percentages are divided by 100. For a column that is not listed,
        # they are.
        self.divides: dict[int, bool] = {}
        # The columns that have no percent signs, but are known by other evidence to be percentages.
        self.unsigned_percent: set[int] = set()
        self.marks: dict[int, set[str]] = {}  # the decimal marks seen so far in each column
        self.percent_signs: dict[int, bool] = {}  # whether each column's cells end in %

    @property
    def filtered(self) -> set[int]:
        """The columns whose values `where` lists."""
        return {self.position(x.column) for x in self.where if x.sign == "="}

    def position(self, name: object) -> int:
        return column_named(self.name, self.names, name)

    def unread(self) -> "CellTable":
        """Return a copy with its own notes, caveats and counts, to be read from the first row."""
        return replace(self, notes=[*self.notes], caveats=[*self.caveats])

    def derived(self, names: list[str], cells: Callable[["Chunk", int], np.ndarray]) -> "CellTable":
        """Return a table with other columns, whose cells come from this one's rows."""

        def chunks() -> Iterator[RawChunk]:
            for raw in self.raw_chunks():
                yield raw[0], functools.partial(cells, Chunk(self, *raw))

        return replace(self.unread(), names=names, raw_chunks=chunks)

    def first_rows(self) -> tuple["Chunk", bool]:
        """Look ahead at the first rows, and return them with whether they are the whole table."""
        chunks, size = [], 0
        for chunk in self.unread().chunks():
            chunks.append(chunk)
            if (size := size + len(chunk)) > _FIRST_ROWS:
                break
        return self._joined(chunks).only(slice(_FIRST_ROWS)), size <= _FIRST_ROWS

    def chunks(self, most_rows: int | None = None) -> Iterator["Chunk"]:
        """Yield in chunks the rows that `where` keeps, except for those in `set_aside`."""
        for numbers, cells in self.raw_chunks():
            self.rows += len(numbers)
            if most_rows and self.rows > most_rows:
                raise ValueError(f"{self.name} has more than {most_rows:,} rows, the limit here")
            rows = Chunk(self, numbers, cells)
            if columns := dict.fromkeys(self.quoted(self.position(x.column)) for x in self.where):
                rows = rows.without(~self.meets(rows), f"by their {', '.join(columns)}")
            for why, unwanted in self.set_aside.items():
                rows = rows.without(np.isin(rows.row_numbers, unwanted), why)
            if len(rows):
                yield rows
        if not self.rows:
            raise ValueError(f"{self.name} has a header but no rows of data")
        for x in (x for x in self.where if x.sign in ("=", "!=")):
            x.wanted.require_all(f"{self.name} has no row whose {x.column!r} is")

    def whole(self) -> "Chunk":
        return self._joined(list(self.chunks(checks.MAX_ARMS)))

    def _joined(self, chunks: list["Chunk"]) -> "Chunk":
        if not chunks:
            raise ValueError(f"no row of {self.name} meets all the conditions; give fewer")
        numbers = np.concatenate([chunk.row_numbers for chunk in chunks])
        return Chunk(self, numbers, lambda i: np.concatenate([chunk.cells(i) for chunk in chunks]))

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.name}: {problem}")

    def place(self, row: int, column: int) -> str:
        return f"row {row}, column {repr(self.names[column]) if self.names[column] else column + 1}"

    def keeping(self, column: str, values: object) -> str:
        """Spell out, for a message, the `where` option that also limits `column` to `values`."""
        if all(x.sign == "=" for x in self.where):
            return option(where={x.column: x.wanted.texts for x in self.where} | {column: values})
        others = [x for x in self.where if (x.column, x.sign) != (column, "=")]
        lines = [f"{x.column}{x.sign}{text}" for x in others for text in x.wanted.texts]
        texts = ["..."] if values is ... else Wanted("where", values).texts
        return option(where=lines + [f"{column}={text}" for text in texts])

    @property
    def selection(self) -> str:
        """The rows that `where` keeps, in words, or "" if it was not given."""
        return f"only the rows with {' and '.join(map(str, self.where))}" if self.where else ""

    def excluding(self, *labels: str) -> str:
        """Spell out, for a message, the `exclude` option that also leaves out these arms."""
        return option(exclude=[*self.excluded.texts, *labels])

    def quoted(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else f"column {column + 1}"

    def likely_marks(self, marks: set[str], kind: str) -> dict[str, str]:
        """Guess how to read ambiguous numbers such as 1,234 and 1.234.

        The result maps the mark in such a number to the decimal mark to assume, and omits a mark
        for which there is no good guess. The guess follows `marks`, the decimal marks seen in the
        column; or else those in the first rows; or else the delimiter.
        """
        if marks := marks or self.marks_in_head:
            return dict.fromkeys(".,", next(iter(marks))) if len(marks) == 1 else {}
        if kind == "count":
            return {",": ".", ".": ","} if self.semicolons else {",": "."}
        return {",": ","} if self.semicolons else {".": "."}

    def note_reading(self, reading: str, used: Collection[int]) -> None:
        """Begin the notes with `reading`, a sentence on the layout, and the unused columns."""
        ignored = [name or f"column {i + 1}" for i, name in enumerate(self.names) if i not in used]
        self.notes[:0] = [reading, f"ignored: {listing(ignored, 30)}"] if ignored else [reading]

    def add_doubt(self, caveat: str, obstacle: str | None) -> None:
        """Add a caveat and, if `obstacle` is given, that reason why no winner may be named."""
        self.caveats.append(caveat)
        self.obstacles += [obstacle] if obstacle else []

    def finish(self) -> None:
        """Raise the caveats as warnings, and complete the notes."""
        self.excluded.require_all(f"{self.name} has no arm to exclude called")
        for text in self.caveats:
            warn(f"{self.name}: {text}", DataWarning)
        notes = self.notes
        notes += [f"dropped {n:,} row(s) {why}" for why, n in self.dropped.items() if n]
        if self.excluded.texts:
            notes.append(f"excluded: {listing(self.excluded.texts)}")
        for divided, how in ((True, "divided by 100"), (False, "kept as written")):
            if names := [self.names[i] for i, way in self.divides.items() if way == divided]:
                notes.append(f"percentages {how}: {listing(names)}")
        given = self.cell_options.given.items()
        if worths := [f"{word!r} as {x:g}" for word, x in given if x is not None]:
            notes.append(f"read {', '.join(worths)}")

    def build(self, make: Callable[..., AnyInstance], *arguments: object) -> AnyInstance:
        """Return the instance `make(*arguments)`, with this table recorded as its origin.

        A ValueError from `make` is raised again with the table's name in front.
        """
        self.finish()
        try:
            instance = make(*arguments)
        except ValueError as error:
            raise self.error(str(error)) from None
        instance._origin = Origin(
            self.name, self.sha256(), self.rows, tuple(self.notes), self.selection
        )
        if self.obstacles:
            instance._obstacle = self.obstacles[0]
        return assume(instance, caveats=self.caveats)


@dataclass
class Chunk:
    """Some rows of a table. `cells(i)` returns their cells in column i."""

    table: CellTable
    row_numbers: np.ndarray
    cells: Callable[[int], np.ndarray]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def only(self, keep: np.ndarray | slice) -> "Chunk":
        return Chunk(self.table, self.row_numbers[keep], lambda i: self.cells(i)[keep])

    def error(self, row: int | np.integer, column: int, problem: str) -> ValueError:
        place = self.table.place(self.row_numbers[row], column)
        return ValueError(f"{self.table.name}, {place}: {problem}")

    def distinct(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Return a code for each row's cell, and each code's text, which is "" if missing."""
        try:
            codes, values = pd.factorize(self.cells(column), use_na_sentinel=False)
        except TypeError:  # cells of a DataFrame may be lists
            codes, values = pd.factorize(np.array(list(map(str, self.cells(column))), object))
        texts = [label_text(v) if isinstance(v, str) or not pd.isna(v) else "" for v in values]
        return codes, texts

    def texts(self, column: int) -> np.ndarray:
        codes, texts = self.distinct(column)
        return np.array(texts, object)[codes]

    def with_first(self, columns: np.ndarray) -> RawChunk:
        """Return these rows with their first columns replaced."""
        return self.row_numbers, lambda i: columns[:, i] if i < columns.shape[1] else self.cells(i)

    def where(self, column: int, test: Callable[[str], bool]) -> np.ndarray:
        codes, texts = self.distinct(column)
        return np.array(list(map(test, texts)), bool)[codes]

    def among(self, column: int, wanted: Wanted) -> np.ndarray:
        codes, texts = self.distinct(column)
        return wanted.among(texts)[codes]

    def lacks(self, column: int) -> np.ndarray:
        cells = self.cells(column)
        if cells.dtype.kind in "iuf" and not self.table.cell_options.values:
            return np.isnan(cells)
        return self.where(column, self.table.cell_options.is_missing)

    def complete(self, columns: Sequence[int]) -> "Chunk":
        """Drop the rows that lack a value in any of `columns`, if the `missing` option says to."""
        if not self.table.cell_options.missing:
            return self
        return self.without(np.any(list(map(self.lacks, columns)), 0), "with a missing value")

    def named(self, column: int) -> "Chunk":
        """Drop the rows of excluded arms and, if the `missing` option says to, of unnamed ones.

        `column` holds the arms' names. Only an empty cell is unnamed: the text "NA" is a name.
        """
        rows = self
        if self.table.excluded.texts:
            rows = rows.without(rows.among(column, self.table.excluded), "of arms excluded")
        if self.table.cell_options.missing:
            if _is_merged(*rows.distinct(column)):
                self.table.add_doubt(_MERGED, "most rows name no arm")
            rows = rows.without(rows.where(column, lambda text: not text), "with no arm")
        return rows

    def without(self, rows: np.ndarray, why: str) -> "Chunk":
        self.table.dropped[why] += int(rows.sum())
        return self.only(~rows)

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, texts = self.distinct(column)
        if "" in texts:
            row = np.argmax(codes == texts.index(""))
            fix = f"fill it in, or to leave out such rows, pass {option(missing='drop')}"
            problem = _MERGED if _is_merged(codes, texts) else f"the arm has no name; {fix}"
            raise self.error(row, column, problem)
        return codes, texts

    def refuse_summary(self, column: int, *more: str) -> None:
        """Raise if the last row is labelled as a summary, such as "Total", and so is not data.

        `more` gives further labels that mark a summary.
        """
        cells = self.cells(column)
        last = str(cells[-1]) if len(cells) else ""
        is_named = last.strip(" :").casefold() in (*SUMMARIES, *more)
        if is_named and (cells == last).sum() == 1 and column not in self.table.filtered:
            raise self.error(-1, column, f"{last!r} looks like a summary; remove or rename it")

    def row_labels(self, column: int, fix: str = "") -> list[str]:
        """Return each row's label, in a table with a row per arm, and refuse a repeated one."""
        codes, texts = self.labels(column)
        labels = [texts[code] for code in codes]
        self.refuse_summary(column)
        first: dict[str, int] = {}
        for row, label in enumerate(labels):
            if first.setdefault(label, row) != row:
                earlier = self.row_numbers[first[label]]
                raise self.error(row, column, f"{label!r} is also in row {earlier}; keep one{fix}")
        return labels

    def numbers(
        self,
        column: int,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        kind: str = "value",
        fix: str = "",
    ) -> np.ndarray:
        """Read a column as numbers from `low` to `high`.

        `kind` is "value"; "reward", which may also be written as yes or no; "count"; or "percent",
        which is never divided by 100. `fix` is added to the error for a number out of range.
        """
        values = _parse_column(self, column, kind)
        low, high = checks.reward_limits(low, high)
        if (outside := (values < low) | (values > high)).any():
            row = outside.argmax()
            raise self.error(row, column, f"{values[row]:g} is outside [{low:g}, {high:g}]{fix}")
        return values + 0.0  # no negative zero

    def plain(self, column: int, kind: str) -> np.ndarray | None:
        """Convert a column to numbers in one quick step, or return None if it needs parsing."""
        table, cells = self.table, self.cells(column)
        if cells.dtype.kind in "iuf" or (cells.dtype.kind == "b" and kind == "reward"):
            values = cells.astype(np.float64)
        elif table.semicolons or "," in (table.decimal, *table.marks_in_head) or kind == "count":
            return None
        else:
            try:
                values = pa.array(cells, pa.string()).cast(pa.float64()).to_numpy(False)
            except (pa.ArrowException, TypeError):
                return None
        return values if np.isfinite(values).all() else None

    def chances(self, column: int) -> np.ndarray:
        fix = "; write a percentage with its % sign; other means suit GaussianBandit-v0"
        return self.numbers(column, 0, 1, fix=fix)

    def counts(self, column: int, fix: str = "") -> np.ndarray:
        values = self.numbers(column, 0, 2**53, kind="count")
        if (fractional := values != np.floor(values)).any():
            row = fractional.argmax()
            raise self.error(row, column, f"{values[row]:g} is not a whole count{fix}")
        return values


def _is_merged(codes: np.ndarray, texts: list[str]) -> bool:
    """Whether a column looks like a spreadsheet's merged cells, with each label written once.

    It does if the first row has a label, there are at least two labels, none is repeated, and at
    least half of the rows are blank.
    """
    blanks = int((codes == texts.index("")).sum()) if "" in texts[1:] else 0
    return 2 <= len(texts) - 1 == len(codes) - blanks <= blanks


def _parse_column(rows: Chunk, column: int, kind: str) -> np.ndarray:
    """Return a column's cells as numbers, read consistently with the earlier chunks."""
    table = rows.table
    in_percent = says_percent(table.names[column]) or column in table.unsigned_percent
    in_percent = in_percent and kind != "percent"
    values = None if in_percent or table.cell_options.values else rows.plain(column, kind)
    if values is None:
        return _parsed(rows, column, kind, in_percent)
    if table.percent_signs.setdefault(column, False) and values.any():
        raise rows.error(values.nonzero()[0][0], column, _MIXED)
    return values


def _parsed(rows: Chunk, column: int, kind: str, in_percent: bool) -> np.ndarray:
    table, (codes, texts) = rows.table, rows.distinct(column)
    marks = table.marks.setdefault(column, set())
    marks |= decimal_marks(texts)
    if rows.cells(column).dtype.kind in "iuf":
        decimal, likely = ".", {}
    else:
        decimal, likely = table.decimal or "", table.likely_marks(marks, kind)
    values = np.empty(len(texts))
    for code, text in enumerate(texts):
        worth = table.cell_options.value(text)
        if worth is not None and not (kind == "count" and is_number(text)):
            values[code] = worth
            continue
        signed = text.endswith("%")
        is_percent = kind != "percent" and (signed or in_percent)
        shift = -2 if is_percent and table.divides.setdefault(column, True) else 0
        try:
            values[code] = parse(text, decimal, likely, shift, kind == "reward")
            sign_matters = values[code] and kind != "percent" and not in_percent
            if sign_matters and table.percent_signs.setdefault(column, signed) != signed:
                raise ValueError(_MIXED)
        except ValueError as error:
            advice = table.cell_options.advice(text, texts if kind == "reward" else ())
            raise rows.error(np.argmax(codes == code), column, f"{error}{advice}") from None
    return values[codes]
