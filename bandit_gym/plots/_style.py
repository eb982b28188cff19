"""What the plots share: colours, legends, logarithmic axes and upper limits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bandit_gym._core.fonts import lettering
from bandit_gym._core.text import printable
from bandit_gym._presentation import FIGURE_HEIGHT, FIGURE_WIDTH

Style: TypeAlias = dict[str, Any]  # keywords for Matplotlib

# From the colour-blind-safe palettes of Okabe and Ito, and of Tol. Markers and dashes differ too,
# so nothing rests on colour alone.
_COLOURS = "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #000000 #56B4E9 #882255 #999933 #332288".split()  # noqa: SIM905
_MARKERS = "osD^vPX*hpd"
_DASHES = ("-", "--", "-.", ":")
KEY: Style = {"color": "0.4", "ls": "none"}  # a legend's entry that explains a mark


def axes(ax: Axes | None, height: float = FIGURE_HEIGHT) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(FIGURE_WIDTH, height), layout="constrained")[1]
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def split_off_below(ax: Axes, kept: float, heights: Sequence[float]) -> list[Axes]:
    """Make panels under `ax` that share its x axis. Their heights are relative to what it keeps."""
    if (place := ax.get_subplotspec()) is None:
        bottoms = -np.cumsum(np.divide(heights, kept) + 0.1)
        places = zip(bottoms, heights, strict=True)
        return [ax.inset_axes((0, y, 1, height / kept), sharex=ax) for y, height in places]
    grid = place.subgridspec(1 + len(heights), 1, height_ratios=(kept, *heights))
    ax.set_subplotspec(grid[0])
    return [ax.figure.add_subplot(grid[1 + k], sharex=ax) for k in range(len(heights))]


def look(k: int) -> Style:
    return {"color": _COLOURS[k % len(_COLOURS)], "marker": _MARKERS[k % len(_MARKERS)]}


def dashes(k: int) -> str:
    return _DASHES[k % len(_DASHES)]


def marker_spacing(k: int) -> tuple[float, float]:
    """Return a `markevery` that staggers the markers of curves that lie on one another."""
    return 0.03 * (k % 5) + 0.1, 0.17


def shorten(text: str, most: int = 40) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def title(ax: Axes, text: str, **style: Any) -> None:
    (text,), font = lettering(ax, [shorten(text, 70)])
    ax.set_title(text, **font, **style)


def name_ticks(axis: Axis, places: Iterable[float], names: Iterable[str], **style: Any) -> None:
    names, font = lettering(axis.axes, names)
    axis.set_ticks(list(places), names, **font, **style)


def name_axis(axis: Axis, text: str) -> None:
    (text,), font = lettering(axis.axes, [text])
    axis.set_label_text(text, **font)


def _mark_round_values(axis: Axis, label: Callable[[float], str], few: bool = False) -> None:
    """Put ticks at several round values on a logarithmic axis, however narrow its range is.

    `few` is for a short axis, along which the labels lie end to end.
    """
    low, high = axis.get_view_interval()
    marks: Sequence[float]
    marks = (1,) if high > 300 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    if few:
        marks = (1,) if high > 60 * low else (1, 3) if high > 12 * low else (1, 2, 5)
    is_wide = high > (5 if few else 2.5) * low
    linear = MaxNLocator(3 if few else 6)
    axis.set_major_locator(LogLocator(subs=marks) if is_wide else linear)
    axis.set_major_formatter(FuncFormatter(lambda value, _: label(value)))
    axis.set_minor_formatter(NullFormatter())


def log_counts(ax: Axes, label: str) -> None:
    """Make the x axis a logarithmic one of whole numbers."""
    ax.set(xscale="log", xlabel=label)
    log_amounts(ax.xaxis)


def log_amounts(axis: Axis) -> None:
    """Mark a logarithmic axis with plain numbers."""
    _mark_round_values(axis, "{:,.10g}".format)


def log_rates(axis: Axis, few: bool = False) -> None:
    """Mark a logarithmic axis of probabilities in percent."""
    _mark_round_values(axis, lambda rate: f"{100 * rate:.4g}%", few)


def legend(ax: Axes, handles: Mapping[str, Artist], **placing: Any) -> Legend:
    """Draw a legend, by default beside the plot. Names are plain text, never read as markup."""
    beside = {
        "loc": "upper left",
        "bbox_to_anchor": (1.01, 1),
        "ncols": 1 + (len(handles) - 1) // 26,
    }
    box = ax.legend(
        handles.values(),
        ["x"] * len(handles),
        frameon=False,
        fontsize="small" if len(handles) < 20 else "x-small",
        **placing or beside,
    )
    names, font = lettering(ax, map(shorten, handles))
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **font)
    return box


def failure_spot(rows: pd.DataFrame) -> pd.Series:
    """Return where to draw each failure rate on a log axis: at its upper limit if the rate is 0."""
    return rows["failure"].where(rows["failure"] > 0, rows["failure_high"])


def failure_bars(rows: pd.DataFrame) -> np.ndarray:
    spot = failure_spot(rows)
    bars = np.array([spot - rows["failure_low"], rows["failure_high"] - spot])
    return np.where(rows["failure"] > 0, bars, 0)


def mark_limits(ax: Axes, x: Iterable[float], y: Iterable[float], colour: str, left: bool) -> None:
    arrow = {"arrowstyle": "<-", "color": colour, "shrinkA": 0, "shrinkB": 0}
    for point in zip(x, y, strict=True):
        tip = (-16, 0) if left else (0, -16)
        ax.annotate("", point, tip, textcoords="offset points", arrowprops=arrow)


def key_to_limits(rows: pd.DataFrame, left: bool) -> dict[str, Line2D]:
    """Return the legend entry for the arrows of `mark_limits`, if any row had no failures."""
    if not (rows["failure"] == 0).any():
        return {}
    arrow = r"$\leftarrow$" if left else r"$\downarrow$"
    return {"none failed: upper limit": Line2D([], [], marker=arrow, ms=10, **KEY)}
