"""Regret against failure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bandit_gym._core.statistics import non_dominated
from bandit_gym.plots import _style

if TYPE_CHECKING:
    from bandit_gym.experiments import Frontier, Plan, Results

_MOST_LABELS = 8  # beyond the points that are not dominated


def frontier(result: "Frontier | Results | Plan", ax: Axes | None = None) -> Axes:
    """Each setting's regret and failure with 95% bars. Filled points are not dominated.

    A setting that never failed is drawn at its upper limit, with an arrow. The paper's lower
    bound is drawn only for a worst-case frontier. Parameters are labelled where there is room.
    """
    ax, source = _style.axes(ax), result
    points = _points(source).assign(x=_style.failure_spot)
    points["pareto"] = non_dominated(points["regret"].to_numpy(), points["failure"].to_numpy())
    handles, colours = {}, {}
    for k, (agent, rows) in enumerate(points.groupby("agent", sort=False)):
        look = _style.look(k)
        colours[agent] = colour = look["color"]
        spread, bars = (rows["regret_high"] - rows["regret"]).to_numpy(), _style.failure_bars(rows)
        ax.errorbar(
            rows["x"], rows["regret"], spread, bars, fmt="none", ecolor=colour, lw=0.8, alpha=0.45
        )
        for _, sweep in rows.groupby(rows["parameters"].str.rpartition(",")[0]):
            ax.plot(sweep["x"], sweep["regret"], color=colour, lw=0.7, alpha=0.35)
        for filled, part in rows.groupby("pareto"):
            face = colour if filled else "white"
            ax.plot(part["x"], part["regret"], ls="none", mfc=face, zorder=3 + filled, **look)
        never = rows[rows["failure"] == 0]
        _style.mark_limits(ax, never["x"], never["regret"], colour, left=True)
        handles[agent] = Line2D([], [], ls="none", **look)
    grey: dict[str, Any] = {"color": "0.4", "ls": "none"}
    handles["hollow: dominated"] = Line2D([], [], marker="o", mfc="white", **grey)
    if (points["failure"] == 0).any():
        handles["none failed: upper limit"] = Line2D([], [], marker=r"$\leftarrow$", ms=10, **grey)
    ax.set(xscale="log", xlabel="probability of recommending a wrong arm", ylabel="regret")
    ax.set_xlim(points["x"].min() / 3, min(1.1, 2 * points["failure_high"].max()))
    if getattr(source, "worst_case", False):
        x = np.geomspace(ax.get_xlim()[0], min(1, ax.get_xlim()[1]), 100)
        bound = [getattr(source, "lower_bound")(failure) for failure in x]  # noqa: B009
        handles["the paper's lower bound"] = ax.plot(x, bound, "--", color="0.3")[0]
        ax.set(xlabel=f"worst-case {ax.get_xlabel()}", ylabel="worst-case regret")
    ax.set_ylim(bottom=min(0, points["regret"].min() * 1.1), top=ax.get_ylim()[1] * 1.04)
    _style.legend(ax, handles)
    named = points[points["parameters"] != ""]
    others = named[~named["pareto"]].sort_values("regret")
    others = others.iloc[:: -1 - len(others) // _MOST_LABELS]
    chosen = pd.concat([named[named["pareto"]].sort_values("x"), others]).itertuples()
    labels = [(row.x, row.regret, row.parameters, colours[row.agent]) for row in chosen]
    _style.label_points(ax, labels, points[["x", "regret"]].to_numpy())
    return ax


def _points(result: Any) -> pd.DataFrame:
    if hasattr(result, "_points"):
        return result._points()
    if hasattr(result, "points") or hasattr(result, "search"):
        return result.points if hasattr(result, "points") else result.table
    raise TypeError(f"expected a Frontier, Results or Plan, got {type(result).__name__}")
