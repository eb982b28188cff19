"""The one way in for every table: a DataFrame, or a CSV, TSV, xlsx or Parquet file."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bandit_gym._core import checks
from bandit_gym.data._chunks import arrow_cells, grid_chunks, trimmed
from bandit_gym.data._files import File, as_path
from bandit_gym.data._grids import Grid, text_grids, workbook_grids
from bandit_gym.data._header import listing
from bandit_gym.data._numbers import decimal_marks
from bandit_gym.data._table import RawChunk, Table, label_text

# Given a grid's first rows: the row where data starts and the columns' names, or None.
FindHeader = Callable[[list[list[str]]], tuple[int, list[str]] | None]


def named(recognise: Callable[[list[str]], bool]) -> FindHeader:
    """The header is the first row that `recognise` accepts."""

    def find(head: list[list[str]]) -> tuple[int, list[str]] | None:
        rows = enumerate(map(trimmed, head), 1)
        return next(((k, names) for k, names in rows if len(names) > 1 and recognise(names)), None)

    return find


def open_table(
    source: Any,
    find_header: FindHeader,
    needs: str,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """`needs` says what the table should hold, for the error if no header is found."""
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    file = None
    if not isinstance(source, pd.DataFrame):
        file = source if isinstance(source, File) else File(as_path(source))
    kind = file.kind if file else "DataFrame"
    for option, value, applies in (("sheet", sheet, "xlsx"), ("encoding", encoding, "text")):
        if value is not None and kind != applies:
            raise ValueError(f"{option}= is for {applies} files, but this is {kind}; leave it out")
    if file is None:
        table = _frame_table(source)
    elif kind == "parquet":
        table = _parquet_table(file)
    elif kind == "xlsx":
        table = _grid_table(file.name, workbook_grids(file, sheet), find_header, needs)
    else:
        detected = encoding or file.encoding()
        table = _grid_table(file.name, text_grids(file, detected), find_header, needs)
        if detected == "cp1252" and not encoding:
            table.notes.append("not UTF-8, so read as Windows-1252; encoding= chooses another")
    if not table.names:
        raise ValueError(f"{table.name} has no columns; it needs {needs}")
    table.decimal, table.sha256 = decimal, lambda: file.sha256 if file else None
    return table


def _frame_table(frame: pd.DataFrame) -> Table:
    levels = 0 if isinstance(frame.index, pd.RangeIndex) else frame.index.nlevels
    columns = [frame.index.get_level_values(level) for level in range(levels)]
    columns += [frame.iloc[:, i] for i in range(frame.shape[1])]
    names = ["" if column.name is None else label_text(column.name) for column in columns]

    def chunks() -> Iterator[RawChunk]:
        if len(frame):
            yield np.arange(1, len(frame) + 1), lambda i: columns[i].to_numpy()

    return Table("the DataFrame", names, chunks, index_columns=range(levels))


def _parquet_table(file: File) -> Table:
    def batches() -> Iterator[Any]:
        try:
            with file.open() as stream:
                parquet = pq.ParquetFile(stream)
                yield parquet.schema_arrow
                yield from parquet.iter_batches()
        except pa.ArrowException as error:
            raise ValueError(f"{file.name} is damaged ({error}); get it again") from None

    def chunks() -> Iterator[RawChunk]:
        first = 1
        for batch in itertools.islice(batches(), 1, None):
            yield first + np.arange(len(batch)), arrow_cells(batch)
            first += len(batch)

    schema = next(batches())
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = ["" if name.startswith("__index_level_") else label_text(name) for name in schema.names]
    marked = [i for i, name in enumerate(schema.names) if name in index]
    return Table(file.name, names, chunks, index_columns=marked)


def _grid_table(name: str, grids: list[Grid], find_header: FindHeader, needs: str) -> Table:
    # Each sheet may hold a table; a text file holds one, and its likeliest reading comes first.
    readings = ((grid, header) for grid in grids if (header := find_header(grid.head)))
    try:
        found = list(itertools.islice(readings, None if grids and grids[0].sheet else 1))
    except ValueError as error:
        raise ValueError(f"{name}, {error}") from None
    if not found:
        rows = [row for grid in grids[:1] for row in map(trimmed, grid.head) if row]
        has = f"has the columns {listing(max(rows, key=len))}" if rows else "is empty"
        raise ValueError(f"{name} {has}, but needs {needs}")
    if len(sheets := [grid.sheet for grid, _ in found if grid.sheet]) > 1:
        raise ValueError(f"{name} has a table in each of {listing(sheets)}; choose with sheet=")
    grid, (start, names) = found[0]
    table = Table(name, names, lambda: grid_chunks(grid, start, len(names)))
    table.semicolons = grid.delimiter == ";"
    table.marks_in_head = decimal_marks(cell for row in grid.head[start:] for cell in row[:200])
    if titles := [row for row in map(trimmed, grid.head[:start]) if row and row != names]:
        table.notes.append(f"skipped {len(titles)} row(s) above the table: {listing(titles[0], 3)}")
    if grid.sheet and len(grids) > 1:
        table.notes.append(f"read the sheet {grid.sheet!r}")
    return table
