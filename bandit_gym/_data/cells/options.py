"""Cells that hold no number: missing ones, and words for which the user has numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.cells.numbers import is_number, is_truth_value, label_text

_MOST_WORDS = 12  # more than these are no list of outcomes
_WITH_UNIT = re.compile(r"[<>≤≥~]?\s*[+-]?[\d.,]*\d\s*(?:[^\W\d_]|°)[^\s]*")


class CellOptions:
    """The options `missing` and `values`. A word whose value is None counts as missing."""

    def __init__(
        self, missing: str | None = None, values: Mapping[Any, float | None] | None = None
    ) -> None:
        if missing is not None:
            checks.choice("missing", missing, ("drop", "pending"))
        if not isinstance(values, Mapping | None):
            example = option(values={"alive": 1, "dead": 0})
            raise TypeError(f"values must give each word a number, as {example}; got {values!r}")
        self.missing, self.may_be_pending = missing, False
        self.given = {label_text(word): _value(word, x) for word, x in (values or {}).items()}
        self.values = {word.casefold(): number for word, number in self.given.items()}

    def value(self, text: str) -> float | None:
        return self.given.get(text, self.values.get(text.casefold()))

    def is_missing(self, text: str) -> bool:
        if text.casefold() in self.values:
            return self.value(text) is None
        return w.is_missing(text)

    def advice(self, text: str, column: Sequence[str]) -> str:
        """What to pass for a cell that is no number, given its column's distinct cells."""
        if self.is_missing(text):
            later = f", or if results are to come, {option(missing='pending')}"
            drop = f", or to leave out such rows, pass {option(missing='drop')}"
            return drop + later if self.may_be_pending else drop
        if _WITH_UNIT.fullmatch(text):
            return "; if it has a unit, put the whole column in one unit, and leave only numbers"
        present = [cell for cell in column if not self.is_missing(cell)]
        words = [c for c in present if not (is_number(c) or is_truth_value(c))]
        words = [word for word in words if self.value(word) is None]
        if text not in words or len(words) > _MOST_WORDS:
            return ""
        good = [word for word in words if word.casefold() in w.GOOD]
        good = good or [x for x in words if not (w.ENDS | w.NEGATION).intersection(w.words(x))][:1]
        are_verdicts = words == present and not any(re.match(r"\W*\d", word) for word in words)
        example = {word: int(word in good) if are_verdicts else ... for word in words}
        more = {"missing": "drop"} if present != list(column) and not self.missing else {}
        line = option(values=self.given | example, **more)
        return f", or give {listing(words)} a number each (None if missing), as with: {line}"


def _value(word: object, number: object) -> float | None:
    if number is None or isinstance(number, bool):
        return None if number is None else float(number)
    return checks.number(f"values[{word!r}]", number)
