"""A verdict and its figures, in words that need no statistics."""

import math
from collections import Counter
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
    if 0.001 <= probability <= 0.999:
        return f"{probability:.1%}"
    return "<0.1%" if probability < 0.5 else ">99.9%"


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}...{text[3 - most // 2 :]}"


def _shared(texts: list[str]) -> int:
    """The length of the words with which all begin, less the last, which is kept for context."""
    first, last = min(texts), max(texts)
    length = next((k for k, char in enumerate(first) if char != last[k]), len(first))
    return first[:length].rstrip().rfind(" ") + 1


def short_names(labels: Sequence[Any], most: int) -> dict[str, str]:
    """By full name. Long ones, such as prompts, lose first what all share, and stay distinct."""
    texts = [printable(label) for label in labels]
    if max(map(len, texts)) > most:
        start = _shared(texts)
        end = _shared([text[start:][::-1] for text in texts])
        before, after = "..." * bool(start), "..." * bool(end)
        texts = [_cut(before + text[start : len(text) - end] + after, most) for text in texts]
    counts = Counter(texts)
    numbered = (f"{text} #{k + 1}" if counts[text] > 1 else text for k, text in enumerate(texts))
    return dict(zip(map(str, labels), numbered, strict=True))


def quoted_names(labels: Sequence[Any]) -> dict[str, str]:
    """The same, for use in a sentence."""
    form = '"{}"' if isinstance(labels[0], str) else "arm {}"
    return {full: form.format(x) for full, x in short_names(labels, _LONGEST_NAME).items()}


def name(label: Any) -> str:
    text = _cut(printable(label), _LONGEST_NAME)
    return f'"{text}"' if isinstance(label, str) else f"arm {text}"


def listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]
