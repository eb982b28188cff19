"""A table being read: its columns as labels or numbers, a chunk of rows at a time."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from bandit_gym._core import checks
from bandit_gym.data import _numbers
from bandit_gym.data._header import says_percent
from bandit_gym.instances._instance import Instance, _Origin

AnyInstance = TypeVar("AnyInstance", bound=Instance)

# The rows' numbers, as a spreadsheet counts them, and a getter of one column's cells.
RawChunk = tuple[np.ndarray, Callable[[int], np.ndarray]]

_SUMMARIES = ("total", "totals", "grand total", "sum", "average")
_MIXED = "some cells of this column have a percent sign and some do not; write them all alike"


@dataclass
class Table:
    name: str
    names: list[str]
    raw_chunks: Callable[[], Iterator[RawChunk]]
    sha256: Callable[[], str | None] = lambda: None
    notes: list[str] = field(default_factory=list)
    index_columns: Sequence[int] = ()  # those that the source itself marks as an index
    decimal: str | None = None  # the user's word
    marks_in_head: set[str] = field(default_factory=set)
    semicolons: bool = False
    rows: int = 0
    _marks: dict[int, set[str]] = field(default_factory=dict)
    _percent_signs: dict[int, bool] = field(default_factory=dict)

    def chunks(self, most_rows: int | None = None) -> Iterator["Chunk"]:
        for numbers, cells in self.raw_chunks():
            self.rows += len(numbers)
            if most_rows and self.rows > most_rows:
                raise ValueError(f"{self.name} has more than {most_rows:,} rows, the limit here")
            yield Chunk(self, numbers, cells)
        if not self.rows:
            raise ValueError(f"{self.name} has a header but no rows of data")

    def whole(self, most_rows: int = checks.MAX_ARMS) -> "Chunk":
        chunks = list(self.chunks(most_rows))
        numbers = np.concatenate([chunk.row_numbers for chunk in chunks])
        return Chunk(self, numbers, lambda i: np.concatenate([chunk.cells(i) for chunk in chunks]))

    def build(self, make: Callable[..., AnyInstance], *arguments: Any) -> AnyInstance:
        """An instance that remembers this table. Any error in making it names the file."""
        try:
            instance = make(*arguments)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None
        instance._origin = _Origin(self.name, self.sha256(), self.rows, tuple(self.notes))
        return instance


def label_text(cell: Any) -> str:
    if isinstance(cell, str) and cell.isascii():
        return cell.strip()
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ").strip()


@dataclass
class Chunk:
    table: Table
    row_numbers: np.ndarray
    cells: Callable[[int], np.ndarray]

    def only(self, keep: np.ndarray) -> "Chunk":
        return Chunk(self.table, self.row_numbers[keep], lambda i: self.cells(i)[keep])

    def error(self, row: Any, column: int, problem: str) -> ValueError:
        name = self.table.names[column]
        place = f"row {self.row_numbers[row]}, column {repr(name) if name else column + 1}"
        return ValueError(f"{self.table.name}, {place}: {problem}")

    def distinct(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Each row's code, and the text of each code. A missing cell is the empty text."""
        codes, values = pd.factorize(self.cells(column), use_na_sentinel=False)
        return codes, [
            label_text(v) if isinstance(v, str) or not pd.isna(v) else "" for v in values
        ]

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        codes, texts = self.distinct(column)
        if "" in texts:
            row = np.argmax(codes == texts.index(""))
            raise self.error(row, column, "the arm has no name; fill it in or remove the row")
        return codes, texts

    def refuse_summary(self, column: int) -> None:
        """A closing row of totals is no arm and no round."""
        cells = self.cells(column)
        last = str(cells[-1]) if len(cells) else ""
        if last.strip(" :").casefold() in _SUMMARIES and (cells == last).sum() == 1:
            raise self.error(-1, column, f"{last!r} looks like a summary; remove or rename it")

    def row_labels(self, column: int, unique: bool = True) -> list[str]:
        """A label for each row, in a table with a row per arm."""
        codes, texts = self.labels(column)
        labels = [texts[code] for code in codes]
        self.refuse_summary(column)
        first: dict[str, int] = {}
        for row, label in enumerate(labels if unique else ()):
            if first.setdefault(label, row) != row:
                earlier = self.row_numbers[first[label]]
                raise self.error(row, column, f"{label!r} is also in row {earlier}; keep one")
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
        """`kind` is "value"; "reward", which may be yes or no; "count"; or "percent"."""
        cells, table = self.cells(column), self.table
        in_percent = kind != "percent" and says_percent(table.names[column])
        values = None if in_percent else self._plain(cells, kind)
        if values is None:
            values = self._parsed(column, kind, in_percent)
        elif table._percent_signs.setdefault(column, False) and values.any():
            raise self.error(values.nonzero()[0][0], column, _MIXED)
        low, high = checks.reward_limits(low, high)
        if (outside := (values < low) | (values > high)).any():
            row = outside.argmax()
            raise self.error(row, column, f"{values[row]:g} is outside [{low:g}, {high:g}]{fix}")
        return values + 0.0  # no negative zero

    def counts(self, column: int) -> np.ndarray:
        values = self.numbers(column, 0, 2**53, kind="count")
        if (fractional := values != np.floor(values)).any():
            row = fractional.argmax()
            raise self.error(row, column, f"{values[row]:g} is not a whole count")
        return values

    def _plain(self, cells: np.ndarray, kind: str) -> np.ndarray | None:
        """The quick way, for numbers that can be read in only one."""
        table = self.table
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

    def _parsed(self, column: int, kind: str, in_percent: bool) -> np.ndarray:
        table, (codes, texts) = self.table, self.distinct(column)
        marks = table._marks.setdefault(column, set())
        marks |= _numbers.decimal_marks(texts)
        if self.cells(column).dtype.kind in "iuf":
            decimal, likely = ".", {}
        else:
            decimal, likely = (
                table.decimal or "",
                _likely(marks or table.marks_in_head, kind, table),
            )
        values = np.empty(len(texts))
        for code, text in enumerate(texts):
            signed = text.endswith("%")
            shift = -2 if kind != "percent" and (signed or in_percent) else 0
            try:
                values[code] = _numbers.parse(text, decimal, likely, shift, kind == "reward")
                in_doubt = values[code] and kind != "percent" and not in_percent
                if in_doubt and table._percent_signs.setdefault(column, signed) != signed:
                    raise ValueError(_MIXED)
            except ValueError as error:
                raise self.error(np.argmax(codes == code), column, str(error)) from None
        return values[codes]


def _likely(marks: set[str], kind: str, table: Table) -> dict[str, str]:
    """How to read 1,234 and 1.234: as the other numbers suggest, or else the delimiter."""
    if marks:
        return dict.fromkeys(".,", next(iter(marks))) if len(marks) == 1 else {}
    if kind == "count":
        return {",": ".", ".": ","} if table.semicolons else {",": "."}
    return {",": ","} if table.semicolons else {".": "."}
