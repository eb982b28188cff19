"""The options `where` and `exclude`: which rows and which arms to read."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.numbers import label_text


class Wanted:
    """One or more values to look for among cells. It remembers which were never found."""

    def __init__(self, name: str, given: object) -> None:
        if isinstance(given, Mapping) or callable(given):
            raise TypeError(f"{name} takes a value or a list of values; got {given!r}")
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        self.texts = ["" if value is None else label_text(value) for value in values]
        self._unmet = {_plain(text): text for text in self.texts}
        self._keys, self._seen = set(self._unmet), dict[str, None]()

    def among(self, texts: Sequence[str]) -> np.ndarray:
        """Return a mask of the texts that are wanted, and record those values as found."""
        keys = list(map(_plain, texts) if self._keys else texts)
        for key in self._keys.intersection(keys):
            self._unmet.pop(key, None)
        self._seen |= dict.fromkeys(texts[:1000])  # kept to suggest a fix for a misspelt value
        return np.array([key in self._keys for key in keys], bool)

    def require_all(self, problem: str) -> None:
        if self._unmet:
            text = next(iter(self._unmet.values()))
            raise ValueError(f"{problem} {text!r}; {checks.suggestion(text, self._seen)}")


def _plain(text: str) -> str:
    """Normalise a text, so that 2 equals 2.0, TRUE equals True, and a date its midnight."""
    if text.lower() in ("true", "false"):
        return text.lower()
    return re.sub(r"^(-?\d+)\.0+$|(?<=\d)[T ]00:00:00(\.0+)?$", r"\1", text)


def conditions(where: object) -> dict[str, Wanted]:
    if not isinstance(where, Mapping | None):
        raise TypeError(f"where must give columns their values, as {option(where={'os': 'iOS'})}")
    return {name: Wanted("where", values) for name, values in (where or {}).items()}
