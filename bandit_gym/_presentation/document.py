"""What a result has to say, apart from how it is shown. Every renderer takes a `Document`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE_WIDTH, FIGURE_HEIGHT = 9.0, 5.2  # inches
PULL_DEFINED = "A pull is one use of an arm: one visitor, well or call."

_TEXT_COLUMNS = {"arm", "instance", "agent", "parameters", "usual choice", "verdict"}
_TEXT_COLUMNS |= {"name", "kind", "note"}


class Detail(NamedTuple):
    """How much there is space for. With `most_rows` None, a table leaves nothing out."""

    most_rows: int | None = 40
    longest_name: int = 40


@dataclass(frozen=True)
class Table:
    """One table, in two forms.

    Attributes:
        columns: for people: each column's cells, by its heading.
        data: for programs: the numbers themselves.
        chosen_row: the place of a row to highlight.
        caption: a line that goes under it.
        left_out: what a table in full detail would list, if that is more: "every arm".
        text_columns: headings of the user's own, under which stand words.
    """

    columns: Mapping[str, Collection[object]]
    data: pd.DataFrame
    chosen_row: int | None = None
    caption: str = ""
    left_out: str = ""
    text_columns: Collection[str] = ()

    def rows(self) -> Iterator[tuple[object, ...]]:
        return zip(*self.columns.values(), strict=True)

    def is_text(self, heading: str) -> bool:
        """Whether a column holds words, which align left, rather than numbers."""
        return heading in _TEXT_COLUMNS or heading in self.text_columns


@dataclass(frozen=True)
class Figure:
    """`draw` makes one plot on the axes given. On a phone, a `side_legend` moves below it."""

    draw: "Callable[[Axes], object]"
    height: float = FIGURE_HEIGHT
    side_legend: bool = True


@dataclass(frozen=True)
class Document:
    """Sentences, a table and figures. As text, the sentences run in the order of these fields.

    Attributes:
        conditions: what was run.
        answer: the conclusion, where the result has one.
        warnings: reasons to distrust it.
        next_steps: what to do now.
        notes: what else a reader should know. These and the rest follow the table.
        assumptions: what the answer rests on.
        tally: a count of the table's rows, which ends the text and heads a page.

    Only a page has the rest, as its reader did not make the call:
        title: its heading.
        headline: the start of the answer, if only that is to stand out.
        highlights: the rows that stand out, in words.
        glossary: the terms that the table uses.
        settled: whether the question is answered; None where none was asked.
        figures: makes the plots, which is slow, and so waits until they are wanted.
    """

    table: Table
    conditions: Sequence[str] = ()
    answer: Sequence[str] = ()
    warnings: Sequence[str] = ()
    next_steps: Sequence[str] = ()
    notes: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    tally: Sequence[str] = ()
    title: str = ""
    headline: str = ""
    highlights: Sequence[str] = ()
    glossary: str = ""
    settled: bool | None = None
    figures: Callable[[], Sequence[Figure]] = list
