"""The options `where` and `exclude`: which rows and which arms to read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.dates import TIME_OF_DAY
from bandit_gym._data.cells.header import column_named
from bandit_gym._data.cells.numbers import is_date, label_text

_SIGN = re.compile(r"(?=(!=|<=|>=|[=<>]))")


class Wanted:
    """One or more values to look for among cells. It remembers which were never found."""

    def __init__(self, name: str, given: object) -> None:
        if isinstance(given, Mapping) or callable(given):
            raise TypeError(f"{name} takes a value or a list of values; got {given!r}")
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        self.texts = ["" if value is None else label_text(value) for value in values]
        self._has_dates = any(map(is_date, self.texts))
        self._unmet = {_plain(text): text for text in self.texts}
        self._keys, self._seen = set(self._unmet), dict[str, None]()

    def among(self, texts: Sequence[str]) -> np.ndarray:
        """Return a mask of the texts that are wanted, and record those values as found."""
        keys = list(map(self._key, texts) if self._keys else texts)
        for key in self._keys.intersection(keys):
            self._unmet.pop(key, None)
        self._seen |= dict.fromkeys(texts[:1000])  # kept to suggest a fix for a misspelt value
        return np.array([key in self._keys for key in keys], bool)

    def _key(self, text: str) -> str:
        """A day or a month that is wanted stands for every time in it."""
        periods = (TIME_OF_DAY.sub("", text), text[:7]) if self._has_dates and is_date(text) else ()
        return _plain(next((period for period in periods if period in self.texts), text))

    def require_all(self, problem: str) -> None:
        if self._unmet:
            text = next(iter(self._unmet.values()))
            raise ValueError(f"{problem} {text!r}; {checks.suggestion(text, self._seen)}")


def _plain(text: str) -> str:
    """Normalise a text, so that 2 is 2.0, TRUE is True, 7% is 7e0%, and a date is its midnight."""
    if text.lower() in ("true", "false"):
        return text.lower()
    return re.sub(r"^(-?\d+)\.0+$|(?<=\d)[T ]00:00:00(\.0+)?$", r"\1", text.replace("e0%", "%"))


class Condition(NamedTuple):
    """A column's name, a sign and values. With "=", one value must hold; otherwise, all must."""

    column: str
    sign: str
    wanted: Wanted

    def __str__(self) -> str:
        values = [text or "(blank)" for text in self.wanted.texts]
        return f"{self.column} {self.sign} {(' or ' if self.sign == '=' else ', ').join(values)}"


def conditions(where: object, source: str, names: Sequence[str]) -> list[Condition]:
    """Return the conditions in `where`, on the table with these column `names`."""
    where = [where] if isinstance(where, str) else where or {}
    if isinstance(where, Mapping):
        parts = [(name, "=", Wanted("where", given).texts) for name, given in where.items()]
    elif isinstance(where, Sequence) and all(isinstance(text, str) for text in where):
        parts = [_parsed(text, names) for text in where]
    else:
        raise TypeError(f"where takes conditions, as {option(where='os != iOS')}; got {where!r}")
    found: dict[tuple[str, str], list[str]] = {}
    for name, sign, values in parts:
        found.setdefault((names[column_named(source, names, name)], sign), []).extend(values)
    return [Condition(*start, Wanted("where", values)) for start, values in found.items()]


def _parsed(text: str, names: Sequence[str]) -> tuple[str, str, list[str]]:
    """Split a condition at its first sign, unless that is within a column's name, as in age>65."""
    ways = [(text[: x.start()].strip(), x[1], [text[x.end(1) :]]) for x in _SIGN.finditer(text)]
    if not ways:
        raise ValueError(f"where takes COLUMN=VALUE, or !=, <, <=, > or >= for =; got {text!r}")
    return next((way for way in reversed(ways) if way[0] and way[0] in names), ways[0])
