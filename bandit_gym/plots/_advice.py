"""A real experiment's arms: their intervals, and where the pulls go."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bandit_gym._live import display
from bandit_gym._live.advice import Advice
from bandit_gym.plots import _style
from bandit_gym.plots._panels import Panel

_MOST_ARMS = 20
_GREY = "0.45"


def panels(advice: Advice) -> list[Panel]:
    plots = (_intervals, _shares) if advice.table["pulls"].any() else ()
    return [functools.partial(plot, advice) for plot in plots]


def height(advice: Advice) -> float:
    """In inches."""
    return 1.3 + 0.3 * min(len(advice.table), _MOST_ARMS)


def _rows(advice: Advice, ax: Axes) -> pd.DataFrame:
    """The arms to draw, which it names down the side."""
    rows, figure = display.leading(advice, _MOST_ARMS)[0], ax.get_figure(root=True)
    room = int(4 * figure.get_figwidth()) if figure else 32
    names = display.names(advice, rows, room)
    _style.axes(ax).set_yticks(range(len(rows)), names, parse_math=False)
    some = f"the leading {len(rows)} of {len(advice.table):,}" * (len(rows) < len(advice.table))
    ax.set(ylim=(len(rows) - 0.5, -0.5), ylabel=some)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    return rows


def _intervals(advice: Advice, ax: Axes) -> None:
    """A barely tried arm's interval would dwarf the rest, so it runs off the side, as an arrow."""
    rows, goal = _rows(advice, ax), advice._goal
    left, right = _window(rows)
    colours = np.where(display.chosen(advice, rows), _style.look(0)["color"], _GREY)
    for y, (_, row) in enumerate(rows.iterrows()):
        colour = colours[y]
        ax.plot([max(row.low, left), min(row.high, right)], [y, y], color=colour, lw=2.5)
        ax.plot(row["mean"], y, "o", color=colour, mec="white", ms=8)
        for edge, beyond, arrow in ((left, row.low < left, "<"), (right, row.high > right, ">")):
            if beyond:
                ax.plot(edge, y, arrow, color=colour, clip_on=False)
    if advice._rates:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    better = "lower" if goal.minimize else "higher"
    label = f"mean and {100 * goal.confidence:g}% interval\n({better} is better)"
    ax.set(xlim=(left, right), xlabel=label)


def _window(rows: pd.DataFrame) -> tuple[float, float]:
    widths = rows["high"] - rows["low"]
    usual = rows[np.isfinite(widths) & (widths <= 5 * widths.median())]
    values = pd.concat([usual["low"], usual["high"], rows["mean"]])
    margin = 0.06 * (values.max() - values.min()) or 1.0
    return values.min() - margin, values.max() + margin


def _shares(advice: Advice, ax: Axes) -> None:
    rows, table = _rows(advice, ax), advice.table
    columns = {"so far": "pulls", "next batch": "next_pulls"}
    shown = {name: column for name, column in columns.items() if table[column].any()}
    thickness = 0.76 / len(shown)
    for k, (name, column) in enumerate(shown.items()):
        y = np.arange(len(rows)) + (k + 0.5) * thickness - 0.38
        look: dict[str, Any] = {"color": _style.look(0)["color"] if k else "0.7", "label": name}
        ax.barh(y, rows[column] / table[column].sum(), thickness, **look)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="share of the pulls")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
