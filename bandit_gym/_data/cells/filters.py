"""Applying the conditions of `where` to a table's rows."""

import operator

import numpy as np

from bandit_gym._data.cells import dates
from bandit_gym._data.cells.header import says_percent
from bandit_gym._data.cells.numbers import is_date, is_number, parse
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.cells.words import is_size

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def meets_conditions(rows: Chunk) -> np.ndarray:
    """Return a mask of the rows that `where` keeps.

    Only the rows that = and != keep are compared, so that those can drop a row such as "Total".
    """
    kept = np.ones(len(rows), bool)
    for x in sorted(rows.table.where, key=lambda x: x.sign in _ORDERS):
        column = rows.table.position(x.column)
        if x.sign not in _ORDERS:
            kept &= rows.among(column, x.wanted) == (x.sign == "=")
            continue
        for bound in x.wanted.texts:
            if (kept := kept & ~rows.lacks(column)).any():
                kept[kept] = _compare(rows.only(kept.copy()), column, x.sign, bound)
    return kept


def _compare(rows: Chunk, column: int, sign: str, bound: str) -> np.ndarray:
    table, name, first = rows.table, rows.table.names[column], rows.only(slice(1000)).texts(column)
    kind = "count" if is_size(name) else "percent"  # either way, numbers are taken as written
    is_numeric = is_number(bound) and not is_date(first[0])
    numbers = rows.numbers(column, kind=kind) if is_numeric else None
    try:
        if numbers is None:
            codes, texts = rows.distinct(column)
            return dates.compare(texts, _ORDERS[sign], bound)[codes]
        is_signed = any(text.endswith("%") for text in first)
        if is_signed != bound.endswith("%") and (is_signed or not says_percent(name)):
            raise ValueError("give a % sign to both the cells and the number, or to neither")
        value = parse(bound, table.decimal, table.likely_marks(set(), kind), 0, False)
    except ValueError as error:
        raise table.error(f"in {table.quoted(column)} {sign} {bound}, {error}") from None
    is_single = rows.cells(column).dtype == np.float32  # its 0.3 is above a double's 0.3
    return _ORDERS[sign](numbers, np.float32(value) if is_single else value)
