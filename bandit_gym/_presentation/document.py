"""The content of a report, independent of its format. Every renderer takes a `Document`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURE_WIDTH, FIGURE_HEIGHT, PHONE_WIDTH = 9.0, 5.2, 4.4  # inches
PULL_DEFINED = "A pull is one use of an arm: one visitor, well or call."

_TEXT_COLUMNS = {"arm", "instance", "agent", "parameters", "usual choice", "verdict"}
_TEXT_COLUMNS |= {"name", "kind", "note"}


class Detail(NamedTuple):
    """Limits on a document's size. If `most_rows` is None, the table leaves out no rows.

    With `brief`, a report on a real experiment leaves out what is the same every day.
    """

    most_rows: int | None = 40
    longest_name: int = 40
    brief: bool = False


@dataclass(frozen=True)
class Table:
    """A table, both formatted for people and as raw numbers for programs.

    Attributes:
        columns: each column's formatted cells, by its heading.
        data: the unformatted numbers.
        chosen_row: the index of a row to highlight.
        caption: a line that goes under the table.
        left_out: if rows were left out, what the full table would list, such as "every arm".
        text_columns: the headings that came from the user's data and whose columns hold words.
        compact: whether it is narrow enough to stay a table on a phone, where others become cards.
    """

    columns: Mapping[str, Collection[object]]
    data: pd.DataFrame
    chosen_row: int | None = None
    caption: str = ""
    left_out: str = ""
    text_columns: Collection[str] = ()
    compact: bool = False

    def rows(self) -> Iterator[tuple[object, ...]]:
        return zip(*self.columns.values(), strict=True)

    def is_text(self, heading: str) -> bool:
        """Return whether a column holds words, which align left, rather than numbers."""
        return heading in _TEXT_COLUMNS or heading in self.text_columns


@dataclass(frozen=True)
class Figure:
    """A plot, which `draw` makes on the axes that it is given.

    `side_legend` says that its legend is at the side, and so must be moved below it on a phone.
    Without one, `phone_height` is its height there, if that differs.
    """

    draw: "Callable[[Axes], object]"
    height: float = FIGURE_HEIGHT
    side_legend: bool = True
    phone_height: float | None = None


@dataclass(frozen=True)
class Document:
    """Sentences, a table and figures. In plain text, the sentences follow this field order.

    Attributes:
        conditions: what was run.
        answer: the conclusion, where the result has one.
        warnings: reasons to distrust the answer.
        next_steps: what to do now.
        notes: what else a reader should know. This and the next two go below the table.
        assumptions: what the answer rests on.
        tally: a count of the table's rows, which goes last in text and near the top of a page.
        more_tables: tables that follow the main one, each below its caption.
        wrapped: whether plain text is wrapped to a fixed width.

    The remaining fields are for a web page, whose reader did not run the code and needs context:
        title: the page's heading. LaTeX also uses it, in the caption.
        headline: the start of the answer, if only that part should be emphasised.
        highlights: the rows that stand out, in words.
        glossary: the terms that the table uses.
        settled: whether the question is answered; None where none was asked.
        table_first: whether the table goes before the plots.
        figures: a function that makes the plots. Plotting is slow, so it is called only on demand.
        plots_in_notebook: whether a notebook shows them too.
    """

    table: Table
    conditions: Sequence[str] = ()
    answer: Sequence[str] = ()
    warnings: Sequence[str] = ()
    next_steps: Sequence[str] = ()
    notes: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    tally: Sequence[str] = ()
    more_tables: Sequence[Table] = ()
    wrapped: bool = False
    title: str = ""
    headline: str = ""
    highlights: Sequence[str] = ()
    glossary: str = ""
    settled: bool | None = None
    table_first: bool = False
    figures: Callable[[], Sequence[Figure]] = list
    plots_in_notebook: bool = False
