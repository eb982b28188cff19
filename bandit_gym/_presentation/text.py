"""A document as plain text."""

import sys
import textwrap

import pandas as pd

from bandit_gym._core.text import printable
from bandit_gym._presentation.document import Document, Table

_WIDTH = 100


def as_text(document: Document) -> str:
    """Return the document as text for a result's `repr`, ignoring the terminal's width."""
    cells = {name: list(map(printable, column)) for name, column in document.table.columns.items()}
    table = pd.DataFrame(cells).to_string(index=False)
    return "\n".join([*lines_above(document), table, *lines_below(document)])


def lines_above(document: Document) -> list[str]:
    """Return the lines that go above the table, followed by a blank line if there are any."""
    warnings = [f"Warning: {text}" for text in document.warnings]
    lines = [*document.conditions, *document.answer, *warnings, *document.next_steps]
    return _printable([*lines, ""]) if lines else []


def lines_below(document: Document) -> list[str]:
    lines = [document.table.caption] if document.table.caption else []
    if document.answer:  # the notes are then about the answer, so set them apart from the table
        lines.append("")
    lines += document.notes
    if document.assumptions:
        lines.append("Assumed:")
    for text in document.assumptions:
        lines.append(textwrap.fill(f"- {text}", _WIDTH, subsequent_indent="  "))
    return _printable([*lines, *document.tally])


def _printable(lines: list[str]) -> list[str]:
    return [printable(line, keep_lines=True) for line in lines]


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
