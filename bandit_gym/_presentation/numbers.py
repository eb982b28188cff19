"""Numbers as people read them."""

import math

import numpy as np


def significant(value: float, digits: int = 4) -> str:
    """To so many significant digits, but a large whole number in full."""
    if math.isnan(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{100 * value:.3g}%"


def chance(probability: float) -> str:
    """Never 0% or 100%, which no experiment earns."""
    if math.isnan(probability):
        return "-"
    if 0.001 <= probability <= 0.999:
        return f"{probability:.1%}"
    return "<0.1%" if probability < 0.5 else ">99.9%"


class RewardFormat:
    """Writes rewards with the digits that tell their intervals apart; rates as percentages."""

    def __init__(self, rates: bool, means: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        self.rates = rates
        self._factor, self._suffix = (100, "%") if rates else (1, "")
        known = means[np.isfinite(means)]
        sizes = np.array([*(high - low) / 2, *np.abs(known).max(keepdims=True, initial=0) / 10])
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)] * self._factor
        self._decimals = max(0, 1 - math.floor(math.log10(sizes.min()))) if len(sizes) else 0

    def __call__(self, value: float) -> str:
        if not math.isfinite(value):
            return "-" if math.isnan(value) else f"{value:g}"
        return f"{value * self._factor:z,.{self._decimals}f}{self._suffix}"

    def interval(self, low: float, high: float) -> str:
        return "unknown" if math.isinf(low) and math.isinf(high) else f"{self(low)} to {self(high)}"

    def gap(self, value: float) -> str:
        rounded = float(f"{value * self._factor:.3g}")
        return f"{rounded:,g} percentage points" if self.rates else f"{rounded:,g}"
