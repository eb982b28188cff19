"""Regret against failure."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bandit_gym._core.statistics import non_dominated
from bandit_gym.plots import _plans, _sources, _style, _sweeps
from bandit_gym.plots._labels import label_points
from bandit_gym.plots._protocols import (
    FrontierLike,
    PlanLike,
    ResultsLike,
    StudyLike,
    is_frontier,
    is_plan,
)
from bandit_gym.plots._scores import draw_cases

_MOST_LABELS = 8  # at most this many of the dominated points get a label


def frontier(
    result: FrontierLike | ResultsLike | PlanLike | StudyLike, ax: Axes | None = None
) -> Axes:
    """Plot each setting's regret and failure, with 95% bars. Filled points are not dominated.

    A setting that never failed is drawn at its upper limit, with an arrow. A worst-case frontier
    adds the paper's lower bound and the sharper KL one, and one with an exact optimum adds that. A
    plan adds its target, its choice and the equal split, and omits settings with too few trials to
    place. Parameters are labelled where there is room.

    A study gets a panel for each case, in which an agent keeps its colour. Of more than ten agents,
    most are grey. Where the means drift, those panels have the dynamic regret.

    Args:
        result: a `Frontier`, the `Results` of one run, a `Plan`, or a `Study`.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes, or those of the first panel.

    Raises:
        TypeError: this plot does not draw what it was given.
    """
    if (cases := _sources.points_for_panels(result, "case")) is not None:
        return draw_cases(cases, ax)
    points = _points(result).assign(x=_style.failure_spot).reset_index(drop=True)
    points["pareto"] = non_dominated(points["regret"].to_numpy(), points["failure"].to_numpy())
    ax, handles = _style.axes(ax), dict[str, Artist]()
    for k, (agent, rows) in enumerate(points.groupby("agent", sort=False)):
        handles[str(agent)] = _draw_agent(ax, rows, _style.look(k))
        points.loc[rows.index, "colour"] = _style.look(k)["color"]
        points.loc[rows.index, "label"] = _sweeps.varying(rows["parameters"])
    if not points["pareto"].all():
        handles["hollow: dominated"] = Line2D([], [], marker="o", mfc="white", **_style.KEY)
    handles |= _style.key_to_limits(points, left=True)
    ax.set(xscale="log", xlabel="probability of recommending a wrong arm", ylabel="regret")
    ends = [points["x"].min(), points["failure_high"].max()]
    if (points["failure"] == 0).any():
        ends.append(ends[0] / 1.5)  # for the arrows
    if is_plan(result):
        ends.append(result.failure)
        handles[_plans.target_name(result)] = ax.axvline(result.failure, **_plans.TARGET)
        handles |= _plans.mark_choice(ax, result, "spot", "regret")
        if omitted := len(result.table) - len(points):
            handles[f"{omitted} more had too few trials to place"] = Line2D([], [], ls="none")
    margin = min(2.5, 1.1 * (max(ends) / min(ends)) ** 0.2)
    ax.set_xlim(min(ends) / margin, min(1.1, margin * max(ends)))
    if is_frontier(result):
        handles |= _draw_limits(ax, result)
    _style.log_rates(ax.xaxis)
    if is_plan(result):
        handles |= _plans.fit_regret(ax, result, points)
    else:
        _scale_regret(ax, points["regret"], getattr(result, "worst_case", False))
    _name_both_regrets(ax, points)
    _style.legend(ax, handles)
    label_points(ax, _labels(points, result), points[["x", "regret"]].to_numpy())
    return ax


def _points(result: object) -> pd.DataFrame:
    if is_plan(result):
        return _plans.placed(result, result.table)
    if is_frontier(result):
        return result.points
    return _sources.one_run("frontier", result, "a Frontier, Results, Plan or Study")._points()


def _draw_agent(ax: Axes, rows: pd.DataFrame, look: _style.Style) -> Line2D:
    colour, spread = look["color"], (rows["regret_high"] - rows["regret"]).to_numpy()
    faint = {"fmt": "none", "ecolor": colour, "lw": 0.8, "alpha": 0.45}
    ax.errorbar(rows["x"], rows["regret"], spread, _style.failure_bars(rows), **faint)
    _sweeps.join(ax, rows, colour)
    for filled, part in rows.groupby("pareto"):
        face = colour if filled else "white"
        ax.plot(part["x"], part["regret"], ls="none", mfc=face, zorder=4 if filled else 3, **look)
    never = rows[rows["failure"] == 0]
    _style.mark_limits(ax, never["x"], never["regret"], colour, left=True)
    return Line2D([], [], ls="none", **look)


def _draw_limits(ax: Axes, result: FrontierLike) -> dict[str, Line2D]:
    """Draw the exact optimum or the lower bounds, if any, and return their legend entries."""
    if (exact := result.exact) is not None:
        ax.set_xlim(left=min(ax.get_xlim()[0], exact["failure"].min() / 1.1))
        (line,) = ax.plot(exact["failure"], exact["regret"], ".-", color="0.2", lw=1.4, ms=4)
        in_batches = result.results[0].batch_size > 1
        return {"the exact optimum, without batches" if in_batches else "the exact optimum": line}
    if not result.worst_case:
        return {}
    x = np.geomspace(ax.get_xlim()[0], min(1, ax.get_xlim()[1]), 100)
    ax.set(xlabel=f"worst-case {ax.get_xlabel()}", ylabel="worst-case regret")
    lines = {}
    for name, bound, dashes in (
        ("the KL lower bound", result.kl_lower_bound, "-"),
        ("the paper's lower bound", result.lower_bound, "--"),
    ):
        if any(regrets := list(map(bound, x))):
            (lines[name],) = ax.plot(x, regrets, dashes, color="0.3")
    return lines


def _scale_regret(ax: Axes, regrets: pd.Series, bounded: bool) -> None:
    """Scale the regret axis, logarithmically if a few costly agents would flatten the rest."""
    if 0 < 10 * regrets.min() < regrets.max():
        ax.set(yscale="log", ylim=(regrets.min() / (4 if bounded else 1.5), regrets.max() * 1.4))
        _style.log_amounts(ax.yaxis)
    else:
        top = ax.get_ylim()[1]
        ax.set_ylim(bottom=min(0, regrets.min() * 1.1), top=top + 0.04 * abs(top))


def _name_both_regrets(ax: Axes, points: pd.DataFrame) -> None:
    """On drifting arms, say how the two regrets differ, if they do so alike at every point."""
    if "dynamic_regret" not in points:
        return
    extra = points["dynamic_regret"] - points["regret"]
    name = "regret against the best fixed arm"
    if np.allclose(extra, 0, atol=1e-6):
        name = "regret, and dynamic regret"
    elif np.allclose(extra, extra.iloc[0]):
        name += f"\n(dynamic regret is {extra.iloc[0]:,.5g} more)"
    ax.set_ylabel(name)


def _labels(points: pd.DataFrame, result: object) -> list[tuple[float, float, str, str]]:
    """Return the points' labels, most useful first, since those that find no room are left out."""
    named = points[points["label"] != ""]
    others = named[~named["pareto"]].sort_values("regret")
    others = others.iloc[:: -1 - len(others) // _MOST_LABELS]
    parts = [named[named["pareto"]].sort_values("x"), others]
    if is_plan(result) and (best := result.best) is not None:
        parts.insert(0, named[(named.agent == best.agent) & (named.parameters == best.parameters)])
    chosen = pd.concat(parts).drop_duplicates(["agent", "parameters"])
    return list(chosen[["x", "regret", "label", "colour"]].itertuples(index=False, name=None))
