"""A sheet's rows below the header, a chunk at a time."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

from bandit_gym._data.cells.numbers import label_text
from bandit_gym._data.cells.sheets import HEAD, HEADER_LIMIT, RawSheet
from bandit_gym._data.cells.table import RawChunk
from bandit_gym._data.cells.words import SUMMARIES

_CHUNK_CELLS = 400_000


def trimmed(row: list[str]) -> list[str]:
    cells = [label_text(cell).strip("\ufeff\x1a") for cell in row]
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def arrow_cells(batch: pa.Table | pa.RecordBatch) -> Callable[[int], np.ndarray]:
    return lambda i: frame_cells(batch.column(i).to_pandas(integer_object_nulls=True))


def frame_cells(column: pd.Series | pd.Index) -> np.ndarray:
    """Return a column's cells. Integers beside a null stay exact, which as floats they may not."""
    cells = column.to_numpy()
    is_rounded = cells.dtype.kind == "f" and not isinstance(column.dtype, np.dtype)
    if is_rounded and (np.abs(cells) >= 2**53).any():
        cells = np.full(len(column), None)
        cells[column.notna()] = column.dropna().tolist()
    return cells


def replayed(source: Callable[[], Iterator[RawChunk]]) -> Callable[[], Iterator[RawChunk]]:
    """Wrap a source of chunks so that its first two chunks are read once and then cached.

    A table's first rows are read several times, and opening a workbook is slow.
    """
    unread = [source()]
    ahead = functools.cache(lambda: list(itertools.islice(unread[0], 2)))

    def chunks() -> Iterator[RawChunk]:
        yield from ahead()
        if len(ahead()) == 2:
            yield from unread.pop() if unread else itertools.islice(source(), 2, None)

    return chunks


def sheet_chunks(raw: RawSheet, start: int, width: int) -> Iterator[RawChunk]:
    """Yield the rows from `start`, parsed by Arrow (much faster) while the text is regular."""
    if raw.utf8_file and len(raw.delimiter or "") == 1:
        with raw.utf8_file.open() as stream:
            above = b"".join(stream.readline(2**24) for _ in range(start))
            regular = b'"' not in above and len(above.splitlines()) == start
            while regular and (text := stream.read(8 * _CHUNK_CELLS) + stream.readline(2**24)):
                if regular := (batch := _regular(text, raw, width)) is not None:
                    yield start + 1 + np.arange(len(batch)), arrow_cells(batch)
                    start += len(batch)
            if regular:
                return
    yield from _careful_chunks(raw, start, width)


def _regular(text: bytes, raw: RawSheet, width: int) -> pa.Table | None:
    """Parse whole lines into a table of strings, or return None if any line is irregular.

    A line is irregular if it has a quotation mark, an empty first cell or the wrong number of
    cells.
    """
    if b'"' in text or b"\x1a" in text or (len(text) >= 2**24 and not text.endswith(b"\n")):
        return None
    names = list(map(str, range(width)))
    try:
        batch = csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(use_threads=False, column_names=names),
            csv.ParseOptions(delimiter=raw.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    firsts = compute.utf8_length(compute.utf8_trim_whitespace(batch.column(0)))
    return batch if compute.min(firsts).as_py() else None


def _careful_chunks(raw: RawSheet, start: int, width: int) -> Iterator[RawChunk]:
    # Rows are flattened a few at a time: keeping many lists alive would busy the garbage collector.
    source, first = itertools.islice(raw.rows(), start, None), start + 1
    numbers: list[int] = []
    cells: list[str] = []
    while rows := list(itertools.islice(source, max(1, min(256, _CHUNK_CELLS // width)))):
        batch, first = range(first, first + len(rows)), first + len(rows)
        starts = map(str.strip, map(operator.itemgetter(0), rows))
        if set(map(len, rows)) == {width} and all(starts):
            numbers += batch
            cells += itertools.chain.from_iterable(rows)
        else:
            for number, row in zip(batch, rows, strict=True):
                is_comment = row[:1] and row[0].startswith("# ") and len(row) < width
                if "".join(row).strip().strip("\x1a") and not is_comment:
                    numbers.append(number)
                    cells += _fitted(row, width, raw.name, number)
        if len(cells) >= _CHUNK_CELLS:
            yield np.array(numbers), _flat_cells(cells, width)
            numbers, cells = [], []
    if numbers:
        yield np.array(numbers), _flat_cells(cells, width)


def _fitted(row: list[str], width: int, name: str, number: int) -> list[str]:
    beyond = "".join(row[width:]).strip()
    # Some tools write the label of a row of totals beyond the last column.
    if beyond and beyond.casefold() not in SUMMARIES:
        raise ValueError(
            f"{name}, row {number}, column {len(trimmed(row))}: a value lies beyond the header's "
            f"{width} columns; quote cells that hold the delimiter"
            + (f", or if a table starts here, {HEADER_LIMIT}" if number > HEAD else "")
        )
    return row[:width] + [""] * (width - len(row))


def _flat_cells(cells: list[str], width: int) -> Callable[[int], np.ndarray]:
    return lambda i: np.fromiter(cells[i::width], object, len(cells) // width)
