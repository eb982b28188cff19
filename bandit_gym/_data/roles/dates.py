"""Dates and timestamps as days, in order of time."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._data.cells.numbers import TIME_OF_DAY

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
