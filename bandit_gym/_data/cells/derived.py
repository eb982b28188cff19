"""Columns made from a table's own: merged dates filled down, and several labels joined as one."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.dates import days
from bandit_gym._data.cells.header import listing
from bandit_gym._data.cells.numbers import is_date, is_number
from bandit_gym._data.cells.table import CellTable, Chunk, RawChunk


def with_joined(table: CellTable, parts: list[int], by_day: Collection[int]) -> CellTable:
    """Return the table with a last column that joins the parts' cells, or is blank if any is."""

    def cells(rows: Chunk, column: int) -> np.ndarray:
        if column < len(table.names):
            return rows.cells(column)
        texts = (days(rows.texts(i).tolist()) if i in by_day else rows.texts(i) for i in parts)
        return np.array([" / ".join(x) if all(x) else "" for x in zip(*texts, strict=True)], "O")

    return table.derived([*table.names, " / ".join(table.names[i] for i in parts)], cells)


def filled_down(table: CellTable) -> CellTable:
    """Return the table with its merged dates, and any labels merged beside them, in every row."""
    first = next(table.raw_chunks(), None)
    if not (n_merged := _count_merged(Chunk(table, *first).only(slice(1000))) if first else 0):
        return table

    def chunks() -> Iterator[RawChunk]:
        filled = np.full((1, n_merged), "", object)
        for rows in (Chunk(table, *raw) for raw in table.raw_chunks()):
            labels = np.vstack([filled[-1], np.column_stack([*map(rows.texts, range(n_merged))])])
            filled = pd.DataFrame(labels).mask(labels == "").ffill().to_numpy(object)[1:]
            yield rows.with_first(filled)

    note = f"filled down the merged cells of {listing(table.names[:n_merged])}"
    return replace(table, raw_chunks=chunks, notes=[*table.notes, note])


def _count_merged(rows: Chunk) -> int:
    """Count the leading columns of labels that look merged, or return 0 if none holds dates.

    Such a column starts with a label, and is blank in a third of its rows but never where the
    column to its left has a label. Where a few dates are just missing, the others recur in runs.
    """
    are_dates, may_be_blank = list[bool](), np.arange(len(rows)) > 0
    for i, name in enumerate(rows.table.names):
        is_blank = (texts := rows.texts(i)) == ""
        recurs = ((texts[1:] == texts[:-1]) & ~is_blank[1:] & may_be_blank[1:]).any()
        is_period = is_date(texts[0]) or not w.CALENDAR.isdisjoint(w.words(name)[-1:])
        is_label = is_period or not is_number(texts[0])
        if recurs or not is_label or 3 * is_blank.sum() < len(rows) or any(is_blank > may_be_blank):
            break
        are_dates, may_be_blank = [*are_dates, is_period], is_blank
    return len(are_dates) if any(are_dates) else 0
