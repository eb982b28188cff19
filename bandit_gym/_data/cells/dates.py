"""Dates and timestamps: as days, in order of time, and before or after a given date."""

import re
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from bandit_gym._data.cells.numbers import is_date

TIME_OF_DAY = re.compile(r"(?i)(?<=\d)[T ,]+\d{1,2}:\d\d.*$")
_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) ?(Z|UTC|[+-]\d\d:?\d\d)$")
_FIRST_STAMP = 1e9  # seconds from 1970 to 2001; a smaller number counts days or weeks


def days(texts: Sequence[str]) -> list[str]:
    cells = pd.Series(texts, dtype=object)
    stamps = pd.to_numeric(cells, errors="coerce")
    if (stamps > _FIRST_STAMP).any():
        seconds = stamps / 1000 ** (np.log10(stamps.max() / _FIRST_STAMP) // 3)
        cells = pd.to_datetime(seconds, unit="s").dt.strftime("%Y-%m-%d").fillna("")
    elif stamps.notna().all() and (stamps % 1).any():  # a spreadsheet's days, with the time
        cells = stamps.astype(int).astype(str)
    return cells.str.replace(TIME_OF_DAY, "", regex=True).tolist()


def in_time(dates: list[str]) -> np.ndarray:
    """Return the indices that sort the dates, or keep their order if they cannot be parsed.

    A date such as 01/02 may have the day or the month first. We take whichever way makes the dates
    span the shorter time.
    """
    numbers = pd.to_numeric(pd.Series(dates), errors="coerce")
    if numbers.notna().all():
        return np.argsort(numbers.to_numpy(), kind="stable")
    # If the year comes first, the month comes next.
    ways = (False,) if re.match(r"\d{4}", dates[0]) else (False, True)
    with warnings.catch_warnings(action="ignore"):  # about formats that pandas had to infer
        readings = [pd.to_datetime(dates, errors="coerce", dayfirst=way) for way in ways]
    if complete := [times for times in readings if times.notna().all()]:
        return min(complete, key=lambda times: times.max() - times.min()).argsort()
    return np.arange(len(dates))


def compare(texts: list[str], test: Callable[..., np.ndarray], bound: str) -> np.ndarray:
    """Return `test(date, bound)` for dates that are all written alike, with their year.

    The bound stands for its whole day, month or minute, so 14:00 on the 15th is not after the 15th.
    Times are compared as written, whatever their zone.
    """
    if not re.fullmatch(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?", bound):
        raise ValueError("compare numbers with a number, and dates with one written as 2026-10-15")
    cells, period = [_ZONE.sub(r"\1", x) if is_date(x) else "" for x in texts], pd.Period(bound)
    with warnings.catch_warnings(action="ignore"):  # that the day came first after all
        forms = [guess_datetime_format(cells[0], dayfirst=way) or "" for way in (False, True)]
    forms = [form if "%Y" in form[1:] else "ISO8601" for form in forms]
    ways = [pd.to_datetime(cells, format=form, errors="coerce") for form in forms]
    found = [test(x.to_period(period.freqstr), period) for x in ways if x.notna().all()]
    if not found or (found[0] != found[-1]).any():
        is_bad = found[0] != found[-1] if found else min((x.isna() for x in ways), key=sum)
        fix = "write the dates as 2026-10-15, or drop such rows with a condition that has !="
        raise ValueError(f"{texts[is_bad.argmax()]!r} is not a clear date; {fix}")
    return found[0]
