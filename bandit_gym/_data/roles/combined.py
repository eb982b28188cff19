"""Several columns that make one arm or one block, such as a farm and a block within it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandit_gym._data.cells.table import CellTable, Chunk, RawChunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.dates import days


def with_combined(table: CellTable, parts: list[Column], by_day: bool) -> CellTable:
    """Return the table with a last column that joins the parts' cells, or is blank if any is."""

    def joined(rows: Chunk) -> np.ndarray:
        columns = []
        for part in parts:
            codes, texts = rows.distinct(part.position)
            texts = days(texts) if by_day and part.is_period else texts
            columns.append(np.array(texts, object)[codes])
        return np.array([" / ".join(x) if all(x) else "" for x in zip(*columns, strict=True)], "O")

    def extended(rows: Chunk) -> RawChunk:
        return rows.row_numbers, lambda i: rows.cells(i) if i < len(table.names) else joined(rows)

    def chunks() -> Iterator[RawChunk]:
        return (extended(Chunk(table, *raw)) for raw in table.raw_chunks())

    name = " / ".join(part.name for part in parts)
    return replace(table, names=[*table.names, name], raw_chunks=chunks)
