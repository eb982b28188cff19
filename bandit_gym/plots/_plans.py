"""What the plots of a plan share: the rows worth drawing, the target and the choice."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bandit_gym._presentation import significant
from bandit_gym.plots import _style
from bandit_gym.plots._protocols import PlanLike

TARGET: _style.Style = {"color": "0.25", "lw": 1.2, "ls": ":"}
_RING: _style.Style = {"marker": "o", "ms": 15, "mfc": "none", "mec": "k", "mew": 1.6, "ls": ""}
_EQUAL: _style.Style = {"color": "0.45", "lw": 1.2, "ls": "--"}
# The equal split is drawn as an arrow, not a line, if it lies above the points by more than this
# many times their range.
_IN_VIEW = 2
# The fewest trials and failures for a row to be drawn. Fewer failures leave a rate uncertain by a
# factor of three or more.
_TRIALS, _FAILURES = 100, 5


def placed(plan: PlanLike, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with enough trials to show their failure rate, or all rows if none has.

    Confirmed rows are always kept.
    """
    seen = (rows["failure"] * rows["trials"]).round() >= _FAILURES
    telling = (rows["trials"] >= _TRIALS) & (seen | (rows["failure_high"] <= plan.failure))
    kept = telling | plan._confirmed(rows)
    return rows[kept] if kept.any() else rows


def by_horizon(plan: PlanLike) -> pd.DataFrame:
    """Return each agent's best-measured setting at each horizon.

    Horizons under a tenth of the shortest in the plan's table are left out.
    """
    rows = placed(plan, plan._every_row())
    rows = rows[rows["horizon"] >= min(plan.table["horizon"].min() / 10, rows["horizon"].max())]
    rows = rows.assign(unconfirmed=~plan._confirmed(rows))
    rows = rows.sort_values(["unconfirmed", "trials", "failure"], ascending=[True, False, True])
    return rows.drop_duplicates(["agent", "horizon"]).sort_values(["unconfirmed", "horizon"])


def target_name(plan: PlanLike) -> str:
    return f"target, {100 * plan.failure:g}%"


def mark_choice(ax: Axes, plan: PlanLike, x: str, y: str) -> dict[str, Artist]:
    """Draw a ring around the plan's choice, and return its legend entry.

    `x` and `y` name columns of the plan's table, or "spot" for the value of `_style.failure_spot`.
    """
    if plan.best is None:
        return {}
    row = plan.table.loc[[plan.best.name]].assign(spot=_style.failure_spot)
    return {"the choice": ax.plot(row[x], row[y], zorder=6, **_RING)[0]}


def fit_regret(ax: Axes, plan: PlanLike, points: pd.DataFrame) -> dict[str, Artist]:
    """Fit the regret axis to the points, and show where the equal split lies."""
    low = min(points["regret"].min(), points["regret_low"].median())
    high, equal = max(points["regret"].max(), points["regret_high"].median()), plan._equal_split
    span = max(high - low, abs(high) / 100) or 1.0
    is_near = equal is not None and low - span <= equal <= high + _IN_VIEW * span
    if equal is not None and is_near:
        low, high = min(low, equal), max(high, equal)
    if 0 < 10 * low < high:
        ax.set(yscale="log", ylim=(low / 1.3, high * 1.4))
        _style.log_amounts(ax.yaxis)
    else:
        ax.set_ylim(low - 0.1 * span, high + 0.25 * span)
    if equal is None:
        return {}
    name = f"equal split, regret {significant(equal)}"
    if is_near:
        return {name: ax.axhline(equal, **_EQUAL)}
    edge, marker = (0.98, "^") if equal > high else (0.02, "v")
    look: _style.Style = {"marker": marker, "color": _EQUAL["color"], "ls": "", "ms": 8}
    return {f"{name} (off scale)": ax.plot(0.03, edge, transform=ax.transAxes, **look)[0]}


def regret_by_agent(plan: PlanLike, ax: Axes) -> Axes:
    """Draw a bar for each agent's best setting on a fixed budget, and mark the equal split."""
    rows, ax = plan.summary(), _style.axes(ax)
    names = [f"{_style.shorten(plan._name(row))}\n{row.verdict}" for _, row in rows.iterrows()]
    colours = ["0.75" if x else _style.look(0)["color"] for x in ~plan._confirmed(rows)]
    errors = (rows["regret_high"] - rows["regret"]).fillna(0)
    ax.barh(range(len(rows)), rows["regret"], xerr=errors, color=colours, ecolor="0.3")
    _style.name_ticks(ax.yaxis, range(len(rows)), names, fontsize="small")
    ax.invert_yaxis()
    ax.set_xlabel("regret")
    if (equal := plan._equal_split) is not None:
        _style.legend(ax, {"equal split": ax.axvline(equal, **_EQUAL)})
    return ax
