"""Which of many agents get a colour. The rest are grey, so that thirty can share a plot.

These functions take a board's `points`, so every plot of one board makes the same choice.
"""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from bandit_gym._presentation import counted
from bandit_gym.plots import _style

GREY: _style.Style = {"color": "0.68", "marker": "o", "ms": 3.5, "zorder": 2}
_YOURS: _style.Style = {"ms": 15, "mec": "k", "mew": 0.6, "zorder": 6}
_MOST, _MOST_RIVALS = 10, 7
# The built-in agents that a reader will look for. They look the same on every suite.
_LANDMARKS = ("HorizonUCB", "HeadStart", "ThompsonSampling", "BoBWLilUCB", "RoundRobin")
# Colours, as places in the palette. Beside rivals, the user's agents have three, in three shapes.
_RIVALS_COLOURS = (0, 9, 7, 6, 5, 8, 4)
_YOUR_LOOKS = [_style.look(k) | _YOURS | {"marker": shape} for shape in "*Xh" for k in (1, 2, 3)]


def looks(points: pd.DataFrame, by: str = "family") -> dict[str, _style.Style]:
    """Return a style for each value of the column `by` that is featured.

    If not all fit, they are the user's best, and of the rivals the best and the best known.
    """
    ranked = _best_first(points[points["kind"] != "swept"], by)
    own = set(points[by][points["kind"] == "yours"])
    yours, rivals = [x for x in ranked if x in own], [x for x in ranked if x not in own]
    if not rivals:
        chosen = [name for name in points[by].unique() if name in yours[:_MOST]]
        return {name: _style.look(k) | {"ms": 5, "zorder": 4} for k, name in enumerate(chosen)}
    if len(rivals) > _MOST_RIVALS:
        known = [x for name in _LANDMARKS for x in rivals if x.removeprefix("built-in ") == name]
        rivals = [*known, *(x for x in rivals if x not in known)][:_MOST_RIVALS]
    return dict(zip(yours, _YOUR_LOOKS, strict=False)) | {
        name: _style.look(_RIVALS_COLOURS[k])
        | {"marker": _style.look(k)["marker"], "ms": 6, "zorder": 4}
        for k, name in enumerate(rivals)
    }


def _best_first(points: pd.DataFrame, by: str) -> list[str]:
    """Order agents by the geometric mean of regret and failure.

    Each grid's best setting comes before any grid's others. Agents that lack a case come last.
    """
    failure = (points["failure"] * points["trials"] + 0.5) / (points["trials"] + 1)
    logs = points.assign(log=np.log(points["regret"].clip(lower=1e-9) * failure))
    by_agent = logs.groupby("agent", sort=False).agg(
        name=(by, "first"), family=("family", "first"), cases=("log", "size"), log=("log", "mean")
    )
    ordered = by_agent.sort_values(["cases", "log"], ascending=[False, True], kind="stable")
    is_runner_up = ordered["family"].duplicated()
    return list(pd.concat([ordered[~is_runner_up], ordered[is_runner_up]])["name"].unique())


def smaller(style: _style.Style) -> _style.Style:
    """Shrink a star, for a legend or a small panel."""
    return style | {"ms": min(style["ms"], 12)}


def keys(styles: dict[str, _style.Style], names: pd.Series) -> dict[str, Artist]:
    """Return the legend's entries, given the name of everything that is drawn."""
    handles: dict[str, Artist] = {
        name: Line2D([], [], ls="none", **smaller(style)) for name, style in styles.items()
    }
    if others := len(set(names) - set(styles)):
        handles[counted(others, "other agent")] = Line2D([], [], ls="none", **GREY)
    return handles
