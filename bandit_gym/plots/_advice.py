"""A real experiment's plots: its arms' intervals, the evidence over time, and the shares."""

import functools
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bandit_gym._core.fonts import lettering
from bandit_gym._core.text import printable
from bandit_gym._inference import Differences
from bandit_gym._presentation import Figure, plural, short_names
from bandit_gym.plots import _style

_GREY = "0.45"
_LETTERS_AN_INCH = 11  # in a title or a label
_WIDEST_USUAL = 4  # an interval over this many times the median width may run off the plot


@dataclass(frozen=True)
class ArmsChart:
    """Makes plots that have a row for each arm shown.

    Attributes:
        labels: the names of all the arms.
        arms: the arms to show, in order, as indices into `labels`.
        chosen: the arms to highlight, also as indices into `labels`.
        noun: the user's word for an arm.
    """

    labels: Sequence[object]
    arms: np.ndarray
    chosen: Sequence[int]
    noun: str

    def intervals(
        self, found: Differences, line: float, title: str, label: str, percent: bool = False
    ) -> Figure:
        """Plot an estimate and interval from `found` in each row, and a vertical line at `line`."""
        return self._figure(functools.partial(self._intervals, found, line, title, label, percent))

    def shares(self, pulls: Mapping[str, np.ndarray], noun: str) -> Figure:
        """Plot each arm's share of the pulls. `pulls` maps each bar's name to all arms' counts."""
        return self._figure(functools.partial(self._shares, pulls, noun))

    def _figure(self, draw: functools.partial[None]) -> Figure:
        return Figure(draw, 1.7 + 0.3 * len(self.arms), side_legend=False)

    def _name_arms(self, ax: Axes) -> None:
        names = list(short_names(self.labels, int(4 * _width(ax))).values())
        ticks = [names[arm] for arm in self.arms]
        _style.name_ticks(_style.axes(ax).yaxis, range(len(ticks)), ticks)
        ax.set_ylim(len(ticks) - 0.5, -0.5)
        if len(ticks) < len(names):
            label = f"the leading {len(ticks)} of {len(names):,} {plural(self.noun)}"
            _style.name_axis(ax.yaxis, label)
        ax.xaxis.set_major_locator(MaxNLocator(5 if _width(ax) > 6 else 3))

    def _intervals(
        self, found: Differences, line: float, title: str, label: str, percent: bool, ax: Axes
    ) -> None:
        self._name_arms(ax)
        left, right = _window(found, line)
        ax.axvline(line, color="0.2", lw=1)
        for y, (arm, value, low, high) in enumerate(zip(self.arms, *found, strict=True)):
            if np.isnan(value):
                continue
            colour = _style.look(0)["color"] if arm in self.chosen else _GREY
            ax.plot([max(low, left), min(high, right)], [y, y], color=colour, lw=2.5)
            ax.plot(value, y, "o", color=colour, mec="white", ms=8)
            for edge, beyond, arrow in ((left, low < left, "<"), (right, high > right, ">")):
                if beyond:
                    ax.plot(edge, y, arrow, color=colour, clip_on=False)
        if percent:
            ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlim(left, right)
        _label(ax, title, label)

    def _shares(self, pulls: Mapping[str, np.ndarray], noun: str, ax: Axes) -> None:
        self._name_arms(ax)
        shown = {name: counts for name, counts in pulls.items() if counts.any()}
        thickness = 0.76 / len(shown)
        for k, (name, counts) in enumerate(shown.items()):
            y = np.arange(len(self.arms)) + (k + 0.5) * thickness - 0.38
            shares = counts[self.arms] / counts.sum()
            ax.barh(y, shares, thickness, color=_style.look(0)["color"] if k else "0.7", label=name)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        _style.name_axis(ax.xaxis, f"share of the {noun}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def evidence_over_time(
    names: Sequence[str],
    counts: np.ndarray,
    found: Differences,
    title: str,
    labels: tuple[str, str],
) -> Figure:
    """Plot a difference between two arms, with its bounds, as the blocks accumulate.

    `counts` holds the number of blocks behind each estimate in `found`, `names` the names of all
    the blocks, and `labels` the labels of the x and y axes.
    """

    def draw(ax: Axes) -> None:
        colour, (bottom, top) = _style.look(0)["color"], _window(found, 0)
        low, high = np.clip([found.low, found.high], 2 * bottom - top, 2 * top - bottom)
        _style.axes(ax).fill_between(counts, low, high, color=colour, alpha=0.2, lw=0)
        ax.plot(counts, found.estimate, "o-", color=colour, ms=3.5)
        ax.axhline(0, color="0.2", lw=1)
        ticks = counts[::-1][:: -(-len(counts) // int(_width(ax) * 0.75))]
        _style.name_ticks(ax.xaxis, ticks, [_style.shorten(names[k - 1], 16) for k in ticks])
        ax.set_ylim(bottom, top)
        _style.name_axis(ax.yaxis, textwrap.fill(labels[1], 32))
        _label(ax, title, labels[0])

    return Figure(draw, 3.6, side_legend=False)


def _width(ax: Axes) -> float:
    return ax.figure.figure.get_figwidth()


def _label(ax: Axes, title: str, label: str) -> None:
    """Set the title and the x label, wrapped to fit a plot as narrow as a phone's screen.

    The x label wraps sooner, because long arm names may take a third of the figure's width.
    """
    letters = int(_LETTERS_AN_INCH * _width(ax))
    (heading,), font = lettering(ax, [textwrap.fill(printable(title), letters)])
    ax.figure.suptitle(heading, x=0.01, ha="left", size=11, **{"fontweight": "bold", **font})
    _style.name_axis(ax.xaxis, textwrap.fill(printable(label), letters * 4 // 5))


def _window(found: Differences, line: float) -> tuple[float, float]:
    """Return axis limits that cover `line`, the estimates, and all but the widest intervals.

    The interval of a barely tried arm, or of the first day, would otherwise dwarf the rest.
    """
    widths = found.high - found.low
    usual = np.isfinite(widths) & (widths > 0) & np.isfinite(found.estimate)
    if usual.any():
        usual &= widths <= _WIDEST_USUAL * np.quantile(widths[usual], 0.5, method="lower")
    values = np.concatenate([found.low[usual], found.high[usual], found.estimate, [line]])
    least, most = np.nanmin(values), np.nanmax(values)
    margin = 0.06 * (most - least) or 1.0
    return least - margin, most + margin
