"""The options that say how a result is shown."""

import contextlib
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bandit_gym.cli import _figures


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


def _option(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Output")


FormatOption = Annotated[Format, _option("--format", help="How to print the table.")]
PerTrial = Annotated[bool, _option("--per-trial", help="Print every trial, not the summary.")]


@dataclass
class Output:
    format: FormatOption = Format.table
    plot: Annotated[Path | None, _option(help="Save a plot as .png, .svg or .pdf.")] = None
    html: Annotated[Path | None, _option(help="Save a page to send, as .html.")] = None
    all_rows: Annotated[bool, _option("--all", help="Print every setting tried, or arm.")] = False

    def __post_init__(self) -> None:
        _figures.check_destination(self.plot)
        if self.html:
            from bandit_gym._report.page import check_destination

            check_destination(self.html)

    def show(self, result: Any, per_trial: bool = False) -> None:
        from bandit_gym._live.advice import Advice
        from bandit_gym.cli import _advice, _tables

        real = isinstance(result, Advice)
        with contextlib.suppress(BrokenPipeError):  # a reader such as head must not cost the plot
            if real:
                _advice.show(result, self.format, self.all_rows)
            else:
                _tables.show(result, self.format, per_trial, self.all_rows)
        (_advice.save_plot if real else _figures.save)(result, self.plot)
        if self.html:
            result.to_html(self.html)
