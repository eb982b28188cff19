"""A real experiment's arms: their intervals, and where the pulls go."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bandit_gym._presentation import Figure, short_names
from bandit_gym.plots import _style

_GREY = "0.45"


@dataclass(frozen=True)
class ArmsChart:
    """`table` is `Advice.table`, `rows` those of it to draw, and `chosen` marks one of the rows."""

    MOST_ARMS: ClassVar[int] = 20

    table: pd.DataFrame
    rows: pd.DataFrame
    labels: Sequence[object]
    chosen: np.ndarray

    def figures(self, rates: bool, minimize: bool, confidence: float) -> list[Figure]:
        if not self.table["pulls"].any():
            return []
        better = "lower" if minimize else "higher"
        label = f"mean and {100 * confidence:g}% interval\n({better} is better)"
        plots = functools.partial(self._intervals, rates, label), self._shares
        return [Figure(draw, 1.3 + 0.3 * len(self.rows), side_legend=False) for draw in plots]

    def _name_arms(self, ax: Axes) -> None:
        rows, names = self.rows, short_names(self.labels, int(4 * ax.figure.figure.get_figwidth()))
        ticks = [names[str(label)] for label in rows.index]
        _style.axes(ax).set_yticks(range(len(rows)), ticks, parse_math=False)
        ax.set_ylim(len(rows) - 0.5, -0.5)
        if len(rows) < len(self.table):
            ax.set_ylabel(f"the leading {len(rows)} of {len(self.table):,}")
        ax.xaxis.set_major_locator(MaxNLocator(5))

    def _intervals(self, rates: bool, label: str, ax: Axes) -> None:
        """A barely tried arm's interval would dwarf the rest, so it runs off the side."""
        self._name_arms(ax)
        left, right = _window(self.rows)
        colours = np.where(self.chosen, _style.look(0)["color"], _GREY)
        for y, (mean, low, high) in enumerate(self.rows[["mean", "low", "high"]].to_numpy()):
            ax.plot([max(low, left), min(high, right)], [y, y], color=colours[y], lw=2.5)
            ax.plot(mean, y, "o", color=colours[y], mec="white", ms=8)
            for edge, beyond, arrow in ((left, low < left, "<"), (right, high > right, ">")):
                if beyond:
                    ax.plot(edge, y, arrow, color=colours[y], clip_on=False)
        if rates:
            ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set(xlim=(left, right), xlabel=label)

    def _shares(self, ax: Axes) -> None:
        self._name_arms(ax)
        columns = {"so far": "pulls", "next batch": "next_pulls"}
        shown = {name: column for name, column in columns.items() if self.table[column].any()}
        thickness = 0.76 / len(shown)
        for k, (name, column) in enumerate(shown.items()):
            y = np.arange(len(self.rows)) + (k + 0.5) * thickness - 0.38
            shares = self.rows[column] / self.table[column].sum()
            ax.barh(y, shares, thickness, color=_style.look(0)["color"] if k else "0.7", label=name)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set(xlabel="share of the pulls")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def _window(rows: pd.DataFrame) -> tuple[float, float]:
    widths = rows["high"] - rows["low"]
    usual = rows[np.isfinite(widths) & (widths <= 5 * widths.median())]
    values = pd.concat([usual["low"], usual["high"], rows["mean"]])
    margin = 0.06 * (values.max() - values.min()) or 1.0
    return values.min() - margin, values.max() + margin
