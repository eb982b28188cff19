"""A study's agents over its cases: their scores, and a panel for each case."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bandit_gym._presentation import FIGURE_WIDTH
from bandit_gym.plots import _featured, _panels, _sources, _style, _sweeps
from bandit_gym.plots._labels import label_points
from bandit_gym.plots._protocols import BoardLike, StudyLike

_FRONTIER: _style.Style = {"color": "0.2", "lw": 1, "ls": "--", "zorder": 1}
_SWEPT: _style.Style = {"marker": "o", "ms": 2.5, "mew": 0, "ls": "none", "alpha": 0.7}
_MOST_NAMES, _MOST_ON_A_PHONE = 40, 10


def scores(study: StudyLike, ax: Axes | None = None, *, suite: str | None = None) -> Axes:
    """Plot each agent's two scores, as `Study.scores` gives them, and the frontier of those.

    Your agents on a benchmark are stars. Of many agents, only the best and the best known have a
    colour and 95% bars. Small points are the built-in agents' other settings.

    Args:
        study: a `Study`, such as `benchmark` returns.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        suite: which to draw, if a benchmark has several.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: no agent has a score, or the suite is not named.
    """
    return draw_scores(_sources.one_board("scores", study, suite), ax)


def draw_scores(board: BoardLike, ax: Axes | None = None) -> Axes:
    table = board.scores.dropna(subset="overall").reset_index()
    if table.empty:
        raise ValueError("plots.scores has no agent with a score to draw; see Study.scores")
    ax = _style.axes(ax)
    styles = {x: s for x, s in _featured.looks(board.points).items() if x in set(table["family"])}
    for family, rows in table.groupby("family", sort=False):
        _draw_family(ax, rows, styles.get(str(family)))
    front = table[table["pareto"]].sort_values("failure")
    (steps,) = ax.step(front["failure"], front["regret"], where="post", **_FRONTIER)
    ranked = table[table["kind"] != "swept"]
    keys = _featured.keys(styles, ranked["family"])
    if len(ranked) < len(table):
        keys["other settings"] = Line2D([], [], color=_featured.GREY["color"], **_SWEPT)
    ax.set(xscale="log", xlabel="failure, over an equal split's")
    ax.set(yscale="log", ylabel="regret, over an equal split's")
    if board.name:
        _style.title(ax, board.name)
    _style.log_amounts(ax.xaxis)
    _style.log_amounts(ax.yaxis)
    _style.legend(ax, keys | {"the frontier": steps})
    is_narrow = ax.figure.bbox.width / ax.figure.dpi < 0.8 * FIGURE_WIDTH
    most = _MOST_ON_A_PHONE if is_narrow else _MOST_NAMES
    label_points(ax, _labels(ranked, styles)[:most], ranked[["failure", "regret"]].to_numpy())
    return ax


def _draw_family(ax: Axes, rows: pd.DataFrame, style: _style.Style | None) -> None:
    look, is_swept = style or _featured.GREY, rows["kind"] == "swept"
    swept, ranked = rows[is_swept], rows[~is_swept]
    ax.plot(swept["failure"], swept["regret"], color=look["color"], **_SWEPT)
    if style and len(ranked):
        _draw_bars(ax, ranked, ranked["failure"], look["color"])
        _sweeps.join(ax, ranked.assign(x=ranked["failure"]), look["color"])
    ax.plot(ranked["failure"], ranked["regret"], ls="none", **look)


def _draw_bars(ax: Axes, rows: pd.DataFrame, x: pd.Series, colour: str) -> None:
    faint: _style.Style = {"colors": colour, "lw": 0.8, "alpha": 0.6, "zorder": 3}
    failed = rows[rows["failure"] > 0]
    ax.hlines(failed["regret"], failed["failure_low"], failed["failure_high"], **faint)
    ax.vlines(x, rows["regret_low"], rows["regret_high"], **faint)


def _labels(
    ranked: pd.DataFrame, styles: dict[str, _style.Style]
) -> list[tuple[float, float, str, str]]:
    """Name the coloured points first, and then the rest by rank, as some may find no room."""
    labels, is_grey = [], ~ranked["family"].isin(list(styles))
    for _, row in ranked.assign(grey=is_grey).sort_values("grey", kind="stable").iterrows():
        style = styles.get(row["family"])
        text = row["parameters"] if style and row["parameters"] else row["agent"]
        labels.append((row["failure"], row["regret"], text, style["color"] if style else "0.4"))
    return labels


def case_keys(points: pd.DataFrame) -> dict[str, Artist]:
    shown = points[points["kind"] != "swept"]
    keys = _featured.keys(_featured.looks(points), shown["family"])
    return keys | _style.key_to_limits(shown, left=True)


def draw_cases(points: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw regret against failure in a panel for each case. A benchmark's sweeps are left out."""
    styles, shown = _featured.looks(points), points[points["kind"] != "swept"]
    cases = dict(list(shown.groupby("case", sort=False)))
    panels = _panels.split(ax, list(map(str, cases)), case_keys(points))
    for panel, rows in zip(panels, cases.values(), strict=True):
        _draw_case(panel, rows.assign(x=_style.failure_spot), styles)
    return panels[0]


def _draw_case(ax: Axes, points: pd.DataFrame, styles: dict[str, _style.Style]) -> None:
    for family, rows in points.groupby("family", sort=False):
        if (style := styles.get(str(family), _featured.GREY)) is not _featured.GREY:
            _draw_bars(ax, rows, rows["x"], style["color"])
            _sweeps.join(ax, rows, style["color"])
        ax.plot(rows["x"], rows["regret"], ls="none", **_featured.smaller(style))
        never = rows[rows["failure"] == 0]
        _style.mark_limits(ax, never["x"], never["regret"], style["color"], left=True)
    ax.set(xscale="log", xlabel="failure", ylabel=regret_name(points))
    low, high = points["x"].min(), points["failure_high"].max()
    margin = max(1.15, (high / low) ** 0.08)
    ax.set_xlim(low / margin ** (3 if (points["failure"] == 0).any() else 1), high * margin)
    _style.log_rates(ax.xaxis, few=True)
    if np.all(points["regret"] > 0) and points["regret"].max() > 10 * points["regret"].min():
        ax.set_yscale("log")
        _style.log_amounts(ax.yaxis)


def regret_name(points: pd.DataFrame) -> str:
    return "dynamic regret" if points["dynamic"].any() else "regret"
