"""A column's cells as numbers, read alike from one chunk of rows to the next."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from bandit_gym._data.cells import numbers
from bandit_gym._data.cells.header import says_percent

if TYPE_CHECKING:
    from bandit_gym._data.cells.table import Chunk, Table

_MIXED = "some cells of this column have a percent sign and some do not; write them all alike"


def parse_column(rows: "Chunk", column: int, kind: str) -> np.ndarray:
    table = rows.table
    in_percent = says_percent(table.names[column]) or column in table.unsigned_percent
    in_percent = in_percent and kind != "percent"
    values = None if in_percent or table.cells.values else _plain(table, rows.cells(column), kind)
    if values is None:
        return _parsed(rows, column, kind, in_percent)
    if table.percent_signs.setdefault(column, False) and values.any():
        raise rows.error(values.nonzero()[0][0], column, _MIXED)
    return values


def _plain(table: "Table", cells: np.ndarray, kind: str) -> np.ndarray | None:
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


def _parsed(rows: "Chunk", column: int, kind: str, in_percent: bool) -> np.ndarray:
    table, (codes, texts) = rows.table, rows.distinct(column)
    marks = table.marks.setdefault(column, set())
    marks |= numbers.decimal_marks(texts)
    if rows.cells(column).dtype.kind in "iuf":
        decimal, likely = ".", {}
    else:
        decimal, likely = table.decimal or "", table.likely_marks(marks, kind)
    values = np.empty(len(texts))
    for code, text in enumerate(texts):
        if kind != "count" and (worth := table.cells.value(text)) is not None:
            values[code] = worth
            continue
        signed = text.endswith("%")
        is_percent = kind != "percent" and (signed or in_percent)
        shift = -2 if is_percent and table.divides.setdefault(column, True) else 0
        try:
            values[code] = numbers.parse(text, decimal, likely, shift, kind == "reward")
            in_doubt = values[code] and kind != "percent" and not in_percent
            if in_doubt and table.percent_signs.setdefault(column, signed) != signed:
                raise ValueError(_MIXED)
        except ValueError as error:
            advice = table.cells.advice(text, texts if kind == "reward" else ())
            raise rows.error(np.argmax(codes == code), column, f"{error}{advice}") from None
    return values[codes]
