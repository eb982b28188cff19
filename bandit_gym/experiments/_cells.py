"""Numbers and conditions as text, for every table and sentence about a result."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

WORDS = (
    "arm",
    "instance",
    "agent",
    "parameters",
    "usual choice",
    "verdict",
    "name",
    "kind",
    "note",
)


def figure(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "-"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(value: float) -> str:
    return "-" if math.isnan(value) else f"{100 * value:.3g}%"


def _spread(row: Any, value: float) -> float:
    """Equal regrets, summed in different orders, differ by a rounding that is no spread."""
    return 0.0 if value < 1e-12 * abs(row.regret) else value


def measures(table: pd.DataFrame) -> dict[str, Any]:
    """The columns of `Results.summary` that a reader needs."""
    rows = list(table.itertuples())
    columns = {
        "regret": [
            f"{figure(r.regret)} ± {figure(_spread(r, r.regret_high - r.regret), 2)}" for r in rows
        ],
        "sd": [figure(_spread(r, r.regret_sd), 3) for r in rows],
        "failure": [percent(r.failure) for r in rows],
        "interval": [f"{percent(r.failure_low)} to {percent(r.failure_high)}" for r in rows],
    }
    if (table["pulls"] != table["horizon"]).any() or table["capped"].any():
        columns |= {"pulls": table["pulls"].map(figure), "capped": table["capped"]}
    return columns


def _batches(count: int) -> str:
    return f"{count:,} {'batch' if count == 1 else 'batches'}"


def schedule(horizon: int, options: Mapping[str, Any]) -> str:
    """What follows a number of pulls to say how they are made; nothing, if one at a time."""
    size, delay = min(horizon, options.get("batch_size", 1)), options.get("delay", 0)
    if size == 1 and not delay:
        return ""
    text = f" in {_batches(-(-horizon // size))} of {size:,}"
    if horizon % size:
        text += f" (the last of {horizon % size:,})"
    return text + (f", with a delay of {_batches(delay)}" if delay else "")


def conditions(horizon: int, options: Mapping[str, Any]) -> str:
    """The horizon, and those of the env's arguments that its arms' description leaves out."""
    tolerance = f", tolerance {options['tolerance']:g}" if options.get("tolerance") else ""
    return f"horizon {horizon:,}{schedule(horizon, options)}{tolerance}"
