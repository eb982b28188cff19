"""Finding totals, averages and ratios among a table's rows and columns.

The evidence is mainly arithmetic, so this works on tables in any language.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.numbers import is_date
from bandit_gym._data.roles.columns import Column

_MOST_COLUMNS, _MOST_ROWS = 40, 200  # the most that are searched for ratios
# How many significant digits of a row must match the sum of the other rows before we take it for a
# total and not a coincidence. Fewer are needed at the end of the table, where totals usually are.
_DIGITS_IF_LAST, _DIGITS_ELSEWHERE = 2, 5


class Ratio(NamedTuple):
    rate: Column
    part: Column
    whole: Column


def ratios(columns: Sequence[Column]) -> list[Ratio]:
    """Find the columns that equal another column divided by a count, as fractions or percents."""
    columns = [c for c in columns if c.is_measured and c.holds == "numbers"][:_MOST_COLUMNS]
    amounts = [c for c in columns if not (c.is_mean or c.in_percent)]
    found: list[Ratio] = []
    # 5 is both 25% of 20 and 20% of 25, so either column could be the rate. Try the likelier first.
    for rate in sorted(columns, key=lambda c: (c in amounts, c.is_whole, -c.position)):
        if not (rate.is_size or any(rate in ratio for ratio in found)):
            pairs = itertools.permutations((c for c in amounts if c is not rate), 2)
            found += filter(_holds, (Ratio(rate, *pair) for pair in pairs if pair[1].is_whole))
    return found


def _holds(ratio: Ratio) -> bool:
    """Return whether the rate equals part / whole, to the decimal places that it shows.

    A column that is named as a rate, or is in percent, need only be within 5%.
    """
    shown, part, whole = (column.values[:_MOST_ROWS] for column in ratio)
    known = np.isfinite(shown + part) & (whole > 0)
    if np.count_nonzero(shown := shown[known]) < 2 or whole[known].max() <= 1:
        return False
    exact = np.outer((1, 100), part[known] / whole[known])
    slack = 0.05 * np.abs(exact) + 0.0005
    if not (ratio.rate.is_mean or ratio.rate.in_percent):
        slack = np.minimum(slack, 2 * ratio.rate.rounding if np.ptp(shown) else -1)
    return bool((np.abs(shown - exact) <= slack).all(axis=1).any())


def total_columns(columns: Sequence[Column], only_sums: bool = False) -> list[Column]:
    """Return the columns that can be computed from the others.

    Such a column is the sum, average or difference of columns before it, or is the first column and
    the sum of the rest. With `only_sums`, averages and differences do not count.
    """
    found = [c for k, c in enumerate(columns) if not only_sums and _is_difference(c, columns[:k])]
    for k, column in enumerate(columns):
        parts = [c for c in columns[:k] or columns[1:] if c not in found]
        is_apart = all(w.stem(column.name) != w.stem(c.name) for c in parts[-1:]) and column.varies
        is_telling = column.says(w.EVERYONE, w.MEAN) or (is_apart and not column.is_binary)
        if is_telling and any(
            _sums_up(column, parts[j:], k > 1 and not only_sums) for j in range(3)
        ):
            found.append(column)
    return found


def _is_difference(column: Column, before: Sequence[Column]) -> bool:
    """Return whether a column is the difference of the two columns just before it.

    The second minus the first always counts. The first minus the second could be a total minus one
    of its parts, so it counts only if the column is named as a comparison or has a negative value.
    """
    if len(before) < 2 or column.is_binary or not column.varies or not w.stem(column.name):
        return False
    rise = before[-1].values - before[-2].values
    slack = 0 if column.is_whole else 3 * column.rounding
    signs = (1, -1) if column.says(w.COMPARISON) or column.known.min() < 0 else (1,)
    return any(np.allclose(column.values, sign * rise, 0, slack, equal_nan=True) for sign in signs)


def _sums_up(column: Column, parts: Sequence[Column], or_averages: bool) -> bool:
    if sum(part.known.any() for part in parts) < 2:
        return False
    cells, shown = np.array([part.values for part in parts]), np.nan_to_num(column.values)
    sums, sizes = np.nansum(cells, 0), np.isfinite(cells).sum(0).clip(1)
    slack = 1e-9 if column.is_whole else column.rounding + sum(c.rounding for c in parts)
    is_mean = or_averages and np.allclose(shown, sums / sizes, 0, min(slack, 2 * column.rounding))
    return is_mean or np.allclose(shown, sums, 0, slack)


def says_total(label: str) -> bool:
    """Return whether a label names a total.

    "All", "Total: Account" and "Spring Total" do, but "See it all" and "Total Care" do not.
    """
    words = set(w.words(label))
    return bool(words and (words <= w.EVERYONE or re.search(r"(?i)^total ?[:(]|\btotal$", label)))


def total_rows(columns: list[Column], labelling: list[Column]) -> tuple[np.ndarray, list[str]]:
    """Return a mask of the rows that total others, and their labels in the `labelling` columns."""
    amounts = [c for c in columns if c.is_measured and c.holds == "numbers" and not c.is_binary]
    amounts = [c for c in amounts if not (c.is_mean or c.in_percent or c.is_spread)]
    is_total, labels = np.zeros(len(columns[0].codes), bool), dict[str, None]()
    # Make two passes, since a total may be found only once the subtotals are set aside, or vice
    # versa.
    for column in labelling * 2 if amounts else ():
        codes = _total_groups(column, amounts, ~is_total).tolist()
        # "Total" among dates is a total, whatever its numbers.
        if column.is_period and column.varies:
            codes += [k for k, label in enumerate(column.labels) if says_total(label)]
        labels |= dict.fromkeys(column.labels[code] for code in codes)
        is_total |= np.isin(column.codes, codes)
    return is_total, list(labels)


def _total_groups(column: Column, amounts: list[Column], kept: np.ndarray) -> np.ndarray:
    """Return the codes of the labels in `column` whose rows are totals; there may be none.

    A label's rows are totals if they add up to all the other rows, or to all the rows above. In the
    second case the labels below, which must start with the same word, are returned too. If there
    are also subtotals, among the label's own rows or among the others, the label's sum is twice or
    half that of the others. Only the rows marked in `kept` are considered.
    """
    cells = np.nan_to_num([c.values[kept] for c in amounts]).T
    present, codes = np.unique(column.codes[kept], return_inverse=True)
    sums = np.array([np.bincount(codes, x) for x in cells.T]).T
    slack = np.array([1e-9 if c.is_whole else c.rounding * len(cells) for c in amounts])
    rest, above = sums.sum(0) - sums, sums.cumsum(0) - sums
    above[:2] = np.nan
    for others in (above, rest, 2 * rest, rest / 2) if len(present) > 2 else ():
        agree = (np.abs(sums - others) <= slack) & (np.abs(sums) > 4 * slack)
        for k in np.flatnonzero(agree.any(1)):
            own, found = codes == k, present[k : None if others is above else k + 1]
            label, *below = (column.labels[code] for code in found)
            parts = cells[~np.isin(present[codes], found)]
            # A total exceeds each of its parts, which an average does not.
            exceeds = np.abs(cells[own]).max(0) > np.abs(parts).max(0)
            is_closing = all(w.words(text)[:1] == w.words(label)[:1] for text in below)
            votes = np.where(agree[k], 1, -1) @ exceeds
            if not (is_closing and votes > 0 and own.sum() < len(parts)):
                continue
            needed = _DIGITS_IF_LAST if others is above else _DIGITS_ELSEWHERE
            # A label that continues a series, as C follows B or Page 3 follows Page 2, is an arm.
            neighbour = column.labels[present[k - 1]]
            is_apart = w.stem(label) not in ((), w.stem(neighbour))
            could_be = is_apart and not is_date(label) and (others is above or others is rest)
            is_shown = could_be and _digits(cells[:, agree[k]], own, column.places[kept]) >= needed
            if is_shown or says_total(label) or label.lower() in ("", "--", "null", "nan"):
                return found
    return present[:0]


def _digits(cells: np.ndarray, own: np.ndarray, places: np.ndarray) -> int:
    """Count the significant digits that support the `own` rows being a total of the others."""
    by_place = [np.bincount(places, x * np.where(own, 1, -1)) for x in cells.T]
    if own.sum() > 1 and np.allclose(by_place, 0, atol=1e-3 * np.abs(cells).max()):
        numbers = np.unique(cells[own])
    elif cells.shape[1] == 1 and (own.sum() > 1 or (~own).sum() < 3):
        return 0
    else:  # skip columns where the others are equal: a 50:25:25 split adds up by design
        numbers = cells[own].sum(0)[np.ptp(cells[~own], axis=0) > 0]
    written = (f"{abs(x):.6g}".replace(".", "") for x in numbers if abs(x) >= 10 or x % 1)
    return sum(len(text.strip("0")) for text in written) + cells.shape[1] - 1
