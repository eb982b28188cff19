"""A document's table as LaTeX. It needs the booktabs package, and graphicx to fit a wide table."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from bandit_gym._core import checks
from bandit_gym._core.text import printable, sentence
from bandit_gym._presentation import latex_text
from bandit_gym._presentation.document import Document, Table
from bandit_gym._presentation.names import capitalised
from bandit_gym._presentation.numbers import value_and_interval

_HEADING_WIDTH, _CELL_WIDTH = 10, 20  # characters, beyond which text wraps onto a new line
_LONGEST_WORD = 36  # characters; only a word longer than this is broken across lines
# The lines and characters of small type on a page of an article, leaving room for the headings.
_PAGE_LINES, _PAGE_WIDTH = 43, 75
_LEAST_LINES = 15  # lines of rows that a float may always hold, however long its notes are
_MARGIN = " ± "

# Without graphicx, the table still compiles, at its natural width.
_FIT = [
    r"\providecommand{\resizebox}[3]{#3}%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
]


class _Column(NamedTuple):
    alignment: str
    heading: str
    cells: list[str]
    span: int = 1


def as_latex(document: Document, names: Mapping[str, str] | None = None) -> str:
    """Return each of the document's tables as a LaTeX float, or as several if it is long.

    `names` maps the text of some cells to LaTeX that is to be used in its place.
    """
    names = _checked(names or {}, [document.table, *document.more_tables])
    more = (Document(replace(x, caption=""), title=x.caption) for x in document.more_tables)
    return "".join(_floats(each, names) for each in (document, *more))


def _floats(document: Document, names: Mapping[str, str]) -> str:
    table = document.table
    texts = {heading: list(map(str, cells)) for heading, cells in table.columns.items()}
    # An instance's name becomes a subheading above its rows, which saves a column.
    instances = texts.pop("instance") if _is_ours(table, "instance") else []
    groups = [names.get(name) or latex_text.escaped(name) for name in instances]
    columns = [_column(table, name, cells, names) for name, cells in texts.items() if any(cells)]
    title = sentence(document.title) if document.title else ""
    caption = " ".join([title, *document.answer[:1]]).strip()
    notes = _notes(document)
    free = _PAGE_LINES - sum(1 + len(text) // _PAGE_WIDTH for text in [caption, *notes])
    bodies = list(_bodies(columns, groups, max(free, _LEAST_LINES)))
    lines = [r"% \usepackage{booktabs, graphicx}"]
    for k, body in enumerate(bodies):
        lines += [
            r"\begin{table}",
            *_caption("Continued." if k else caption),
            r"\smallskip\centering\small\setlength{\tabcolsep}{4pt}",
            *_FIT,
            *_tabular(columns, body),
            "}",
            *(notes if body is bodies[-1] else []),
            r"\end{table}",
        ]
    return "\n".join([*latex_text.requirements("".join(lines)), *lines]) + "\n"


def _checked(names: Mapping[str, str], tables: Sequence[Table]) -> Mapping[str, str]:
    if not isinstance(names, Mapping) or not all(isinstance(x, str) for x in names.values()):
        raise TypeError(f"names must be a dict from a name to its LaTeX, got {names!r}")
    words = [cells for x in tables for heading, cells in x.columns.items() if x.is_text(heading)]
    known = dict.fromkeys(str(cell) for cells in words for cell in cells)
    for name in names:
        checks.choice("name in the table", name, known)
    return names


def _caption(text: str) -> list[str]:
    return [rf"\caption{{{latex_text.escaped(text)}}}"] if text else []


def _is_ours(table: Table, heading: str) -> bool:
    """Return whether the table has this heading, and it did not come from the user's data."""
    return heading in table.columns and heading not in table.text_columns


def _column(table: Table, name: str, cells: list[str], names: Mapping[str, str]) -> _Column:
    side = "l" if table.is_text(name) else "r"
    heading = _stacked(_wrapped(_heading(name), _HEADING_WIDTH), side, "b")
    if name == "parameters" and _is_ours(table, name):
        cells = [names.get(cell) or latex_text.parameters(cell) for cell in cells]
    elif table.is_text(name):
        cells = [names.get(cell) or _stacked(_wrapped(cell, _CELL_WIDTH), side) for cell in cells]
    elif any(_MARGIN in cell for cell in cells):  # two columns, so that the values line up
        halves = ([*re.split(" (?=[±(])", cell, maxsplit=1), ""][:2] for cell in cells)
        cells = [" & ".join(map(latex_text.numbers, both)) for both in halves]
        return _Column("r@{ }l", rf"\multicolumn{{2}}{{c}}{{{heading}}}", cells, span=2)
    else:  # an interval in brackets goes under its value
        parts = map(value_and_interval, cells)
        cells = [_stacked(list(map(latex_text.numbers, lines)), side) for lines in parts]
    return _Column(side, heading, cells)


def _heading(name: str) -> str:
    text = re.sub(r"\bsd\b", "SD", name)
    return capitalised(text) if text.partition(" ")[0].islower() else text


def _wrapped(text: str, width: int) -> list[str]:
    longest = min(max(map(len, text.split()), default=0), _LONGEST_WORD)
    lines = textwrap.wrap(printable(text), max(width, longest), break_on_hyphens=False)
    return list(map(latex_text.escaped, lines))


def _stacked(lines: Sequence[str], side: str, baseline: str = "t") -> str:
    """Return LaTeX that stacks several lines in one cell."""
    body = r"\\".join(lines)
    if len(lines) < 2:
        return body
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"


def _bodies(columns: Sequence[_Column], groups: Sequence[str], most: int) -> Iterator[list[str]]:
    """Split the rows into floats of at most `most` lines, with a subheading for each group."""
    width, body, height = sum(column.span for column in columns), list[str](), 0
    for k, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        lines = 1 + max(cell.count(r"\\") for cell in cells)
        if body and height + lines > most:
            yield body
            body, height = [], 0
        if groups and (not body or groups[k] != groups[k - 1]):
            body.append(rf"\multicolumn{{{width}}}{{l}}{{\itshape {groups[k]}}} \\")
            height += 1
        body.append(_row(cells))
        height += lines
    yield body


def _tabular(columns: Sequence[_Column], body: Sequence[str]) -> list[str]:
    return [
        rf"\begin{{tabular}}{{{''.join(column.alignment for column in columns)}}}",
        r"\toprule",
        _row([column.heading for column in columns]),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}%",
    ]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _notes(document: Document) -> list[str]:
    """Return LaTeX for the notes under the table: the sentences that are not in the caption."""
    texts = [
        *document.answer[1:],
        *(f"Warning: {text}" for text in document.warnings),
        *document.next_steps,
        document.table.caption,
        *document.conditions,
        *document.notes,
        *(f"Assumed: {text}" for text in document.assumptions),
        *document.tally,
    ]
    lines = [line.strip() for text in texts for line in text.splitlines()]
    notes = [rf"{latex_text.escaped(line)}\par" for line in lines if line]
    return [r"\par\smallskip\footnotesize\raggedright", *notes] if notes else []
