"""Cells that hold no number: missing ones, and words for which the user has numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.cells.numbers import is_number, is_truth_value, label_text

has_unit = re.compile(r"[<>≤≥~]?\s*[+-]?[\d.,]*\d\s*(?:[^\W\d_]|°)[^\s]*").fullmatch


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
        """Return the end of an error message, suggesting options for a cell that is not a number.

        `column` holds the distinct cells of its column. Only the user knows what a word or a blank
        means, so the message lists the alternatives without choosing one.
        """
        if has_unit(text):
            return "; if it has a unit, put the whole column in one unit, and leave only numbers"
        unread = [c for c in column if not (is_number(c) or is_truth_value(c))]
        unread = [cell for cell in unread if cell.casefold() not in self.values]
        words = [cell for cell in unread if not w.is_missing(cell)]
        words += [cell for cell in unread if words and cell.casefold() in w.NOTHING]
        # Of two words such as "relapse" and "none", the second is an outcome and not a blank.
        if len(words) == 1 and len(unread) == len(column) == 2:
            words = unread
        if not words or len(words) > w.MOST:
            return self._if_missing(text) if self.is_missing(text) else ""
        ends = all(self.is_missing(c) or c in words for c in column)
        if len(words) == 2 and ends and not any(re.match(r"\W*\d", word) for word in words):
            lines = [f"{self._line({a: 1, b: 0})} (if {a!r})" for a, b in (words, words[::-1])]
            return f", or say which of {listing(words)} you want more of: {' or '.join(lines)}"
        line = self._line(dict.fromkeys(words, ...))
        return f", or give {listing(words)} a number each (None if missing): {line}"

    def _if_missing(self, text: str) -> str:
        choices = [f"{option(missing='drop')} (to leave out such rows)"]
        if text.casefold() not in self.values:
            choices.insert(0, f"{self._line({text: 0})} (to count it as zero)")
        if self.may_be_pending:
            choices.append(f"{option(missing='pending')} (if results are to come)")
        return f", or say what it means: {' or '.join(choices)}"

    def _line(self, values: Mapping[str, object]) -> str:
        return option(values={**self.given, **values})


def _value(word: object, number: object) -> float | None:
    number = int(number) if isinstance(number, bool) else number
    return None if number is None else checks.number(f"values[{word!r}]", number)
