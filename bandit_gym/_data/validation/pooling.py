"""Whether it is fair to pool each arm's rows over a column that tells them apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.validation.totals import Totals

_BEYOND_CHANCE = 2.5  # standard errors, on top of what the largest of many arms' errors reaches
_SHOWN = 2  # standard errors by which a lead within the groups still stands
_OTHER_SIDE = {"above": "below", "below": "above"}


def check_pooling(
    totals: Totals, labels: Sequence[str], variance: float | None, blocks: Sequence[Column]
) -> None:
    """Add caveats where pooling each arm's rows counts results twice or tilts the comparison.

    `variance` is one result's, if known. Arms will be compared within `blocks`, so those are safe.
    """
    schema, tilts = totals.schema, []
    if not schema.is_confirmed and (copies := totals.copies()):
        schema.add_distortion(copies)
    for column in totals.groups:
        if caveat := totals.subtotals(column) or _measures(totals, column):
            schema.add_distortion(caveat)
        elif not any(_follows(totals, column, block) for block in blocks):
            tilts.append(_reversal(totals, column, labels, variance))
    if tilt := next(filter(None, tilts), None):
        schema.add_distortion(tilt)


def _follows(totals: Totals, column: Column, other: Column) -> bool:
    if other not in totals.groups:
        return False
    return bool(pd.Series(totals.groups[column]).groupby(totals.groups[other]).nunique().max() == 1)


def _measures(totals: Totals, column: Column) -> str | None:
    """A caveat if the column's groups seem to be different measures of the same results.

    A row for each goal repeats the arm's visitors. So may a balanced design, by its plan.
    """
    schema, frame, groups = totals.schema, totals.frame, totals.groups[column]
    has_caveat = any(str(column) in caveat for caveat in schema.distortions)
    if schema.is_confirmed or has_caveat or column in totals.periods or column.is_numeric:
        return None
    is_named = column.says(w.METRIC, w.GOAL)
    if not is_named and column.says(w.PLACE, w.COVARIATE, w.SEGMENT):
        return None
    others = [c for c in totals.groups if c is not column and not _follows(totals, c, column)]
    sizes = frame["pulls"].groupby(totals.key(others))
    if sizes.size().median() < 2 or sizes.nunique().max() > 1:
        return None
    sums = frame.groupby(groups).sum()
    means = (sums["total"] / sums["pulls"]).abs()
    are_far = means.max() > 2 * means.min() and sums["total"].max() >= 100
    are_events = any(w.EVENT.intersection(w.words(text)) for text in column.texts)
    if not (is_named or are_events or are_far):
        return None
    return (
        f"each {column} ({listing(column.texts, 4)}) repeats the same number of trials, so these "
        "seem to be different measures of the same results, yet they were pooled; keep the rows "
        f"of one{totals.or_confirm}"
    )


def _reversal(
    totals: Totals, column: Column, labels: Sequence[str], variance: float | None
) -> str | None:
    """A caveat if pooling shows Simpson's paradox.

    It looks at both ends, as whether lower is better is not known here.
    """
    frame = totals.frame.assign(group=pd.factorize(totals.groups[column])[0])
    cells = frame[frame["pulls"] > 0].groupby(["arm", "group"], as_index=False).sum()
    pooled = cells.groupby("arm")[["pulls", "total"]].sum()
    if len(pooled) < 2 or len(cells) == len(pooled):
        return None
    means = pooled["total"] / pooled["pulls"]
    for sign, side in ((1, "above"), (-1, "below")):
        best = means.index[int((sign * means).argmax())]
        within = _within_groups(cells, best)
        lead, fair = sign * (means[best] - means[within.index]), sign * within["lead"]
        noise = variance or np.maximum(within["scatter"], means.abs().max() ** 2)
        fair_error = noise / within["weight"]
        error = noise * (1 / pooled["pulls"][best] + 1 / pooled["pulls"][within.index])
        # Were the groups alike, the two leads would differ with the difference of their variances.
        chance = (_BEYOND_CHANCE + np.sqrt(2 * np.log(len(pooled)))) ** 2 * (fair_error - error)
        is_tilted = (lead - fair) ** 2 > np.maximum(chance, error)
        is_lost = (fair < lead / 2) & (fair < _SHOWN * np.sqrt(fair_error))
        if len(rivals := fair[is_tilted & is_lost]):
            rival = rivals.index[int(rivals.argmin())]
            found = f"{abs(fair[rival]):.3g} {side if fair[rival] >= 0 else _OTHER_SIDE[side]}"
            return (
                f"pooled over {column}, {labels[best]!r} is {lead[rival]:.3g} {side} "
                f"{labels[rival]!r}, but within each {column} it averages {found}, as the arms' "
                f"shares differ from one to another (Simpson's paradox); keep the rows of one "
                f"{column}, or of those with the same split{_or_as_blocks(totals, column)}"
            )
    return None


def _or_as_blocks(totals: Totals, column: Column) -> str:
    if not totals.schema.table.cell_options.may_be_pending:
        return ""
    line = totals.schema.line(block=column)
    return f"; or if no arm can affect it, compare within each, as with: {line}"


def _within_groups(cells: pd.DataFrame, best: int) -> pd.DataFrame:
    """By rival, the lead of `best` in the groups that they share, with Cochran's weights."""
    is_best = cells["arm"] == best
    pairs = cells[~is_best].merge(cells[is_best], on="group", suffixes=("", "_best"))
    weight = 1 / (1 / pairs["pulls"] + 1 / pairs["pulls_best"])
    lead = pairs["total_best"] / pairs["pulls_best"] - pairs["total"] / pairs["pulls"]
    terms = {"weight": weight, "sum": weight * lead, "squares": weight * lead**2, "groups": 1}
    sums = pd.DataFrame(terms).groupby(pairs["arm"]).sum()
    scatter = (sums["squares"] - sums["sum"] ** 2 / sums["weight"]) / (sums["groups"] - 1).clip(1)
    return sums.assign(lead=sums["sum"] / sums["weight"], scatter=scatter)
