"""The settings of one agent in a plot: what tells them apart, and the lines that join them."""

import pandas as pd
from matplotlib.axes import Axes


def varying(parameters: pd.Series) -> pd.Series:
    """Return each setting's parameters, leaving out any that all of several settings share."""
    parts = [text.split(", ") for text in parameters]
    shared = set(parts[0]).intersection(*parts) if len(parts) > 1 else set()
    texts = [", ".join(part for part in each if part not in shared) for each in parts]
    return pd.Series(texts, parameters.index)


def join(ax: Axes, rows: pd.DataFrame, colour: str) -> None:
    """Join the settings that differ only in their last parameter, in its numeric order."""
    parts = varying(rows["parameters"]).str.rpartition(",")
    rows = rows.assign(value=pd.to_numeric(parts[2].str.rpartition("=")[2], errors="coerce"))
    for _, members in rows.groupby(parts[0]):
        sweep = members.sort_values("value", kind="stable")
        ax.plot(sweep["x"], sweep["regret"], color=colour, lw=0.7, alpha=0.35)
