"""Simpson's paradox: a lead that is lost within the groups of a column that was pooled over."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._data.cells import words as w
from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import TOTALS
from bandit_gym._data.roles.schema import joined
from bandit_gym._data.validation.running_totals import is_key

# The pooled and within-group leads must differ by this many standard errors, plus an allowance for
# taking the largest difference among many arms.
_BEYOND_CHANCE = 2.5
_SHOWN = 2  # a within-group lead of this many standard errors is not considered lost
_MOST_GROUPS = 200  # the most groups that a column may have, unless it is a period or a condition
# If all of a group's results are equal, when more than this many would be expected to differ, we
# take the column to depend on the outcome.
_TELLING = 10
_FEW = 5  # a heuristic for how many differences it takes to show the noise


def may_group(column: Column) -> bool:
    """Return whether a column's name and cells suggest groups of rows, and not an outcome."""
    if column.is_period or column.is_condition:
        return True
    is_outcome = column.names_outcome or column.is_worded_outcome or column.holds == "answers"
    is_measure = column.is_numeric and (column.is_size or column.is_spread or not column.is_whole)
    return column.repeats and column.levels <= _MOST_GROUPS and not (is_outcome or is_measure)


def is_by_design(results: TableResults, column: Column) -> bool:
    """Return whether a grouping column seems to have been set before the results were known."""
    frame, codes = results.frame, results.groups(column).codes
    is_named = column.is_only(w.PLACE, w.SEGMENT, w.COVARIATE, w.IDENTIFIER)
    is_named |= column.is_period or column.is_condition
    # In a table of totals, a numeric column qualifies if it is needed to tell the rows apart.
    if results.reading.layout in TOTALS:
        labels = results.labelling
        is_needed = is_key(results, [*labels, column]) and not is_key(results, labels)
        return is_named or column in labels or is_needed
    if column.is_numeric and not is_named:  # it must number the groups, as plates 1, 2 and 3 would
        is_in_runs = 1 + np.count_nonzero(np.diff(column.codes)) == column.levels
        if column.known.min() <= 0 or is_in_runs or not column.is_coded:
            return bool(column.known.min() > 0 and is_in_runs)
    values = frame["value"].groupby(codes).agg(["min", "max"])
    shares = frame["count"].groupby(frame["value"]).sum() / frame["count"].sum()
    unlike = frame["count"].groupby(codes).sum() * (1 - values["min"].map(shares))
    fixes_outcome = ((values["min"] == values["max"]) & (unlike > _TELLING)).any()
    return not fixes_outcome and column.is_present.mean() > 0.8


def reversal(
    results: TableResults, column: Column, sign: int, blocks: Sequence[Column]
) -> str | None:
    """Return a caveat if the leading arm loses its lead once `column` divides the blocks, or None.

    The leader is furthest above its blocks' means, or below if `sign` is -1. With no `blocks`, it
    has the best pooled mean.
    """
    frame = results.frame.assign(group=_codes(results, [*blocks, column]))
    frame = frame.assign(block=_codes(results, blocks))[frame["count"] > 0]
    cells, pooled = (_cells(frame, name) for name in ("group", "block"))
    if (n_arms := pooled["arm"].nunique()) < 2 or len(cells) == len(pooled):
        return None
    sums = pooled.groupby("group")[["count", "total"]].transform("sum")
    excess = pooled["total"] - pooled["count"] * sums["total"] / sums["count"]
    arms = pooled.assign(excess=excess).groupby("arm").sum()
    means = arms["total"] / arms["count"]
    best = arms.index[int((sign * arms["excess"] / arms["count"]).argmax())]
    within = _within_groups(cells, best)
    coarse = _within_groups(pooled, best).loc[within.index]
    lead, fair = sign * coarse["lead"], sign * within["lead"]
    noise = _variance(results, frame) or np.maximum(within["scatter"], means.abs().max() ** 2)
    freedom = within["groups"] - 1
    if results.reading.has_samples and cells["count"].max() == 1 and freedom.sum() >= _FEW:
        noise = np.average(within["scatter"], weights=freedom)  # no cell shows its own variance
    fair_error, error = noise / within["weight"], noise / coarse["weight"]
    # If the groups were alike, the variance of the difference between the pooled and within-group
    # leads would be the difference of their variances.
    threshold = (_BEYOND_CHANCE + np.sqrt(2 * np.log(n_arms))) ** 2 * (fair_error - error)
    is_tilted = (lead - fair) ** 2 > np.maximum(threshold, error)
    is_lost = (lead >= 0) & (fair < lead / 2) & (fair < _SHOWN * np.sqrt(fair_error))
    if not len(rivals := fair[is_tilted & is_lost]):
        return None
    rival = rivals.index[int(rivals.argmin())]
    sides = ["above", "below"][::sign]
    return (
        f"pooled over {column}, {results.labels[best]!r} is {lead[rival]:.3g} {sides[0]} "
        f"{results.labels[rival]!r}, but within each {joined([*blocks, column])} it averages "
        f"{abs(fair[rival]):.3g} {sides[int(fair[rival] < 0)]}, as the arms' shares differ from "
        "one to another (Simpson's paradox)"
    )


def _codes(results: TableResults, columns: Sequence[Column]) -> np.ndarray:
    codes = np.zeros(len(results.frame), int)
    for own, texts in (results.groups(column, column.is_period) for column in columns):
        codes = pd.factorize(codes * (len(texts) + 1) + own + 1)[0]
    return codes


def _cells(frame: pd.DataFrame, by: str) -> pd.DataFrame:
    cells = frame.groupby(["arm", by], as_index=False)[["count", "total"]].sum()
    return cells.rename(columns={by: "group"})


def _variance(results: TableResults, frame: pd.DataFrame) -> float:
    """Return the variance of one result within an arm and group, or 0 if it is unknown."""
    if not results.reading.has_samples:
        return float(np.nan_to_num(np.average(frame["sd"] ** 2, weights=frame["count"])))
    rows = results.itemised(frame).assign(total=lambda x: x["count"] * x["value"])
    cells = rows[rows["count"] > 0].groupby(["arm", "group"])[["count", "total"]].sum()
    squares = rows["total"] @ rows["value"] - (cells["total"] ** 2 / cells["count"]).sum()
    freedom = cells["count"].sum() - len(cells)
    return max(float(squares / freedom), 0.0) if freedom > 0 else 0.0


def _within_groups(cells: pd.DataFrame, best: int) -> pd.DataFrame:
    """Return the lead of `best` over each rival in their shared groups, by Cochran's weights."""
    is_best = cells["arm"] == best
    pairs = cells[~is_best].merge(cells[is_best], on="group", suffixes=("", "_best"))
    weight = 1 / (1 / pairs["count"] + 1 / pairs["count_best"])
    lead = pairs["total_best"] / pairs["count_best"] - pairs["total"] / pairs["count"]
    terms = {"weight": weight, "sum": weight * lead, "squares": weight * lead**2, "groups": 1}
    sums = pd.DataFrame(terms).groupby(pairs["arm"]).sum()
    scatter = (sums["squares"] - sums["sum"] ** 2 / sums["weight"]) / (sums["groups"] - 1).clip(1)
    return sums.assign(lead=sums["sum"] / sums["weight"], scatter=scatter)
