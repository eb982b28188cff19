"""Warnings about single results that look mistyped."""

import numpy as np

from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.reading import TOTALS

_FAR = 8  # an outlier is this many times as far from its arm's median as the other results reach
_HANDFUL = 10
_MOST_NAMED = 3


def check_outliers(results: TableResults) -> np.ndarray:
    """Add a caveat for each of the worst outliers, and return a mask of them in `results.frame`.

    An outlier lies much further from its arm's median than the rest of that arm's results do, and
    much further than the most extreme result of a typical arm does.
    """
    reading, is_named = results.reading, np.zeros(len(results.frame), bool)
    if reading.layout in (*TOTALS, "ratings") or "count" in reading.roles or results.binary:
        return is_named
    rows = results.frame[["row", "arm", "source", "count", "value"]].reset_index(drop=True)
    # Of two results, the one that is nearer to those of all arms serves as the median.
    nearest = (rows["value"] - rows["value"].median()).abs().groupby(rows["arm"]).idxmin()
    usual = rows["value"].to_numpy()[rows["arm"].map(nearest).to_numpy(int)]
    medians = rows.groupby("arm")["value"].transform("median")
    off = (rows["value"] - medians).abs()
    rows = rows.assign(median=medians.mask(results.pulls[rows["arm"]] == 2, usual), off=off)
    rows = rows.sort_values("off")[::-1]
    sizes = results.pulls[rows["arm"]]
    is_rest = rows.groupby("arm")["count"].cumsum() > np.where(sizes >= _HANDFUL, 2, 1)
    rest, farthest = (
        x.groupby("arm")["off"].max() for x in (rows[is_rest & (sizes > 2)], rows[sizes > 1])
    )
    reach = np.fmax(rows["arm"].map(rest), farthest.quantile(0.5, "lower"))
    # Avoid two false alarms: a shop's first sale is far from its zeros, and a few results may lie
    # close together by coincidence. So in a small arm, an outlier must also be a factor of 3 from
    # the median.
    is_slip = ~(rows["value"] / rows["median"]).between(1 / 3, 3) & (rows["median"] != 0)
    is_telling = np.where(sizes >= _HANDFUL, rows["arm"].map(rest) > 0, is_slip)
    far = rows[(rows["off"] > _FAR * reach) & (reach > 0) & is_telling][:_MOST_NAMED]
    for row, arm, source, _, value, median, _ in far.itertuples(index=False):
        rest_of = f"the rest of {results.labels[arm]!r}, whose median is {median:g}"
        place = results.table.place(row, source)
        results.table.caveats.append(f"{place}: {value:g} is far from {rest_of}; check it")
    is_named[far.index] = True
    return is_named
