"""A report as a person reads it: the parts that the terminal, the page and the plots share."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bandit_gym._core.text import printable
from bandit_gym._live import wording

if TYPE_CHECKING:
    from bandit_gym._live.advice import Advice

_MOST_ROWS = 40
_MOST_IN_A_SENTENCE = 5
_ALL_BUT = 0.98
_WIDTH = 100


def ranked(advice: "Advice") -> pd.DataFrame:
    """The recommended arm first, then by expected loss; arms with no results last."""
    table = advice.table
    keys = -advice._goal.merits(table["mean"]), table["expected_loss"], table["pulls"] == 0
    return table.iloc[np.lexsort([*keys, ~chosen(advice, table)])]


def chosen(advice: "Advice", rows: pd.DataFrame) -> np.ndarray:
    """Marks the recommended arm's row."""
    name = None if advice._choice is None else str(advice._labels[advice._choice])
    return np.array([str(label) == name for label in rows.index])


def leading(advice: "Advice", most: int = _MOST_ROWS) -> tuple[pd.DataFrame, str]:
    """The table or, if it is longer than `most`, its leading arms and a line to say so."""
    if (count := len(advice.table)) <= most:
        return advice.table, ""
    return ranked(advice).head(most), f"These are the leading {most:,} of {count:,} arms."


def names(advice: "Advice", rows: pd.DataFrame, longest: int) -> list[str]:
    short = wording.short_names(advice._labels, longest)
    return [short[str(label)] for label in rows.index]


def columns(advice: "Advice", rows: pd.DataFrame, longest_name: int) -> dict[str, list[str]]:
    units, count = advice._units, "{:,}".format
    interval = f"{100 * advice._goal.confidence:g}% interval"
    cells = {
        "arm": names(advice, rows, longest_name),
        "pulls": map(count, rows["pulls"]),
        "pending": map(count, rows["pending"]),
        "mean": map(units, rows["mean"]),
        interval: map(units.interval, rows["low"], rows["high"]),
        "chance best (Bayesian)": map(wording.chance, rows["probability_best"]),
        "expected loss": map(units, rows["expected_loss"]),
        "next pulls": map(count, rows["next_pulls"]),
    }
    for column in ("pending", "next_pulls"):
        if not advice.table[column].any():
            del cells[column.replace("_", " ")]
    return {heading: list(column) for heading, column in cells.items()}


def next_step(advice: "Advice") -> list[str]:
    """The next batch in a sentence, if one was asked for."""
    split = advice.table["next_pulls"].sort_values(ascending=False, kind="stable")
    if not split.any():
        return []
    quoted, most = wording.quoted_names(advice._labels), split.head(_MOST_IN_A_SENTENCE)
    parts = [f"{n:,} to {quoted[str(arm)]}" for arm, n in most[most > 0].items()]
    if rest := split.sum() - most.sum():
        parts.append(f"{rest:,} to others, as in the table")
    start = "If you carry on, the" if advice._won else "The"
    lines = [f"{start} next {split.sum():,} pulls: {', '.join(parts)}."]
    settled = advice.table["probability_best"].max() > _ALL_BUT
    if settled and not advice._won and split.iloc[0] > _ALL_BUT * split.sum():
        lines.append(
            "That wastes few pulls, but gives the other arms too few to rule them out. For a "
            "verdict sooner, use the agent TopTwoThompson."
        )
    return lines


def opening(advice: "Advice") -> str:
    doubts = (f"Warning: {text}" for text in advice.warnings)
    return "\n".join([advice.verdict, *doubts, *next_step(advice)])


def closing(advice: "Advice") -> str:
    items = (textwrap.fill(f"- {x}", _WIDTH, subsequent_indent="  ") for x in advice.assumptions)
    return "\n".join([advice.description, "Assumed:", *items])


def as_text(advice: "Advice") -> str:
    rows, caption = leading(advice)
    table = pd.DataFrame(columns(advice, rows, 40)).to_string(index=False)
    parts = opening(advice), f"{table}\n{caption}".rstrip(), closing(advice)
    return printable("\n\n".join(parts), keep_lines=True)
