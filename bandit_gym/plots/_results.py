"""Plots over time and over arms, and the paper's own figure."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bandit_gym._core import checks
from bandit_gym.plots import _sources, _style
from bandit_gym.plots._protocols import ReproductionLike, ResultsLike, kind_of


def until_last_stop(curves: pd.DataFrame, results: ResultsLike) -> pd.DataFrame:
    """Drop the checkpoints after every trial has stopped, as the horizon may be far beyond."""
    longest = results.trials["pulls"].max()
    return curves[curves["t"] <= curves.loc[curves["t"] >= longest, "t"].min()]


def regret_curves(results: ResultsLike, ax: Axes | None = None, *, dynamic: bool = False) -> Axes:
    """Plot mean regret against pulls, with 95% bands, over the traced trials.

    Args:
        results: the `Results` of one run.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        dynamic: on drifting arms, plot the regret against each round's best arm.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: no trial was traced, or `dynamic` is set but the arms do not drift.

    Example:
        >>> from bandit_gym import agents, evaluate, plots
        >>> plots.regret_curves(evaluate(agents.RoundRobin(), trials=5)).get_xlabel()
        'pulls'
    """
    results = _sources.one_run("regret_curves", results)
    results._traces("curve")  # an anytime run has curves even if none is of regret
    curves = until_last_stop(results.curves(), results)
    measure = "dynamic_regret" if checks.flag("dynamic", dynamic) else "regret"
    if measure not in curves:
        raise ValueError("only drifting arms have a dynamic regret; leave dynamic out")
    ax, handles = _style.axes(ax), {}
    for k, (agent, rows) in enumerate(curves.groupby("agent", sort=False)):
        look, spacing = _style.look(k), _style.marker_spacing(k)
        (handles[str(agent)],) = ax.plot(
            rows["t"], rows[measure], ls=_style.dashes(k), ms=5, markevery=spacing, **look
        )
        band = rows[f"{measure}_low"], rows[f"{measure}_high"]
        ax.fill_between(rows["t"], *band, color=look["color"], alpha=0.18, lw=0)
    name = measure.replace("_", " ")
    ax.set(xlabel="pulls", ylabel=f"mean {name} over {curves['trials'].max():,} trials")
    _style.legend(ax, handles)
    return ax


def arm_pulls(results: ResultsLike, ax: Axes | None = None, most_arms: int = 20) -> Axes:
    """Plot the mean pulls of the most pulled arms, over the traced trials.

    Args:
        results: the `Results` of one run.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        most_arms: how many arms to draw.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: no trial was traced.
    """
    pulls, ax, handles = _sources.one_run("arm_pulls", results).arm_pulls(), _style.axes(ax), {}
    most_arms = checks.integer("most_arms", most_arms, 1, checks.MAX_ARMS)
    shown = pulls.iloc[np.argsort(-pulls.sum(axis=1).to_numpy(), kind="stable")[:most_arms]]
    y = np.arange(len(shown))
    for k, agent in enumerate(shown):
        nudge = 0.6 * ((k + 0.5) / shown.shape[1] - 0.5)
        (handles[str(agent)],) = ax.plot(shown[agent], y + nudge, ls="none", ms=5, **_style.look(k))
    _style.name_ticks(ax.yaxis, y, [_style.shorten(label, 32) for label in shown.index])
    some = f" (the {len(shown)} most pulled of {len(pulls):,})" if len(shown) < len(pulls) else ""
    ax.set(xlabel="mean pulls", ylabel=f"arm{some}", ylim=(len(shown) - 0.5, -0.5))
    least, most = shown.to_numpy().min(), shown.to_numpy().max()
    if most > 30 * least:
        ax.set_xscale("symlog", linthresh=1)
        ax.set_xlim(least / 1.3 - 0.1, most * 1.3)
    _style.legend(ax, handles)
    return ax


def paper_figure(
    reproduction: ReproductionLike, instance: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot regret against horizon or stopping time, as the paper does.

    Bars are standard deviations. On PKIS2 the regret is the true one, so the published figures are
    left out.

    Args:
        reproduction: what `reproduce` returned.
        instance: one of its instances; by default the first.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: it holds no such instance.
    """
    if kind_of(reproduction) != "reproduce":
        raise _sources.unsuitable("paper_figure", "the Reproduction of reproduce", reproduction)
    ax, table, handles = _style.axes(ax), reproduction.table, {}
    known = list(table["instance"].unique())
    instance = checks.choice("instance", instance or known[0], known)
    rows = table[table["instance"] == instance]
    for k, row in enumerate(row for _, row in rows.iterrows()):
        look: _style.Style = _style.look(k) | {"mfc": "none", "ms": 8}
        bars = {"xerr": row.pulls_sd, "yerr": row.regret_sd}
        ax.errorbar(row.pulls, row.regret, **bars, lw=0.9, capsize=2, **look)
        handles[f"{row.agent}({row.parameters})"] = Line2D([], [], ls="none", **look)
    if instance != "pkis2":
        (handles["published regret"],) = ax.plot(rows["pulls"], rows["paper_regret"], "k.", ms=4)
    ax.set(xlabel="horizon or stopping time", ylabel="regret", title=instance)
    ax.set(xlim=(0, None), ylim=(0, None))
    _style.legend(ax, handles)
    return ax
