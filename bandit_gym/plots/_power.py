"""The probability that a right winner has been named, plotted against the days."""

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bandit_gym.plots import _plans, _sources, _style
from bandit_gym.plots._protocols import PlanLike, is_verdict_plan

# Show up to this many times the longest confirmed plan, so that a slow agent does not squeeze the
# other curves.
_SHOWN = 1.5


def power_curve(plan: PlanLike, ax: Axes | None = None) -> Axes:
    """Plot each agent's probability of having named a right winner, by day, with a 95% band.

    Args:
        plan: a `Plan` made with `until="winner"`.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
    """
    if not is_verdict_plan(plan):
        raise _sources.unsuitable("power_curve", 'a Plan made with until="winner"', plan)
    ax, handles, days = _style.axes(ax), dict[str, Artist](), plan._every_row()
    for k, (_, rows) in enumerate(days.groupby(["agent", "parameters"], sort=False)):
        colour, first = _style.look(k)["color"], rows.iloc[0]
        band = rows["power_low"], rows["power_high"]
        ax.fill_between(rows["days"], *band, color=colour, alpha=0.15, lw=0)
        look: _style.Style = {"color": colour, "ls": _style.dashes(k)}
        (handles[plan._name(first)],) = ax.plot(
            rows["days"], rows["power"], marker="." if len(rows) <= 30 else "", **look
        )
    handles[f"target, {100 * plan.power:g}%"] = ax.axhline(plan.power, **_plans.TARGET)
    handles |= _plans.mark_choice(ax, plan, "days", "power")
    ax.set(ylim=(-0.02, 1.04), ylabel="chance that a right winner has been named")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    planned, last = plan.table["days"][plan._confirmed(plan.table)], days["days"].max()
    if len(planned) and not plan.horizon:
        last = min(last, math.ceil(_SHOWN * planned.max()))
    ax.set(xlim=(0, 1.03 * last), xlabel="days, of one batch each")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _style.legend(ax, handles)
    return ax
