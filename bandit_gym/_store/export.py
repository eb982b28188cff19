"""Exporting tables for other programs, in such a way that a label is never run as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.text import printable
from bandit_gym._store.folder import Location, write_atomically

_SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")
_XLSX_ROWS = 2**20 - 1


def as_csv(table: pd.DataFrame) -> str:
    """Return the table as CSV, with an apostrophe before text that a spreadsheet would run.

    The apostrophe is needed because a CSV cell has no type with which to mark it as text.
    """

    def defuse(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]", cell) else cell

    texts = [name for name in table.columns if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].astype(object).map(defuse) for name in texts})
    write = safe.rename(columns=defuse).to_csv
    text = write(index=False, lineterminator="\n")
    # Readers end a row at a carriage return, but the writer quotes only for its own terminator.
    if "\r" in text:
        return write(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    return text


def as_json(table: pd.DataFrame) -> str:
    return table.to_json(orient="records", indent=1, double_precision=15) + "\n"


def _as_xlsx(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(table) > _XLSX_ROWS:
        raise ValueError(f"a sheet holds {_XLSX_ROWS:,} rows, not {len(table):,}; use .parquet")
    book, stream = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("results")

    def cell(value: Any) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, printable(value, keep_lines=True))
        text.data_type = "s"
        return text

    for row in (tuple(table.columns), *table.itertuples(index=False)):
        sheet.append([cell(value) for value in row])
    book.save(stream)
    return stream.getvalue()


def export_table(table: pd.DataFrame, path: Location, also: Sequence[str] = ()) -> None:
    """Write the table in the format that the path's suffix names.

    `also` lists further suffixes that the caller handles itself, so that an error can offer them.
    """
    file = Path(path).expanduser()
    suffix = checks.choice("kind of file", file.suffix.lower(), (*_SUFFIXES, *also))
    if suffix in (".csv", ".json"):
        content = (as_csv if suffix == ".csv" else as_json)(table).encode()
    else:
        content = _as_xlsx(table) if suffix == ".xlsx" else table.to_parquet(index=False)
    write_atomically(file, content)
