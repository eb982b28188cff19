"""JSON Lines, or a JSON list of records, as a DataFrame."""

import json
import re
from typing import Any

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.files import File


def read_records(file: File, encoding: str, chosen: str | None) -> tuple[pd.DataFrame, list[int]]:
    """Return the records as a DataFrame, and each record's line number or place in the list.

    Nested keys are joined by dots to make the column names, and the name of a `chosen` list.
    """
    try:
        text = file.head(-1).decode(encoding).lstrip("\ufeff")
    except UnicodeError:
        raise ValueError(f"{file.name} is not {encoding}; pass {option(encoding=...)}") from None
    lines = {k: x for k, x in enumerate(re.split("\r\n?|\n", text), 1) if x.strip()[:1] not in "#"}
    if len(lines) > 1 and re.fullmatch(r"\s*\{.*\}\s*", next(iter(lines.values()))):
        if chosen is not None:
            raise ValueError(f"{file.name} has a record on each line, and no list to choose")
        records = {number: _parsed(file, line, number) for number, line in lines.items()}
    else:
        records = dict(enumerate(_records_in(file, _parsed(file, text), chosen), 1))
    for number, record in records.items():
        if not isinstance(record, dict):
            problem = "this is not a JSON object; write each record as {...}"
            raise ValueError(f"{file.name}, row {number}: {problem}")
    return pd.json_normalize(list(records.values())), list(records)


def _records_in(file: File, content: Any, chosen: str | None) -> list[object]:
    """Return `content` if it is a list, or else the chosen or only list of records inside it."""
    if isinstance(content, list) and chosen is None:
        return content
    fields = pd.json_normalize(content).iloc[0].items() if isinstance(content, dict) else ()
    lists = {str(k): x for k, x in fields if isinstance(x, list) and x and isinstance(x[0], dict)}
    if chosen is not None:
        return lists[checks.choice("list of records", chosen, lists)]
    if not lists:
        raise ValueError(f"{file.name} must hold one list of records, or one a line; it has none")
    if len(lists) > 1:
        lines = " or ".join(
            f"{option(records=name)} ({len(x):,} rows)" for name, x in lists.items()
        )
        raise ValueError(f"{file.name} has several lists of records. Choose: {lines}")
    return lists.popitem()[1]


def _parsed(file: File, text: str, first_line: int = 1) -> Any:
    try:
        # A long integer is an id, and stays text: beside a null, pandas would round it.
        return json.loads(text, parse_int=lambda digits: digits if digits[15:] else int(digits))
    except json.JSONDecodeError as error:
        place = f"{file.name}, line {first_line + error.lineno - 1}"
        raise ValueError(f"{place}: not valid JSON ({error.msg}); mend or remove it") from None
