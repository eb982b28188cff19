"""A column of dates or timestamps as periods, in order of time."""

import warnings

import numpy as np
import pandas as pd

from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference

_TIME_OF_DAY = r"(?i)(?<=\d)[T ,]+\d{1,2}:\d\d.*$"
_FIRST_STAMP = 1e9  # seconds from 1970 to 2001; a smaller number counts days or weeks


def choose_date(schema: SchemaInference) -> Column | None:
    periods = [column for column in schema.free if column.is_period and column.texts]
    periods.sort(key=lambda c: (not schema.varies(c), not c.is_present.all(), c.holds != "dates"))
    if date := schema.choose("date", periods[:1]):
        schema.notes.append(f"dates from {date}")
    return date


def days(rows: Chunk, column: Column) -> np.ndarray:
    """Each row's day, as text."""
    codes, texts = rows.distinct(column.position)
    cells = pd.Series(texts, dtype=object)
    stamps = pd.to_numeric(cells, errors="coerce")
    if (stamps > _FIRST_STAMP).any():
        seconds = stamps / 1000 ** (np.log10(stamps.max() / _FIRST_STAMP) // 3)
        cells = pd.to_datetime(seconds, unit="s").dt.strftime("%Y-%m-%d").fillna("")
    elif stamps.notna().all() and (stamps % 1).any():  # a spreadsheet's days, with the time
        cells = stamps.astype(int).astype(str)
    return cells.str.replace(_TIME_OF_DAY, "", regex=True).to_numpy(object)[codes]


def places_in_time(dates: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(dates)
    return np.argsort(in_time(list(distinct)))[codes]


def in_time(dates: list[str]) -> np.ndarray:
    """01/02 may be either day: the reading with the shorter span wins. Failing any, file order."""
    numbers = pd.to_numeric(pd.Series(dates), errors="coerce")
    if numbers.notna().all():
        return np.argsort(numbers.to_numpy(), kind="stable")
    with warnings.catch_warnings(action="ignore"):  # of formats that pandas had to infer
        readings = [pd.to_datetime(dates, errors="coerce", dayfirst=way) for way in (False, True)]
    if complete := [times for times in readings if times.notna().all()]:
        return min(complete, key=lambda times: times.max() - times.min()).argsort()
    return np.arange(len(dates))
