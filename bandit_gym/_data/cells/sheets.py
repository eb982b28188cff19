"""Text files and workbooks as raw sheets, which are rows of strings.

A workbook gives a raw sheet for each worksheet. A text file gives one for each possible delimiter,
with the likeliest first.
"""

import csv
import datetime
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.files import File
from bandit_gym._data.cells.numbers import is_number

HEAD = 60  # the header must be within this many rows of the top
HEADER_LIMIT = f"remove the rows above the header, which must be in the first {HEAD}"
# Ties go to the earlier delimiter. The comma comes late because it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", "::")
_LONGEST = 2**24  # characters in a line or a cell
_MAX_WORKBOOK_BYTES = 2**30  # unpacked


@dataclass(frozen=True)
class RawSheet:
    name: str
    rows: Callable[[], Iterator[list[str]]]
    head: list[list[str]]
    delimiter: str | None = None
    sheet: str | None = None
    utf8_file: File | None = None


def text_sheets(file: File, encoding: str) -> list[RawSheet]:
    sample, size = list[str](), 0
    with file.open() as stream:
        text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
        # A quoted cell may span many lines, and then so does each of the first rows.
        while (len(sample) < 4 * HEAD or size < 2**20) and (line := text.readline(_LONGEST)):
            if len(line) == _LONGEST:
                raise ValueError(f"{file.name} has a line of over {_LONGEST:,} characters")
            sample.append(line)
            size += len(line)
    raw_sheets, utf8, comments = [], encoding.startswith("utf-8"), _comments(sample)
    sample[:comments] = ["\n"] * comments
    for delimiter in _DELIMITERS:
        try:
            head = list(itertools.islice(_split(sample, delimiter, strict=False), HEAD))
        except csv.Error:
            continue
        rows = functools.partial(_text_rows, file, encoding, delimiter, comments)
        raw_sheets.append(RawSheet(file.name, rows, head, delimiter, None, file if utf8 else None))
    return sorted(raw_sheets, key=_regularity, reverse=True)


def _comments(lines: list[str]) -> int:
    """Count the comment lines, which start with #, at the top of a file.

    The last is not counted if it has several cells and numbers right below, as it is the header.
    """
    first = next((k for k, line in enumerate(lines) if line.strip()[:1] not in "#"), 0)
    cells = re.split(r"[,;|\t]", lines[first]) if first else []
    is_header = any(map(is_number, cells)) and len(re.split(r"[,;|\t]", lines[first - 1])) > 1
    return first - 1 if is_header else first


def _regularity(raw: RawSheet) -> float:
    """Return the share of rows that have the commonest width above 1."""
    widths = [len(row) for row in raw.head if any(map(str.strip, row))]
    commonest = max((n for width, n in Counter(widths).items() if width > 1), default=0)
    return commonest / (len(widths) or 1)


def _split(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == "::":
        return (line.rstrip("\r\n").split("::") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return iter(functools.partial(_next_row, reader), None)


def _next_row(reader: Iterator[list[str]]) -> list[str] | None:
    """Read a row. The limit on a cell's size is the whole program's, so it is put back."""
    usual = csv.field_size_limit(_LONGEST)
    try:
        return next(reader, None)
    finally:
        csv.field_size_limit(usual)


def _text_rows(file: File, encoding: str, delimiter: str, comments: int) -> Iterator[list[str]]:
    number = 0
    with file.open() as stream:
        text = io.TextIOWrapper(stream, encoding, newline="")
        lines = itertools.chain(["\n"] * comments, itertools.islice(text, comments, None))
        try:
            # Parse strictly, or a stray quotation mark would swallow the rows after it.
            for number, row in enumerate(_split(lines, delimiter, strict=True), 1):  # noqa: B007
                yield row
        except csv.Error as error:
            problem = f"{error}; look for a stray quotation mark"
            raise ValueError(f"{file.name}, row {number + 1}: {problem}") from None
        except UnicodeError:
            problem = f"the text is not {encoding}; pass {option(encoding=...)}"
            raise ValueError(f"{file.name}, after row {number}: {problem}") from None


def workbook_sheets(file: File, sheet: str | None) -> list[RawSheet]:
    import openpyxl

    def sheets() -> Iterator[Any]:
        try:
            with file.open() as stream, zipfile.ZipFile(stream) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MAX_WORKBOOK_BYTES:
                    raise ValueError("it unpacks to over 1 GiB")
                with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                    book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
                yield from book.worksheets
        except (KeyError, ValueError, SyntaxError, OSError) as error:
            problem = f"cannot be read as a workbook ({error}); save the table as CSV"
            raise ValueError(f"{file.name} {problem}") from None

    def rows(title: str) -> Iterator[list[str]]:
        for each in sheets():
            if each.title == title:
                yield from _sheet_rows(each)

    heads = {each.title: list(itertools.islice(_sheet_rows(each), HEAD)) for each in sheets()}
    titles = list(heads) if sheet is None else [checks.choice("sheet", sheet, heads)]
    return [RawSheet(file.name, functools.partial(rows, t), heads[t], sheet=t) for t in titles]


def _sheet_rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record the wrong size, which would cut rows off
    rows = sheet.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            row = next(rows, None)
        if row is None:
            return
        yield [_cell_text(cell) for cell in row]


def _cell_text(cell: Any) -> str:
    """Return the text that a workbook's cell displays, but without rounding its number."""
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}e0%"
    if value == int(value):
        return str(int(value)).zfill(len(style) if set(style) == {"0"} else 0)
    # Write 1.234 as 1.2340, so that its point cannot be taken for a thousands separator.
    text = repr(value)
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
