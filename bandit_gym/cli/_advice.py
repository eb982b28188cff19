"""The report on a real experiment, at a terminal."""

from pathlib import Path
from typing import Any

from bandit_gym._live import display
from bandit_gym._live.advice import Advice
from bandit_gym.cli import _figures
from bandit_gym.cli._tables import emit


def show(advice: Advice, output: Any, all_rows: bool) -> None:
    """CSV and JSON always have every arm, and so does a table that splits a batch."""
    whole = all_rows or advice.table["next_pulls"].any()
    rows, caption = (advice.table, "") if whole else display.leading(advice)
    footer = f"{caption} --all lists every arm.\n" * bool(caption) + f"\n{display.closing(advice)}"
    columns = display.columns(advice, rows, 60)
    emit(output, f"{display.opening(advice)}\n", advice.table.reset_index(), columns, footer)


def save_plot(advice: Advice, path: Path | None) -> None:
    if not path:
        return
    from bandit_gym.plots._advice import panels

    if not (drawn := panels(advice)):
        raise ValueError("there are no results to plot yet")
    _figures.save(advice, path, drawn)
