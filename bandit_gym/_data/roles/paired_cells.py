"""Cells that hold two numbers, as a paper's tables do: 52 ± 4, 52 (4), 12/40 and 12 (30%)."""

import re

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL
from bandit_gym._data.cells.numbers import label_text
from bandit_gym._data.cells.table import CellTable, Chunk
from bandit_gym._data.roles.columns import Column

_OUTCOMES = USUAL["reward"] | USUAL["mean"] | USUAL["successes"]
_NUMBER = r"([-+\u2212]?\d[\d.,]*%?)"
_SHARE = r"\(\s*[\d.,]+\s*%?\s*\)"
_OUT_OF = re.compile(rf"(\d[\d,]*)\s*(?:/|of)\s*(\d[\d,]*)\s*(?:{_SHARE})?")
_COUNT = re.compile(rf"(\d[\d,]*)\s*{_SHARE}")
_SPREAD = re.compile(rf"{_NUMBER}\s*(?:±|\+/?-|\()\s*{_NUMBER}\s*\)?")
_ASIDE = re.compile(r"(?i),?\s*(n(o\.)?(/N)?\s*)?\(%\)|\((sd|sem?)\)|(±|\+/?-)\s*(sd|sem?)\b")

# A column of the new table: its name, the position of the column that it comes from, and the
# pattern and group number that extract its cells.
Part = tuple[str, int, re.Pattern[str] | None, int]


def unpaired(table: CellTable, columns: list[Column]) -> CellTable:
    """Return the table with each column of paired numbers split into plain columns.

    A table that already has a numeric outcome under a usual name is returned unchanged.
    """
    if any(column.key in _OUTCOMES and column.is_numeric for column in columns):
        return table
    parts = [part for column in columns for part in _parts(column)]
    if not any(pattern for _, _, pattern, _ in parts):
        return table

    def cut(rows: Chunk, i: int) -> np.ndarray:
        _, old, pattern, group = parts[i]
        if pattern is None:
            return rows.cells(old)
        matches = ((cell, pattern.fullmatch(label_text(cell))) for cell in rows.cells(old))
        return np.array([match[group] if match else cell for cell, match in matches], object)

    paired = sorted({table.quoted(old) for _, old, pattern, _ in parts if pattern})
    split = table.derived([name for name, *_ in parts], cut)
    split.notes.append(f"took apart the pairs of numbers in {', '.join(paired)}")
    return split


def _parts(column: Column) -> list[Part]:
    def fits(pattern: re.Pattern[str]) -> bool:
        return bool(column.texts) and all(map(pattern.fullmatch, column.texts))

    name, old = _ASIDE.sub("", column.name).strip() or "events", column.position
    if old and column.key not in USUAL["arm"]:
        if fits(_OUT_OF):
            return [(name, old, _OUT_OF, 1), ("total", old, _OUT_OF, 2)]
        if fits(_COUNT) and "%" in column.name + column.texts[0]:
            return [(name, old, _COUNT, 1)]
        if fits(_SPREAD):
            # Unless the header says so, ± may be an SD or a standard error.
            kind = (w.spread_of(column.name) or [w.UNKNOWN_SPREAD])[0]
            return [(name, old, _SPREAD, 1), (f"{kind} of {name}", old, _SPREAD, 2)]
    return [(column.name, old, None, 0)]
