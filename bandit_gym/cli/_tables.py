"""Results as text."""

import sys
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bandit_gym._core.text import print_data, printable
from bandit_gym._store.export import as_csv, as_json
from bandit_gym.cli._output import Format
from bandit_gym.experiments import Plan, Results
from bandit_gym.experiments._cells import WORDS, figure
from bandit_gym.experiments._latex import as_latex
from bandit_gym.experiments._views import view


def print_table(columns: dict[str, Any]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for name in columns:
        table.add_column(name, justify="left" if name in WORDS else "right", overflow="fold")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*(Text(" ".join(printable(cell).split())) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def emit(output: Format, heading: str, data: pd.DataFrame, columns: Any, footer: str = "") -> None:
    """In CSV and JSON only the data goes to standard output; in LaTeX the words are a caption."""
    if output == "latex":
        print_data(as_latex(columns, f"{heading}\n{footer}"))
        return
    words = sys.stdout if output is Format.table else sys.stderr
    if heading:
        print(printable(heading, keep_lines=True), file=words)
    if output is Format.table:
        print_table(columns)
    else:
        print_data(as_csv(data) if output is Format.csv else as_json(data))
    if footer:
        print(printable(footer, keep_lines=True), file=words)


def show(result: Any, output: Format, per_trial: bool = False, all_rows: bool = False) -> None:
    if per_trial and not isinstance(result, Results):
        raise ValueError("--per-trial needs a single run; name one of the folders under runs/")
    heading, data, columns, footer = view(result, all_rows)
    if per_trial:
        data, columns = result.trials, dict(result.trials.items())
    if isinstance(result, Plan) and output is Format.table and not all_rows:
        footer += "\n--all lists every setting tried." * (
            len(result.search) > len(result.summary())
        )
    emit(output, heading, data, columns, footer)


def show_bounds(data: pd.DataFrame, heading: str, output: Format) -> None:
    rows = list(data.itertuples())
    columns = {
        "name": data["name"],
        "kind": data["kind"],
        "value": [f"10^{r.log10:,.0f}" if r.log10 < -300 else figure(r.value) for r in rows],
        "note": ["VACUOUS" if r.vacuous else r.note for r in rows],
    }
    emit(output, heading, data, columns)
