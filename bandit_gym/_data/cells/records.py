"""JSON Lines, or a JSON list of records, as a DataFrame."""

import json
import re
from typing import Any

import pandas as pd

from bandit_gym._data.cells.files import File
from bandit_gym._data.cells.header import listing


def read_records(file: File, encoding: str) -> tuple[pd.DataFrame, list[int]]:
    """Return the records as a DataFrame, and each record's line number or place in the list.

    Nested keys are joined by dots to make the column names.
    """
    with file.open() as stream:
        text = stream.read().decode(encoding).lstrip("\ufeff")
    lines = {k: x for k, x in enumerate(re.split("\r\n?|\n", text), 1) if x.strip()[:1] not in "#"}
    if len(lines) > 1 and re.fullmatch(r"\s*\{.*\}\s*", next(iter(lines.values()))):
        records = {number: _parsed(file, line, number) for number, line in lines.items()}
    else:
        records = dict(enumerate(_records_in(file, _parsed(file, text)), 1))
    for number, record in records.items():
        if not isinstance(record, dict):
            problem = "this is not a JSON object; write each record as {...}"
            raise ValueError(f"{file.name}, row {number}: {problem}")
    return pd.json_normalize(list(records.values())), list(records)


def _records_in(file: File, content: dict[str, object] | list[object]) -> list[object]:
    """Return `content` if it is a list, or else the only list of records inside it."""
    if isinstance(content, list):
        return content
    fields = pd.json_normalize(content).iloc[0].items()
    lists = {str(k): x for k, x in fields if isinstance(x, list) and x and isinstance(x[0], dict)}
    if len(lists) != 1:
        has = f"several lists of records, {listing(list(lists))}" if lists else "no such list"
        raise ValueError(f"{file.name} must hold one list of records, or one a line, but has {has}")
    return lists.popitem()[1]


def _parsed(file: File, text: str, first_line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{file.name}, line {first_line + error.lineno - 1}"
        raise ValueError(f"{place}: not valid JSON ({error.msg}); mend or remove it") from None
