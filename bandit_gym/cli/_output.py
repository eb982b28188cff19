"""The options that say how a result is shown, and the code that prints and saves it."""

import contextlib
import dataclasses
import sys
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer.models import OptionInfo

from bandit_gym._core import checks
from bandit_gym._core.text import print_data

if TYPE_CHECKING:
    from bandit_gym._presentation import Document, Reportable

_LONGEST_NAME = 60


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


def _option(*names: str, help: str) -> OptionInfo:
    return typer.Option(*names, help=help, rich_help_panel="Output")


FormatOption = Annotated[Format, _option("--format", help="How to print the table.")]
PerTrial = Annotated[bool, _option("--per-trial", help="Print every trial, not the summary.")]
Explain = Annotated[
    bool, _option("--explain", help="Add how the results were read, and every assumption.")
]


@dataclass
class Output:
    format: FormatOption = Format.table
    plot: Annotated[Path | None, _option(help="Save a plot as .png, .svg or .pdf.")] = None
    html: Annotated[Path | None, _option(help="Save a page to send, as .html.")] = None
    all_rows: Annotated[bool, _option("--all", help="Print every setting tried, or arm.")] = False

    def __post_init__(self) -> None:
        """Check the output paths before the work starts, so that a bad path wastes no work."""
        if self.plot:
            checks.choice("kind of plot file", self.plot.suffix.lower(), (".png", ".svg", ".pdf"))
            if not (folder := self.plot.parent).is_dir():
                raise FileNotFoundError(f"the folder {folder} does not exist; create it first")
        if self.html:
            from bandit_gym._presentation import check_page_path

            check_page_path(self.html)

    def show(self, result: "Reportable", per_trial: bool = False, explain: bool = False) -> None:
        from bandit_gym._presentation import Detail, save_figures

        is_brief = not explain and self.format is not Format.latex
        detail = Detail(longest_name=_LONGEST_NAME, brief=is_brief)
        document = result._document(detail._replace(most_rows=None) if self.all_rows else detail)
        if per_trial:
            document = _with_every_trial(document, result)
        with contextlib.suppress(BrokenPipeError):  # still save the plot if the pipe has closed
            print_document(_mentioning_all(document, self.format), self.format)
        if self.plot:
            save_figures(document.figures(), self.plot)
        if self.html:
            result.to_html(self.html)


def _with_every_trial(document: "Document", result: "Reportable") -> "Document":
    from bandit_gym._presentation import Table
    from bandit_gym.experiments import Results

    if not isinstance(result, Results):
        raise ValueError("--per-trial needs a single run; name one of the folders under runs/")
    columns = {name: result.trials[name] for name in result.trials.columns}
    table = Table(columns, result.trials, text_columns=["recommended_label", "best_label"])
    return dataclasses.replace(document, table=table)


def _mentioning_all(document: "Document", output: Format) -> "Document":
    """Where the table leaves rows out, say how to see them."""
    table = document.table
    if not table.left_out:
        return document
    hint = f"--all lists {table.left_out}."
    if table.caption:
        table = dataclasses.replace(table, caption=f"{table.caption} {hint}")
        return dataclasses.replace(document, table=table)
    if output is Format.table:
        return dataclasses.replace(document, notes=[*document.notes, hint])
    return document


def print_document(document: "Document", output: Format) -> None:
    """Print a document in the given format.

    For CSV and JSON, the data goes to standard output and the text to standard error. For a plain
    table or LaTeX, both go to standard output.
    """
    from bandit_gym._presentation import as_latex, lines_above, lines_below, terminal_table
    from bandit_gym._store import as_csv, as_json

    if output is Format.latex:
        print_data(as_latex(document))
        return
    words, table = sys.stdout if output is Format.table else sys.stderr, document.table
    for line in lines_above(document):
        print(line, file=words)
    if output is Format.table:
        print(terminal_table(table))
    else:
        print_data(as_csv(table.data) if output is Format.csv else as_json(table.data))
    for line in lines_below(document, terminal_table):
        print(line, file=words)
