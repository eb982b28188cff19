"""How good each agent's recommendation is as the pulls go by."""

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym.plots import _sources, _style
from bandit_gym.plots._protocols import ResultsLike
from bandit_gym.plots._results import until_last_stop

_AXIS_NAMES = {
    "failure": "probability of recommending a wrong arm",
    "simple_regret": "simple regret",
}
_LONGEST_NAME = 38  # so that the legend does not cut off the mark after it


def failure_curves(
    results: ResultsLike, ax: Axes | None = None, *, measure: str = "failure"
) -> Axes:
    """Plot failure against pulls, with 95% bands, from what each agent would recommend by then.

    An agent that plans by the horizon has a dotted line and a star, since with a smaller budget it
    would have played otherwise. The failure axis is logarithmic down to one trial, and then has 0.

    Args:
        results: the `Results` of one run with `anytime=True`.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        measure: "failure" or "simple_regret".

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: the run was made without `anytime=True`.

    Example:
        >>> from bandit_gym import agents, evaluate, plots
        >>> results = evaluate(agents.RoundRobin(), trials=50, anytime=True)
        >>> plots.failure_curves(results).get_xlabel()
        'pulls'
    """
    run = _sources.one_run("failure_curves", results)
    checks.choice("measure", measure, _AXIS_NAMES)
    if not run._is_anytime:
        raise ValueError(
            f"plots.failure_curves needs a run made with {option(anytime=True)}; for runs at "
            "several horizons, use plots.failure_by_horizon"
        )
    curves, ax = until_last_stop(run._curves(), run), _style.axes(ax)
    handles: dict[str, Artist] = {}
    for k, (agent, rows) in enumerate(curves.groupby("agent", sort=False)):
        look, plans = _style.look(k), rows["plans_by_horizon"].iloc[0]
        name = f"{_style.shorten(str(agent), _LONGEST_NAME)} *" if plans else str(agent)
        line: _style.Style = {
            "ls": ":" if plans else "-",
            "markevery": _style.marker_spacing(k),
        }
        (handles[name],) = ax.plot(rows["t"], rows[measure], ms=5, **line, **look)
        band = rows[f"{measure}_low"], rows[f"{measure}_high"]
        ax.fill_between(rows["t"], *band, color=look["color"], alpha=0.15, lw=0)
    if curves["plans_by_horizon"].any():
        handles[f"* plans by the horizon, {run.horizon:,}"] = Line2D([], [], color="0.4", ls=":")
    ax.set(xlabel="pulls", ylabel=_AXIS_NAMES[measure], xlim=(0, None))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    if measure == "failure":
        _scale_rates(ax, curves["failure"].min(), 1 / curves["failure_trials"].max())
    _style.legend(ax, handles)
    return ax


def _scale_rates(ax: Axes, least: float, one_trial: float) -> None:
    if least:
        ax.set(yscale="log", ylim=(least / 2, 1.1))
        _style.log_rates(ax.yaxis)
        return
    ax.set_yscale("symlog", linthresh=one_trial, linscale=0.4)
    ticks = [0, *(10.0**power for power in range(math.ceil(math.log10(one_trial)), 1))]
    ax.set_yticks(ticks, [f"{100 * rate:.4g}%" for rate in ticks])
    ax.set_ylim(-one_trial / 10, 1.1)
