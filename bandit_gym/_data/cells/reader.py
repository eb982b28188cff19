"""Opening any table: a DataFrame, or a CSV, TSV, JSON, xlsx or Parquet file."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.chunks import arrow_cells, frame_cells, replayed, sheet_chunks, trimmed
from bandit_gym._data.cells.derived import filled_down
from bandit_gym._data.cells.files import File, as_path
from bandit_gym._data.cells.filters import meets_conditions
from bandit_gym._data.cells.header import listing
from bandit_gym._data.cells.numbers import decimal_marks, is_number, label_text
from bandit_gym._data.cells.options import CellOptions
from bandit_gym._data.cells.records import read_records
from bandit_gym._data.cells.selection import Wanted, conditions
from bandit_gym._data.cells.shape import FindHeader
from bandit_gym._data.cells.sheets import HEAD, HEADER_LIMIT, RawSheet, text_sheets, workbook_sheets
from bandit_gym._data.cells.table import CellTable, RawChunk
from bandit_gym._data.options import TableSource, Where


def open_table(
    source: TableSource | File,
    finders: Sequence[FindHeader],
    needs: str,
    sheet: str | None = None,
    records: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | None = None,
    values: Mapping[Any, float | None] | None = None,
    where: Where | None = None,
    exclude: object = None,
) -> CellTable:
    """Open a table and find its header.

    `finders` are tried in turn; `needs` says what the table should hold, in case all fail.
    """
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    cell_options, unwanted = CellOptions(missing, values), () if exclude is None else exclude
    if not isinstance(source, pd.DataFrame | File):
        source = File(as_path(source))
    file = source if isinstance(source, File) else None
    kind = file.kind if file else "DataFrame"
    kinds = {kind, "JSON"} if file and kind == "text" and file.is_json else {kind}
    only_for = (
        ("sheet", sheet, "xlsx"),
        ("encoding", encoding, "text"),
        ("records", records, "JSON"),
    )
    for name, value, applies in only_for:
        if value is not None and applies not in kinds:
            given = option(**{name: value})
            raise ValueError(f"{given} is for {applies} files, but this is {kind}; leave it out")
    if isinstance(source, pd.DataFrame):
        table = _frame_table("the DataFrame", source, range(1, len(source) + 1))
    elif kind == "parquet":
        table = _parquet_table(source)
    elif kind == "xlsx":
        table = _sheet_table(source.name, workbook_sheets(source, sheet), finders, needs)
    elif source.is_json:
        table = _frame_table(source.name, *read_records(source, source.encoding(encoding), records))
    else:
        detected = source.encoding(encoding)
        table = _sheet_table(source.name, text_sheets(source, detected), finders, needs)
        if detected == "cp1252" and not encoding:
            other = option(encoding=...)
            table.notes.append(f"not UTF-8, so read as Windows-1252; {other} chooses another")
    if not table.names:
        raise ValueError(f"{table.name} has no columns; it needs {needs}")
    table.decimal, table.cell_options = decimal, cell_options
    table.where, table.meets = conditions(where, table.name, table.names), meets_conditions
    table.excluded = Wanted("exclude", unwanted)
    table.sha256 = lambda: file.sha256 if file else None
    return filled_down(table)


def _frame_table(name: str, frame: pd.DataFrame, row_numbers: Sequence[int]) -> CellTable:
    is_default = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    levels = 0 if is_default else frame.index.nlevels
    columns: list[pd.Index | pd.Series] = list(map(frame.index.get_level_values, range(levels)))
    columns += [frame.iloc[:, i] for i in range(frame.shape[1])]
    names = ["" if column.name is None else label_text(column.name) for column in columns]

    def chunks() -> Iterator[RawChunk]:
        if len(frame):
            yield np.array(row_numbers), lambda i: frame_cells(columns[i])

    return CellTable(name, names, chunks, index_columns=range(levels))


def _parquet_table(file: File) -> CellTable:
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
    return CellTable(file.name, names, chunks, index_columns=marked)


def _headed(
    raw_sheets: list[RawSheet], finders: Sequence[FindHeader]
) -> list[tuple[RawSheet, int, list[str]]]:
    """Return each raw sheet that has a header, with its first data row and its column names.

    Every sheet of a workbook may hold a table. The raw sheets of a text file are the same text
    split by different delimiters, so only the likeliest one with a header is returned.
    """
    for find in finders:
        readings = ((raw, *header) for raw in raw_sheets if (header := find(raw.head)))
        most = None if raw_sheets and raw_sheets[0].sheet else 1
        if found := list(itertools.islice(readings, most)):
            return found
    return []


def _sheet_table(
    name: str, raw_sheets: list[RawSheet], finders: Sequence[FindHeader], needs: str
) -> CellTable:
    try:
        found = _headed(raw_sheets, finders)
    except ValueError as error:
        raise ValueError(f"{name}, {error}") from None
    if not found:
        rows = [row for raw in raw_sheets[:1] for row in map(trimmed, raw.head) if row]
        has = f"starts with {listing(max(rows, key=len))}" if rows else "is empty"
        if any(len(raw.head) == HEAD for raw in raw_sheets):
            has, needs = has if rows else "starts with no table", f"{needs}; {HEADER_LIMIT}"
        raise ValueError(f"{name} {has}, but needs {needs}")
    if len(sheets := [raw.sheet for raw, *_ in found if raw.sheet]) > 1:
        fix = f"choose with {option(sheet=sheets[0])}"
        raise ValueError(f"{name} has a table in each of {listing(sheets)}; {fix}")
    raw, start, names = found[0]
    table = CellTable(name, names, replayed(lambda: sheet_chunks(raw, start, len(names))))
    table.semicolons = raw.delimiter == ";"
    table.marks_in_head = decimal_marks(cell for row in raw.head[start:] for cell in row[:200])
    if titles := [row for row in map(trimmed, raw.head[:start]) if row and row != names]:
        table.notes.append(f"skipped {len(titles)} row(s) above the table: {listing(titles[0], 3)}")
    if sum(len(row) == len(names) and any(map(is_number, row)) for row in titles) > 3:
        table.caveats.append(f"the rows above row {start} look like data too; keep one table")
    if raw.sheet and len(raw_sheets) > 1:
        table.notes.append(f"read the sheet {raw.sheet!r}")
    return table
