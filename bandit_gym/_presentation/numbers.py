"""Formatting numbers for people to read."""

import math
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

_MOST_DECIMALS = 6
_ERRORS = 4  # standard errors in half an interval, roughly
_FINEST = 1e-7  # an error below this fraction of the largest mean is treated as rounding


def significant(value: float, digits: int = 4) -> str:
    """Format a value to `digits` significant digits, but write a large whole number in full."""
    if math.isnan(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def _decimals(value: float, digits: int) -> int:
    """Return the number of decimal places that shows `digits` significant digits."""
    if not value or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]))


def _decimals_needed(value: float, digits: int) -> int:
    """Return the decimal places for `digits` significant digits, not counting trailing zeros."""
    return len(f"{value:.{_decimals(value, digits)}f}".partition(".")[2].rstrip("0"))


def _fixed(value: float, decimals: int, digits: int = 4) -> str:
    """Format to `decimals` places, or to `digits` significant digits if very large or small."""
    if decimals > _MOST_DECIMALS or not abs(value) < 1e12:
        return significant(value, digits)
    return f"{value:z,.{decimals}f}"


def aligned(values: Iterable[float], digits: int = 4) -> list[str]:
    """Format all values to the same decimal places, enough for `digits` significant in each."""
    values = list(values)
    decimals = max((_decimals_needed(value, digits) for value in values), default=0)
    return [_fixed(value, decimals, digits) for value in values]


def with_margins(values: Iterable[float], margins: Iterable[float]) -> list[str]:
    """Format a column such as "17.1 ± 1.0", with the same decimal places throughout.

    There are enough places for two significant digits of each margin or four of its value,
    whichever needs fewer. A margin that would round to zero is left out.
    """
    pairs, decimals = list(zip(values, margins, strict=True)), 0
    for value, margin in pairs:
        most = _decimals(value or margin, 4)
        shows = margin > 10**-most / 2
        needed = min(most, _decimals(margin, 2)) if shows else _decimals_needed(value, 4)
        decimals = max(decimals, needed)
    return [
        _fixed(value, decimals)
        + (f" ± {_fixed(margin, decimals, 2)}" if margin > 10**-decimals / 2 else "")
        for value, margin in pairs
    ]


def percents(rates: pd.DataFrame) -> pd.DataFrame:
    """Format rates (the first column) and their bounds as percentages, all to the same places.

    The largest value in each row gets two significant digits, if two decimal places are enough for
    that. A rate above 0 never shows as 0.
    """
    points = 100 * rates
    greatest = points.max(axis=1)
    wanted = [min(2, _decimals(x, 2)) for x in greatest]
    decimals = max([1, *wanted, *(_decimals(x, 1) for x in [*greatest, *points.iloc[:, 0]])])
    return rates.map(lambda rate: "-" if math.isnan(rate) else f"{rate:.{decimals}%}")


def value_and_interval(cell: object) -> list[str]:
    """Split a cell such as "3.1 (2.0 to 4.2)" into parts between which a line may break."""
    return re.split(r" (?=\()", str(cell))


def percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{100 * value:.3g}%"


def chance(probability: float) -> str:
    """Format a probability, but never as 0% or 100%, since no experiment gives certainty."""
    if math.isnan(probability):
        return "-"
    if 0.001 <= probability <= 0.999:
        return f"{probability:.1%}"
    return "<0.1%" if probability < 0.5 else ">99.9%"


def relative_change(fraction: float) -> str:
    if not math.isfinite(fraction):
        return "-" if math.isnan(fraction) else f"{fraction:+g}"
    return f"{fraction:+z,.{1 if abs(fraction) < 0.0995 else 0}%}"


class RewardFormat:
    """Formats rewards to the precision that their standard `errors` justify.

    Rates are shown as percentages.
    """

    def __init__(self, rates: bool, means: np.ndarray, errors: np.ndarray) -> None:
        self.rates = rates
        self._factor, self._suffix = (100, "%") if rates else (1, "")
        largest = np.abs(means[np.isfinite(means)]).max(initial=0)
        halves = np.where(errors > _FINEST * largest, _ERRORS * errors, largest / 100)
        sizes = np.array([*halves[~np.isnan(errors)], largest / 10])
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)] * self._factor
        self._decimals = max(0, 1 - math.floor(math.log10(sizes.min()))) if len(sizes) else 0

    def __call__(self, value: float) -> str:
        return self.size(value) + (self._suffix if math.isfinite(value) else "")

    def size(self, value: float, sign: str = "") -> str:
        """Format a value without its unit."""
        if not math.isfinite(value):
            return "-" if math.isnan(value) else f"{value:{sign}g}"
        return f"{value * self._factor:{sign}z,.{self._decimals}f}"

    def change(self, value: float) -> str:
        return self.size(value, "+")

    def gap(self, value: float) -> str:
        """Format a gap with its unit, showing one digit even if it would round to zero."""
        text = self.size(value)
        return self._with_unit(text if text.strip("0.") else f"{value * self._factor:.1g}")

    def signed_gap(self, value: float) -> str:
        return self._with_unit(self.change(value))

    def given(self, value: float) -> str:
        """Format a gap that the user chose, without rounding it to the precision of the means."""
        return self._with_unit(f"{value * self._factor:,g}")

    def _with_unit(self, text: str) -> str:
        return f"{text} percentage points" if self.rates else text
