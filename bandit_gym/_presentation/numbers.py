"""Numbers as people read them."""

import math

import numpy as np

_ERRORS = 4  # standard errors in half an interval, roughly
_FINEST = 1e-7  # of the largest mean: a smaller error is taken for rounding


def significant(value: float, digits: int = 4) -> str:
    """To so many significant digits, but a large whole number in full."""
    if math.isnan(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def with_margin(value: float, margin: float) -> str:
    """A margin under half of the value's last digit is left out."""
    last_digit = min(1, 10 ** (math.floor(math.log10(abs(value))) - 3)) if value else 0
    if margin <= last_digit / 2:
        return significant(value)
    return f"{significant(value)} ± {significant(margin, 2)}"


def percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{100 * value:.3g}%"


def chance(probability: float) -> str:
    """Never 0% or 100%, which no experiment earns."""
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
    """Writes rewards with the digits that their `errors` leave meaningful; rates as percentages."""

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
        """With no unit."""
        if not math.isfinite(value):
            return "-" if math.isnan(value) else f"{value:{sign}g}"
        return f"{value * self._factor:{sign}z,.{self._decimals}f}"

    def change(self, value: float) -> str:
        return self.size(value, "+")

    def gap(self, value: float) -> str:
        """With its unit, and a digit even if it is below the means' last."""
        text = self.size(value)
        return self._with_unit(text if text.strip("0.") else f"{value * self._factor:.1g}")

    def given(self, value: float) -> str:
        """A gap that the user chose, and so with all its digits."""
        return self._with_unit(f"{value * self._factor:,g}")

    def _with_unit(self, text: str) -> str:
        return f"{text} percentage points" if self.rates else text
