"""A table being read: its columns as labels or numbers, a chunk of rows at a time."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym._data.cells.header import listing, says_percent
from bandit_gym._data.cells.numbers import decimal_marks, label_text, parse
from bandit_gym._data.cells.options import CellOptions
from bandit_gym._data.cells.words import SUMMARIES
from bandit_gym.instances import AnyInstance, _Origin, assume

# The rows' numbers, as a spreadsheet counts them, and a getter of one column's cells.
RawChunk = tuple[np.ndarray, Callable[[int], np.ndarray]]

_FIRST_ROWS = 20_000  # those by which columns are judged
_MIXED = "some cells of this column have a percent sign and some do not; write them all alike"


@dataclass
class CellTable:
    name: str
    names: list[str]
    raw_chunks: Callable[[], Iterator[RawChunk]]
    sha256: Callable[[], str | None] = lambda: None
    notes: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    index_columns: Sequence[int] = ()  # those that the source itself marks as an index
    decimal: str | None = None  # the user's word
    cell_options: CellOptions = field(default_factory=CellOptions)
    divides: dict[int, bool] = field(default_factory=dict)  # by 100; else as the signs say
    unsigned_percent: set[int] = field(default_factory=set)  # known as such by other evidence
    marks_in_head: set[str] = field(default_factory=set)
    semicolons: bool = False
    rows: int = 0
    _ahead: list[RawChunk] = field(default_factory=list, init=False)
    _rest: Iterator[RawChunk] | None = field(default=None, init=False)
    _dropped: Counter[str] = field(default_factory=Counter)
    marks: dict[int, set[str]] = field(default_factory=dict)
    percent_signs: dict[int, bool] = field(default_factory=dict)

    def _raw(self, count: int) -> tuple[list[RawChunk], Iterator[RawChunk]]:
        """The first chunks and the rest. A workbook is too slow to start twice."""
        if self._rest is None:
            self._rest = self.raw_chunks()
            self._ahead = list(itertools.islice(self._rest, count))
        if not self._ahead:
            raise ValueError(f"{self.name} has a header but no rows of data")
        return self._ahead, self._rest

    def first_rows(self) -> tuple["Chunk", bool]:
        """A look ahead, and whether it holds the whole table."""
        ahead = self._raw(2)[0]
        numbers, cells = ahead[0]
        rows = Chunk(self, numbers[:_FIRST_ROWS], lambda i: cells(i)[:_FIRST_ROWS])
        return rows, len(ahead) == 1 and len(numbers) <= _FIRST_ROWS

    def chunks(self, most_rows: int | None = None) -> Iterator["Chunk"]:
        ahead, rest = self._raw(1)
        for numbers, cells in itertools.chain((ahead.pop(0) for _ in range(len(ahead))), rest):
            self.rows += len(numbers)
            if most_rows and self.rows > most_rows:
                raise ValueError(f"{self.name} has more than {most_rows:,} rows, the limit here")
            yield Chunk(self, numbers, cells)

    def whole(self, most_rows: int = checks.MAX_ARMS) -> "Chunk":
        chunks = list(self.chunks(most_rows))
        numbers = np.concatenate([chunk.row_numbers for chunk in chunks])
        return Chunk(self, numbers, lambda i: np.concatenate([chunk.cells(i) for chunk in chunks]))

    def quoted(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else f"column {column + 1}"

    def likely_marks(self, marks: set[str], kind: str) -> dict[str, str]:
        """How to read 1,234 and 1.234: as the other numbers suggest, or else the delimiter."""
        if marks := marks or self.marks_in_head:
            return dict.fromkeys(".,", next(iter(marks))) if len(marks) == 1 else {}
        if kind == "count":
            return {",": ".", ".": ","} if self.semicolons else {",": "."}
        return {",": ","} if self.semicolons else {".": "."}

    def note_reading(self, reading: str, used: Collection[int]) -> None:
        """Put first in the notes the layout, in plain words, and the columns that it leaves out."""
        ignored = [name or f"column {i + 1}" for i, name in enumerate(self.names) if i not in used]
        self.notes[:0] = [reading, f"ignored: {listing(ignored, 30)}"] if ignored else [reading]

    def add_caveat(self, text: str) -> None:
        """Warn now of a reading that may be wrong, and keep it to show beside any answer."""
        self.caveats.append(text)
        warn(f"{self.name}: {text}", DataWarning)

    def all_notes(self) -> tuple[str, ...]:
        notes = self.notes + [
            f"dropped {n:,} row(s) {why}" for why, n in self._dropped.items() if n
        ]
        for divided, how in ((True, "divided by 100"), (False, "kept as written")):
            if names := [self.names[i] for i, way in self.divides.items() if way == divided]:
                notes.append(f"percentages {how}: {listing(names)}")
        if worths := [
            f"{word!r} as {x:g}" for word, x in self.cell_options.given.items() if x is not None
        ]:
            notes.append(f"read {', '.join(worths)}")
        return tuple(notes)

    def build(self, make: Callable[..., AnyInstance], *arguments: object) -> AnyInstance:
        """An instance that remembers this table. Any error in making it names the file."""
        try:
            instance = make(*arguments)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        instance._origin = _Origin(self.name, self.sha256(), self.rows, self.all_notes())
        return assume(instance, caveats=self.caveats)


@dataclass
class Chunk:
    table: CellTable
    row_numbers: np.ndarray
    cells: Callable[[int], np.ndarray]

    def only(self, keep: np.ndarray) -> "Chunk":
        return Chunk(self.table, self.row_numbers[keep], lambda i: self.cells(i)[keep])

    def error(self, row: int | np.integer, column: int, problem: str) -> ValueError:
        name = self.table.names[column]
        place = f"row {self.row_numbers[row]}, column {repr(name) if name else column + 1}"
        return ValueError(f"{self.table.name}, {place}: {problem}")

    def distinct(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's code, and the text of each code. A missing cell is the empty text."""
        try:
            codes, values = pd.factorize(self.cells(column), use_na_sentinel=False)
        except TypeError:  # cells of a DataFrame may be lists
            codes, values = pd.factorize(np.array(list(map(str, self.cells(column))), object))
        return codes, [
            label_text(v) if isinstance(v, str) or not pd.isna(v) else "" for v in values
        ]

    def where(self, column: int, test: Callable[[str], bool]) -> np.ndarray:
        codes, texts = self.distinct(column)
        return np.array(list(map(test, texts)), bool)[codes]

    def lacks(self, column: int) -> np.ndarray:
        cells = self.cells(column)
        if cells.dtype.kind in "iuf" and not self.table.cell_options.values:
            return np.isnan(cells)
        return self.where(column, self.table.cell_options.is_missing)

    def complete(self, columns: Sequence[int]) -> "Chunk":
        """Without the rows that lack a number, if the user allows it."""
        if not self.table.cell_options.missing:
            return self
        return self._without(np.any(list(map(self.lacks, columns)), 0), "with a missing value")

    def named(self, column: int) -> "Chunk":
        """Without the rows that lack a label, if the user allows it. NA is a label."""
        if not self.table.cell_options.missing:
            return self
        return self._without(self.where(column, lambda text: not text), "with no arm")

    def _without(self, rows: np.ndarray, why: str) -> "Chunk":
        self.table._dropped[why] += int(rows.sum())
        return self.only(~rows)

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, texts = self.distinct(column)
        if "" in texts:
            row = np.argmax(codes == texts.index(""))
            fix = f"fill it in, or to leave out such rows, pass {option(missing='drop')}"
            raise self.error(row, column, f"the arm has no name; {fix}")
        return codes, texts

    def refuse_summary(self, column: int, *more: str) -> None:
        """Refuse a closing row of totals, which is no arm and no round."""
        cells = self.cells(column)
        last = str(cells[-1]) if len(cells) else ""
        if last.strip(" :").casefold() in (*SUMMARIES, *more) and (cells == last).sum() == 1:
            raise self.error(-1, column, f"{last!r} looks like a summary; remove or rename it")

    def row_labels(self, column: int, fix: str = "") -> list[str]:
        """A label for each row, in a table with a row per arm."""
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

        `kind` is "value"; "reward", which may be yes or no; "count"; or "percent".
        """
        values = _parse_column(self, column, kind)
        low, high = checks.reward_limits(low, high)
        if (outside := (values < low) | (values > high)).any():
            row = outside.argmax()
            raise self.error(row, column, f"{values[row]:g} is outside [{low:g}, {high:g}]{fix}")
        return values + 0.0  # no negative zero

    def chances(self, column: int) -> np.ndarray:
        fix = "; write a percentage with its % sign; other means suit GaussianBandit-v0"
        return self.numbers(column, 0, 1, fix=fix)

    def counts(self, column: int) -> np.ndarray:
        values = self.numbers(column, 0, 2**53, kind="count")
        if (fractional := values != np.floor(values)).any():
            row = fractional.argmax()
            raise self.error(row, column, f"{values[row]:g} is not a whole count")
        return values


def _parse_column(rows: Chunk, column: int, kind: str) -> np.ndarray:
    """A column's cells as numbers, read alike from one chunk of rows to the next."""
    table = rows.table
    in_percent = says_percent(table.names[column]) or column in table.unsigned_percent
    in_percent = in_percent and kind != "percent"
    values = (
        None if in_percent or table.cell_options.values else _plain(table, rows.cells(column), kind)
    )
    if values is None:
        return _parsed(rows, column, kind, in_percent)
    if table.percent_signs.setdefault(column, False) and values.any():
        raise rows.error(values.nonzero()[0][0], column, _MIXED)
    return values


def _plain(table: CellTable, cells: np.ndarray, kind: str) -> np.ndarray | None:
    """The quick way, for numbers that can be read in only one."""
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
        if kind != "count" and (worth := table.cell_options.value(text)) is not None:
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
