"""A flag's text as a value: a Python literal, or pairs such as A=2,B=6."""

import ast
import re
from collections.abc import Iterable, Sequence
from typing import Any

# Only a comma that follows a value ends a pair, so a label may contain a comma.
_PAIR = r"(.*?)=([^,=]+)(?:,|$)"


def parse_value(text: str) -> Any:
    """Parse text as a Python literal; failing that, return it as it is."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        return text


def parse_by_label(option: str, texts: Sequence[str]) -> Any:
    """Parse an option that takes one value, or else pairs, which may be spread over its repeats."""
    values = [_pairs_or_value(option, text) for text in dict.fromkeys(texts)]
    if len(values) == 1:
        return values[0]
    if not all(isinstance(value, dict) for value in values):
        raise ValueError(f"{option} is given twice; keep one, or give it by name, as A=2,B=6")
    return _merged(option, (pair for value in values for pair in value.items()))


def _pairs_or_value(option: str, text: str) -> Any:
    if (value := parse_value(text)) is not text or not text or re.sub(_PAIR, "", text):
        return value
    return _merged(option, ((name.strip(), parse_value(x)) for name, x in re.findall(_PAIR, text)))


def _merged(option: str, pairs: Iterable[tuple[object, object]]) -> dict[object, object]:
    found: dict[object, object] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise ValueError(f"{option} gives {name!r} both {found[name]} and {value}; keep one")
    return found
