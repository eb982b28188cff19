"""How good each agent's recommendation is as the pulls go by."""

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
    would have played otherwise. Where no trial failed, an arrow marks the upper limit.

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
        y = _style.failure_spot(rows) if measure == "failure" else rows[measure]
        name = f"{_style.shorten(str(agent), _LONGEST_NAME)} *" if plans else str(agent)
        line: _style.Style = {
            "ls": ":" if plans else "-",
            "markevery": (0.03 * (k % 5) + 0.1, 0.17),
        }
        (handles[name],) = ax.plot(rows["t"], y, ms=5, **line, **look)
        band = rows[f"{measure}_low"], rows[f"{measure}_high"]
        ax.fill_between(rows["t"], *band, color=look["color"], alpha=0.15, lw=0)
        if measure == "failure":
            never = rows["failure"] == 0
            _style.mark_limits(ax, rows["t"][never], y[never], look["color"], left=False)
    if curves["plans_by_horizon"].any():
        handles[f"* plans by the horizon, {run.horizon:,}"] = Line2D([], [], color="0.4", ls=":")
    ax.set(xlabel="pulls", ylabel=_AXIS_NAMES[measure], xlim=(0, None))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    if measure == "failure":
        ax.set(yscale="log", ylim=(_style.failure_spot(curves).min() / 2, 1.1))
        _style.log_rates(ax.yaxis)
        handles |= _style.key_to_limits(curves, left=False)
    _style.legend(ax, handles)
    return ax
