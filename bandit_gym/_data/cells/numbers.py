"""Numbers, dates and labels as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from bandit_gym._core.option_syntax import option

_WORDS = dict.fromkeys(("true", "yes", "y", "t"), 1.0)
_WORDS |= dict.fromkeys(("false", "no", "n", "f"), 0.0)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sept?|september|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_DATE = re.compile(
    r"(?i)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/.])\d\d?\1(?:\d\d){1,2}|\d{4}-W?\d\d|\d\d?:\d\d\S*"
    rf"|\d\d?[- ]{_MONTH}(?:[-, ]+\d{{2,4}})?|{_MONTH}[- ]\d{{1,4}}(?:,? \d{{4}})?)(?:[T ,].*)?"
)


def _pattern(point: str, other: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _clean(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    text = text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return re.sub(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$", r"\1", text.strip().removesuffix("%").strip())


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_clean(cell)) for pattern in _PATTERNS.values())


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def label_text(cell: object) -> str:
    if isinstance(cell, str) and cell.isascii():
        return cell.strip()
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        cell = int(cell)
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ").strip()


def is_truth_value(cell: str) -> bool:
    return cell.strip().lower() in _WORDS


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks used by the cells, ignoring ambiguous cells such as 1,234."""
    fits = ([mark for mark in ".," if _PATTERNS[mark].fullmatch(x)] for x in map(_clean, cells))
    return {marks[0] for marks in fits if len(marks) == 1}


def parse(cell: str, decimal: str | None, likely: dict[str, str], shift: int, words: bool) -> float:
    """Return a cell's value times 10^`shift`, or raise a ValueError that says what is wrong.

    `decimal` is the decimal mark, if it is known. Otherwise `likely` maps the mark in an ambiguous
    number such as 1,234 to the decimal mark to assume. With `words`, yes and no count as 1 and 0.
    """
    text = _clean(cell)
    if words and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if not text:
        raise ValueError("the cell is empty; fill it in or remove the row")
    either = None if decimal else _EITHER.fullmatch(text)
    if either and not (decimal := likely.get(either[1])):
        fix = f"pass {option(decimal='.')} or {option(decimal=',')}"
        raise ValueError(f"{either[1]!r} may mark decimals or thousands in {cell.strip()!r}; {fix}")
    for mark in decimal or ".,":
        if _PATTERNS[mark].fullmatch(text):
            digits = re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", ".")
            return float(Decimal(digits).scaleb(shift)) if shift else float(digits)
    with_mark = f" with the decimal mark {decimal!r}" if decimal else ""
    raise ValueError(f"{cell.strip()!r} is not a number{with_mark}; correct it or remove the row")
