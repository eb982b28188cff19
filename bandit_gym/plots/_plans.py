"""What the plots of a plan share: the rows worth drawing, the target and the choice."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bandit_gym.plots import _style
from bandit_gym.plots._protocols import PlanLike

TARGET: _style.Style = {"color": "0.25", "lw": 1.2, "ls": ":"}
_RING: _style.Style = {"marker": "o", "ms": 15, "mfc": "none", "mec": "k", "mew": 1.6, "ls": ""}
_TRIALS, _FAILURES = 100, 5  # fewer failures leave a rate uncertain by a factor of three or more


def placed(plan: PlanLike, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the rows whose few trials say little of their failure rate, unless none is left."""
    seen = (rows["failure"] * rows["trials"]).round() >= _FAILURES
    telling = (rows["trials"] >= _TRIALS) & (seen | (rows["failure_high"] <= plan.failure))
    kept = telling | plan._confirmed(rows)
    return rows[kept] if kept.any() else rows


def by_horizon(plan: PlanLike) -> pd.DataFrame:
    """Each agent's best measured setting at each horizon, without those far below the answers."""
    rows = placed(plan, plan._every_row())
    rows = rows[rows["horizon"] >= min(plan.table["horizon"].min() / 10, rows["horizon"].max())]
    rows = rows.assign(unconfirmed=~plan._confirmed(rows))
    rows = rows.sort_values(["unconfirmed", "trials", "failure"], ascending=[True, False, True])
    return rows.drop_duplicates(["agent", "horizon"]).sort_values(["unconfirmed", "horizon"])


def target_name(plan: PlanLike) -> str:
    return f"target, {100 * plan.failure:g}%"


def mark_choice(ax: Axes, plan: PlanLike, x: str, y: str) -> dict[str, Artist]:
    """Ring the choice, at two of its columns; "spot" is where its failure is drawn."""
    if plan.best is None:
        return {}
    row = plan.table.loc[[plan.best.name]].assign(spot=_style.failure_spot)
    return {"the choice": ax.plot(row[x], row[y], zorder=6, **_RING)[0]}
