"""The signs <, <=, > and >= of `where`, on numbers and on dates."""

import operator
import re
import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from bandit_gym._data.cells.header import says_percent
from bandit_gym._data.cells.numbers import is_date, is_number, parse

if TYPE_CHECKING:
    from bandit_gym._data.cells.table import Chunk

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?")
_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) ?(Z|UTC|[+-]\d\d:?\d\d)$")  # times are compared as written


def compare(rows: "Chunk", column: int, sign: str, bound: str) -> np.ndarray:
    """Return a mask of the rows whose cell stands in this relation to `bound`. No cell is blank."""
    table, (codes, texts) = rows.table, rows.distinct(column)
    if is_number(bound):
        is_signed = any(text.endswith("%") for text in texts)
        if is_signed != bound.endswith("%") and not says_percent(table.names[column]):
            raise rows.error(0, column, f"to compare this with {bound}, give both a % or neither")
        value = parse(bound, table.decimal, table.likely_marks(set(), "value"), 0, False)
        return SIGNS[sign](rows.numbers(column, kind="percent"), value)
    if not _ISO_DATE.fullmatch(bound):
        raise table.error(f"{sign} needs a number, or a date written as 2026-10-15; got {bound!r}")
    # A date stands for its whole day, so 14:00 on the 15th is not after the 15th.
    period = pd.Period(bound)
    ways = [_times(texts, is_day_first) for is_day_first in (False, True)]
    found = [SIGNS[sign](x.to_period(period.freq), period) for x in ways if x.notna().all()]
    if not found:
        row = np.argmax(min((x.isna() for x in ways), key=sum)[codes])
        problem = "is not a date like the others; write them all as 2026-10-15"
        raise rows.error(row, column, f"{texts[codes[row]]!r} {problem}")
    if (differs := (found[0] != found[-1])[codes]).any():
        problem = "the day or the month may come first; write the dates as 2026-10-15"
        raise rows.error(differs.argmax(), column, problem)
    return found[0][codes]


def _times(texts: list[str], is_day_first: bool) -> pd.DatetimeIndex:
    """Parse dates that are all written like the first, with their year. Any other gives NaT."""
    cells = [_ZONE.sub(r"\1", text) if is_date(text) else "" for text in texts]
    with warnings.catch_warnings(action="ignore"):  # that the day came first after all
        form = guess_datetime_format(cells[0], dayfirst=is_day_first) or ""
    is_iso = "%Y" not in form or form.startswith("%Y")
    return pd.to_datetime(cells, format="ISO8601" if is_iso else form, errors="coerce")
