"""A document as plain text."""

import dataclasses
import re
import sys
import textwrap
from collections.abc import Callable, Sequence

import pandas as pd

from bandit_gym._core.text import printable
from bandit_gym._presentation.document import Document, Table
from bandit_gym._presentation.names import short_names

_WIDTH = 100
_SHORTEST_NAME = 16
# A run of flags with their values, which must stay on one line so that it can be pasted.
_FLAGS = re.compile(r"(--[a-z-]+ (?:'[^']*'|[^\s-]\S*)(?: (?=--))?)+")
_KEPT_SPACE = "\0"  # `printable` has escaped any in the text itself


def as_text(document: Document) -> str:
    """Return the document as text for a result's `repr`, ignoring the terminal's width."""
    table = _plain_table(document.table)
    return "\n".join([*lines_above(document), table, *lines_below(document, _plain_table)])


def _plain_table(table: Table) -> str:
    cells = {name: list(map(printable, column)) for name, column in table.columns.items()}
    return pd.DataFrame(cells).to_string(index=False)


def lines_above(document: Document) -> list[str]:
    """Return the lines that go above the table, followed by a blank line if there are any."""
    warnings = [f"Warning: {text}" for text in document.warnings]
    lines = [*document.conditions, *document.answer, *warnings, *document.next_steps]
    return _shown(document, [*lines, ""]) if lines else []


def lines_below(document: Document, write_table: Callable[[Table], str]) -> list[str]:
    lines = _shown(document, [document.table.caption] if document.table.caption else [])
    for table in document.more_tables:
        lines += [*_shown(document, ["", table.caption]), write_table(table)]
    if document.answer:  # the notes are then about the answer, so set them apart from the table
        lines.append("")
    lines += _shown(document, document.notes)
    if document.assumptions:
        lines.append("Assumed:")
    lines += [_wrapped(printable(f"- {text}", keep_lines=True)) for text in document.assumptions]
    return [*lines, *_shown(document, document.tally)]


def _shown(document: Document, texts: Sequence[str]) -> list[str]:
    lines = [printable(text, keep_lines=True) for text in texts]
    return list(map(_wrapped, lines)) if document.wrapped else lines


def _wrapped(text: str) -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    text = _FLAGS.sub(lambda flags: flags[0].replace(" ", _KEPT_SPACE), text)
    return "\n".join(map(wrapper.fill, text.split("\n"))).replace(_KEPT_SPACE, " ")


def narrowed(table: Table, optional: Sequence[str]) -> Table:
    """Fit a table to the width of the text.

    The `optional` columns are left out in turn while it is too wide. If that is not enough, the
    names in the first column are shortened.
    """
    columns = dict(table.columns)

    def width(name: str) -> int:
        return max(len(str(cell)) for cell in [name, *columns[name]])

    def excess() -> int:
        return sum(width(name) + 2 for name in columns) - 2 - _WIDTH

    for name in optional:
        if excess() > 0:
            columns.pop(name, None)
    if excess() > 0:
        first = next(iter(columns))
        most = max(_SHORTEST_NAME, width(first) - excess())
        columns[first] = list(short_names(list(columns[first]), most).values())
    return dataclasses.replace(table, columns=columns)


def terminal_table(table: Table) -> str:
    """Return the table as text, wrapped to fit the terminal if standard output is one."""
    import rich.box
    import rich.console
    import rich.table
    import rich.text

    grid = rich.table.Table(
        box=rich.box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True
    )
    for name in table.columns:
        grid.add_column(name, justify="left" if table.is_text(name) else "right", overflow="fold")
    for row in table.rows():
        grid.add_row(*(rich.text.Text(" ".join(printable(cell).split())) for cell in row))
    console = rich.console.Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(grid)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())
