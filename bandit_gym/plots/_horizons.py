"""Plots against the horizon."""

from typing import TypeAlias

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bandit_gym.plots import _featured, _panels, _plans, _sources, _style
from bandit_gym.plots._protocols import PlanLike, Runs, is_plan
from bandit_gym.plots._scores import regret_name

Styles: TypeAlias = dict[str, _style.Style]  # by the agent's name
_GREY: _style.Style = {**_featured.GREY, "lw": 0.6}


def failure_by_horizon(results: Runs | PlanLike, ax: Axes | None = None) -> Axes:
    """Plot failure against horizon, with 95% bars; an arrow marks a limit where none failed.

    A study of several instances gets a panel for each, in which an agent keeps its colour.

    Args:
        results: `Results` at several horizons, a `Study`, or a `Plan` with its target and choice.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes, or those of the first panel.

    Raises:
        TypeError: this plot does not draw what it was given.
    """
    if (points := _sources.points_for_panels(results, "instance")) is not None:
        return draw_instances(points, "failure", ax)
    table, ax = _table("failure_by_horizon", results), _style.axes(ax)
    handles = _draw_failure(ax, table, _styles(table)) | _style.key_to_limits(table, left=False)
    if is_plan(results):
        handles[_plans.target_name(results)] = ax.axhline(results.failure, **_plans.TARGET)
        handles |= _plans.mark_choice(ax, results, "horizon", "spot")
    ax.set_ylabel("probability of recommending a wrong arm")
    _scale_failure(ax, table, getattr(results, "failure", 1))
    _style.log_counts(ax, "horizon")
    _style.legend(ax, handles)
    return ax


def regret_by_horizon(results: Runs | PlanLike, ax: Axes | None = None) -> Axes:
    """Plot mean regret against horizon, with 95% bars.

    A study of several instances gets a panel for each, with dynamic regret where the means drift.

    Args:
        results: as for `failure_by_horizon`.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes, or those of the first panel.

    Raises:
        TypeError: this plot does not draw what it was given.
    """
    if (points := _sources.points_for_panels(results, "instance")) is not None:
        return draw_instances(points, "regret", ax)
    table, ax = _table("regret_by_horizon", results), _style.axes(ax)
    handles = _draw_regret(ax, table, _styles(table))
    if is_plan(results):
        handles |= _plans.mark_choice(ax, results, "horizon", "regret")
    ax.set_ylabel("regret")
    _scale_regret(ax, table)
    _style.log_counts(ax, "horizon")
    _style.legend(ax, handles)
    return ax


def _table(plot: str, given: object) -> pd.DataFrame:
    if is_plan(given):
        return _plans.by_horizon(given)
    runs = _sources.runs(plot, given)
    tables = [run._summary().reset_index().assign(horizon=run.horizon) for run in runs]
    return pd.concat(tables, ignore_index=True)


def _styles(table: pd.DataFrame) -> Styles:
    return {
        str(agent): _style.look(k) | {"ls": _style.dashes(k), "ms": 5}
        for k, agent in enumerate(table["agent"].unique())
    }


def _draw_failure(ax: Axes, table: pd.DataFrame, styles: Styles) -> dict[str, Artist]:
    handles: dict[str, Artist] = {}
    for agent, rows in table.sort_values("horizon", kind="stable").groupby("agent", sort=False):
        x, y, never = rows["horizon"], _style.failure_spot(rows), rows["failure"] == 0
        if style := styles.get(str(agent)):
            bars = _style.failure_bars(rows)
            ax.errorbar(x, y, bars, fmt="none", ecolor=style["color"], alpha=0.45)
        look = style or _GREY
        (handles[str(agent)],) = ax.plot(x, y.mask(never), **look)
        if never.any():  # a line that led to an upper limit could seem to show failure rising
            limit: _style.Style = {**look, "ls": "none", "mfc": "white"}
            ax.plot(x[never], y[never], **limit)
            _style.mark_limits(ax, x[never], y[never], look["color"], left=False)
    return {agent: handles[agent] for agent in styles if agent in handles}


def _draw_regret(ax: Axes, table: pd.DataFrame, styles: Styles) -> dict[str, Artist]:
    handles: dict[str, Artist] = {}
    for agent, rows in table.sort_values("horizon", kind="stable").groupby("agent", sort=False):
        x, y = rows["horizon"], rows["regret"]
        if style := styles.get(str(agent)):
            bars = rows["regret_high"] - y
            ax.errorbar(x, y, bars, fmt="none", ecolor=style["color"], alpha=0.45)
        (handles[str(agent)],) = ax.plot(x, y, **style or _GREY)
    return {agent: handles[agent] for agent in styles if agent in handles}


def _scale_failure(ax: Axes, table: pd.DataFrame, target: float = 1) -> None:
    ax.set_yscale("log")
    lowest = min(_style.failure_spot(table).min(), target)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], lowest / 2) / 1.5)  # one long bar would crowd the rest
    _style.log_rates(ax.yaxis)


def _scale_regret(ax: Axes, table: pd.DataFrame) -> None:
    if 0 < 20 * table["regret"].min() < table["regret"].max():
        ax.set_yscale("log")
        _style.log_amounts(ax.yaxis)


def instance_keys(points: pd.DataFrame, measure: str) -> tuple[Styles, dict[str, Artist]]:
    """Return each coloured agent's style in the panels, and the legend's entries."""
    shown = points[points["kind"] != "swept"]
    styles = _featured.looks(points, by="agent")
    keys = _featured.keys(styles, shown["agent"])
    return styles, keys | (_style.key_to_limits(shown, False) if measure == "failure" else {})


def draw_instances(points: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """Draw "regret" or "failure" against horizon, in a panel for each instance."""
    styles, keys = instance_keys(points, measure)
    instances = dict(list(points[points["kind"] != "swept"].groupby("instance", sort=False)))
    panels = _panels.split(ax, list(map(str, instances)), keys)
    for panel, rows in zip(panels, instances.values(), strict=True):
        if measure == "failure":
            _draw_failure(panel, rows, styles)
            _scale_failure(panel, rows)
        else:
            _draw_regret(panel, rows, styles)
            _scale_regret(panel, rows)
        panel.set_ylabel("failure" if measure == "failure" else regret_name(rows))
        _style.log_counts(panel, "horizon")
        horizons = sorted(rows["horizon"].unique())
        panel.set_xticks(horizons if len(horizons) <= 3 else [horizons[0], horizons[-1]])
    return panels[0]
