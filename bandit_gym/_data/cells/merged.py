"""Dates that are merged down a sheet, as a pivot table or a pandas MultiIndex writes them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.cells.numbers import is_date, is_number
from bandit_gym._data.cells.table import CellTable, Chunk, RawChunk


def filled_down(table: CellTable) -> CellTable:
    """Return the table with its merged dates, and any labels merged beside them, in every row."""
    first = next(table.raw_chunks(), None)
    if not (merged := _merged_columns(Chunk(table, *first)) if first else []):
        return table

    def chunks() -> Iterator[RawChunk]:
        above = dict.fromkeys(merged, "")
        for numbers, cells in table.raw_chunks():
            filled = {}
            for i in merged:
                codes, texts = Chunk(table, numbers, cells).distinct(i)
                column = np.append(above[i], np.array(texts, object)[codes])
                last_written = np.maximum.accumulate(np.arange(len(column)) * (column != ""))
                filled[i], above[i] = column[last_written][1:], column[last_written[-1]]
            yield numbers, lambda i, own=filled, rest=cells: own[i] if i in own else rest(i)  # type: ignore[misc]

    note = f"filled down the merged cells of {listing([table.names[i] for i in merged])}"
    return replace(table, raw_chunks=chunks, notes=[*table.notes, note])


def _merged_columns(rows: Chunk) -> list[int]:
    """Return the leading columns of labels that look merged, if one of them holds dates.

    Such a column starts with a label, and is blank in over a third of its rows but never where the
    column to its left has a label. Where a few dates are just missing, the others recur in runs.
    """
    found, has_dates, may_be_blank = [], False, np.arange(len(rows)) > 0
    for i, name in enumerate(rows.table.names):
        codes, texts = rows.distinct(i)
        is_blank = rows.where(i, lambda text: not text)
        recurs = (np.diff(codes) == 0) & ~is_blank[1:] & may_be_blank[1:]
        is_period = is_date(texts[0]) or not w.CALENDAR.isdisjoint(w.words(name)[-1:])
        is_label = is_period or not is_number(texts[0])
        if not is_label or is_blank.mean() < 1 / 3 or recurs.any() or is_blank[~may_be_blank].any():
            break
        found, has_dates, may_be_blank = [*found, i], has_dates or is_period, is_blank
    return found if has_dates else []
