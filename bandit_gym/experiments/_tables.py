"""The cells and sentences that the documents of all simulations share."""

from collections.abc import Mapping

import pandas as pd

from bandit_gym._hashing import Json
from bandit_gym._presentation import PULL_DEFINED, Table, aligned, counted, percents, with_margins

GLOSSARY = (
    f"{PULL_DEFINED} Regret is the reward lost to pulling arms other than the best. Failure is "
    "recommending a wrong arm at the end."
)


def glossary(table: pd.DataFrame) -> str:
    if "dynamic_regret" not in table:
        return GLOSSARY
    return (
        f"{GLOSSARY} Where means drift, regret is against the best fixed arm, and can be negative; "
        "dynamic regret is against each round's best."
    )


def measures(table: pd.DataFrame) -> dict[str, list[str]]:
    """Format the main columns of `Results.summary` for display."""

    # Equal regrets that were summed in different orders differ by rounding. Show their SD as 0.
    sds = table["regret_sd"].mask(table["regret_sd"] < 1e-12 * table["regret"].abs(), 0.0)
    failures = percents(table[["failure", "failure_low", "failure_high"]])
    columns = {
        "regret": with_margins(table["regret"], table["regret_high"] - table["regret"]),
        "sd": aligned(sds, 2),
        **_dynamic_regret(table),
        "failure": list(failures["failure"]),
        "interval": list(failures["failure_low"] + " to " + failures["failure_high"]),
    }
    if (table["pulls"] != table["horizon"]).any() or table["capped"].any():
        columns["pulls"] = aligned(table["pulls"])
        columns["capped"] = aligned(table["capped"])
    return columns


def _dynamic_regret(table: pd.DataFrame) -> dict[str, list[str]]:
    """Format that column, if any row has it. Its other cells are left blank."""
    if "dynamic_regret" not in table:
        return {}
    drifts = table["dynamic_regret"].notna()
    mean, high = (table.loc[drifts, name] for name in ("dynamic_regret", "dynamic_regret_high"))
    cells = iter(with_margins(mean, high - mean))
    return {"dynamic regret": [next(cells) if has_it else "" for has_it in drifts]}


def extremes(table: Table) -> list[str]:
    """Name the agents with least regret and fewest failures, for each instance and horizon."""
    cells = {name: list(column) for name, column in table.columns.items()}
    data = table.data.reset_index(drop=True)

    def best(rows: pd.DataFrame, measure: str, other: str) -> str:
        row = rows.sort_values([measure, other]).index[0]
        name = cells["agent"][row]
        if "parameters" in cells and cells["parameters"][row]:
            name = f"{name}({cells['parameters'][row]})"
        return f"{name}, with regret {cells['regret'][row]} and failure {cells['failure'][row]}"

    def line(rows: pd.DataFrame) -> str:
        regret, failure = best(rows, "regret", "failure"), best(rows, "failure", "regret")
        if len(rows) == 1:
            return f"Measured: {regret}."
        if regret == failure:
            return f"Least regret and fewest failures measured: {regret}."
        return f"Least regret measured: {regret}. Fewest failures: {failure}."

    if "instance" not in data:
        return [line(data)]
    groups = data.groupby(["instance", "horizon"], sort=False)
    return [f"{name}, horizon {horizon:,}. {line(rows)}" for (name, horizon), rows in groups]


def batch_schedule(horizon: int, options: Mapping[str, Json]) -> str:
    """Return text to follow a number of pulls, such as " in 5 batches of 20".

    It is empty if pulls are made one at a time with no delay.
    """
    size, delay = min(horizon, options.get("batch_size", 1)), options.get("delay", 0)
    if size == 1 and not delay:
        return ""
    text = f" in {counted(-(-horizon // size), 'batch')} of {size:,}"
    if horizon % size:
        text += f" (the last of {horizon % size:,})"
    if delay:
        text += f", with a delay of {counted(delay, 'batch')}"
    if least := options.get("min_share"):
        text += f", giving {_least_shares(least)}"
    return text


def _least_shares(least: float | Mapping[str, float]) -> str:
    if not isinstance(least, Mapping):
        return f"every arm at least {100 * least:g}% of a batch"
    if len(least) > 3:
        total = 100 * sum(least.values())
        return f"{len(least):,} arms minimum shares that fill {total:g}% of a batch"
    parts = (f"{arm!r} at least {100 * share:g}%" for arm, share in least.items())
    return f"{' and '.join(parts)} of a batch"
