"""Detecting running totals, in which each row includes all the earlier rows."""

import numpy as np
import pandas as pd

from bandit_gym._data.cells.dates import in_time
from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.columns import Column


def is_key(results: TableResults, columns: list[Column]) -> bool:
    """Return whether no two rows have the same arm and the same cells in these columns."""
    return not results.frame.duplicated(["arm", *(column.position for column in columns)]).any()


def take_apart(results: TableResults) -> None:
    """Convert running totals to increments, if the header says that they are cumulative.

    The last row of each series is kept in `results.last_rows`, and gives the arms' totals.
    """
    roles, frame = results.reading.roles, results.frame
    counted = [roles[role] for role in ("reward", "totals", "failures") if role in roles]
    if "pending" in roles or is_key(results, []) or not all(c.is_cumulative for c in counted):
        return
    periods = [c for c in results.texts if c.is_period or c is roles.get("date")]
    segments = [c for c in results.texts if c not in periods and not c.is_numeric]
    if periods and is_key(results, periods):
        segments = []
    elif periods and not is_key(results, periods + segments):
        return
    ordered = _in_order(results, frame.sort_values("count", kind="stable"))
    series = ["arm", *(column.position for column in segments)]
    steps = ordered.groupby(series)[["count", "total"]].diff().fillna(ordered).sort_index()
    if (steps["count"] < 0).any():
        return
    last = results.last_rows = ordered.drop_duplicates(series, keep="last").sort_index()
    said = "the header says cumulative, so each arm's last row was taken"
    results.table.notes.append(f"{said}, and {len(frame) - len(last):,} earlier row(s) left out")
    are_successes = steps["total"].between(0, steps["count"]).all()
    if are_successes if results.reading.has_samples else not results.spread_source:
        results.frame = frame.assign(**steps, value=steps["total"] / steps["count"].clip(1))
    else:  # the increments are unusable (an SD cannot be differenced), so keep only the last rows
        results.frame, results.texts = last, {}


def _in_order(results: TableResults, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows sorted by date if exactly one column gives dates, or else unchanged."""
    dates = [c for c in results.texts if c.is_period and c.varies and c.holds != "text"]
    if len(dates) != 1:
        return rows
    codes, texts = results.groups(dates[0], by_day=True)
    return rows.iloc[np.argsort(in_time(texts))[codes][rows.index].argsort(kind="stable")]


def suspected(results: TableResults) -> str:
    """Return a caveat if a column looks like a running total, or else "".

    It does if its name says so, or if the arms' counts grow steadily from row to row.
    """
    roles, frame = results.reading.roles, results.frame
    if results.last_rows is not None or "totals" not in roles or is_key(results, []):
        return ""
    summed = ["totals"] if results.reading.layout == "means" else ["totals", "reward"]
    named = [roles[role] for role in summed if roles[role].is_cumulative]
    series = _in_order(results, frame[frame["arm"] < 2]).groupby("arm")["count"].apply(np.array)
    grow = all(len(x) > 3 and (np.diff(x) > 0).all() and x[-1] > x[0] * len(x) / 2 for x in series)
    lines = [f" with {results.table.keeping(c.name, ...)}" for c in results.texts if c.is_period]
    said = f"the rows were added up, but {[*named, roles['totals']][0]} looks like a running total"
    return f"{said}; if so, keep each arm's last row{''.join(lines[:1])}" if named or grow else ""
