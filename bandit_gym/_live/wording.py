"""A verdict and its figures, in words that need no statistics."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bandit_gym._core.text import printable

_LONGEST_NAME = 60
_MOST_NAMED = 3


class Units:
    """Writes rewards with the digits that tell their intervals apart; rates as percentages."""

    def __init__(self, rates: bool, means: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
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
        return f"{rounded:,g}" + " percentage points" * bool(self._suffix)


def chance(probability: float) -> str:
    """Never 0% or 100%, which no experiment earns."""
    if math.isnan(probability):
        return "-"
    return (
        "<0.1%"
        if probability < 0.001
        else ">99.9%"
        if probability > 0.999
        else f"{probability:.1%}"
    )


def brief(label: Any, most: int = _LONGEST_NAME) -> str:
    """Cut in the middle, as long names tend to differ at one end."""
    text = printable(label)
    return text if len(text) <= most else f"{text[: most // 2]}...{text[3 - most // 2 :]}"


def name(label: Any) -> str:
    return f'"{brief(label)}"' if isinstance(label, str) else f"arm {brief(label)}"


def names(labels: Sequence[Any]) -> str:
    shown = [name(label) for label in labels]
    if len(shown) > _MOST_NAMED:
        shown[_MOST_NAMED - 1 :] = [f"{len(shown) - _MOST_NAMED + 1:,} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]
