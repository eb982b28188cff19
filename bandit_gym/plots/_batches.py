"""How the pulls shift over time, and what it costs to wait for results."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from bandit_gym._core import checks
from bandit_gym.plots import _sources, _style
from bandit_gym.plots._protocols import Runs

_MOST_ARMS = 9
OTHERS = "0.8"  # the colour of all the arms that have none of their own


def arm_shares(results: Runs, ax: Axes | None = None, *, agent: str | None = None) -> Axes:
    """Plot each arm's share of the pulls over time, averaged over the traced trials.

    Beyond nine arms, the least pulled are drawn as one.

    Args:
        results: the `Results` of one run.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        agent: one of its agents; by default the first.

    Returns:
        The axes.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: there is no such agent, or no trial was traced.
    """
    run = _sources.one_run("arm_shares", results)
    agent = checks.choice("agent", run.agents[0] if agent is None else agent, run.agents)
    shares, ax = pd.DataFrame(run.arm_shares().loc[agent]), _style.axes(ax)
    pulls = np.diff(shares.index, prepend=0) @ shares.to_numpy()
    shown = _MOST_ARMS if shares.shape[1] > _MOST_ARMS + 1 else shares.shape[1]
    named = enumerate(shares.columns[np.argsort(-pulls, kind="stable")[:shown]])
    handles = stack_shares(ax, shares, {arm: _style.look(k)["color"] for k, arm in named})
    _style.title(ax, agent)
    _style.legend(ax, dict(reversed(handles.items())))
    return ax


def stack_shares(ax: Axes, shares: pd.DataFrame, colours: dict[Any, str]) -> dict[str, Patch]:
    """Stack the shares of the arms that have a colour, then of all others. Return their legend."""
    edges, bottom, handles = np.append(0, shares.index), np.zeros(len(shares)), {}
    bands = [(str(arm), shares[arm], colour) for arm, colour in colours.items()]
    if rest := shares.shape[1] - len(colours):
        others = shares.drop(columns=list(colours)).sum(axis=1)
        bands.append((f"{rest:,} other arms", others, OTHERS))
    for name, share, colour in bands:
        top = bottom + share.to_numpy()
        ax.stairs(top, edges, baseline=bottom, fill=True, color=colour, alpha=0.85)
        ax.stairs(top, edges, baseline=None, color="white", lw=0.8)
        handles[name], bottom = Patch(color=colour, alpha=0.85), top
    ax.set(xlabel="pulls", ylabel="share of the pulls", xlim=(0, edges[-1]), ylim=(0, 1))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return handles


def cost_of_waiting(results: Runs, ax: Axes | None = None) -> Axes:
    """Plot regret, and beneath it failure, against batch size, with 95% bars.

    Each agent has a line for each delay.

    Args:
        results: several `Results` that differ in `batch_size` or `delay`, or a `Study` of them.
        ax: the Matplotlib axes to draw on; by default those of a new figure.

    Returns:
        The axes that hold the regret.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: the runs differ in something else, or two are alike.
    """
    runs = _sources.runs("cost_of_waiting", results)
    table = pd.concat([r._summary().assign(size=r.batch_size, delay=r.delay) for r in runs])
    table = table.reset_index()
    if len({(run.horizon, run.description) for run in runs}) > 1 or (
        table.duplicated(["agent", "size", "delay"]).any()
    ):
        raise ValueError(
            "plots.cost_of_waiting compares runs on one instance and horizon, "
            "each with its own batch_size or delay; pass a list of only those"
        )
    ax, handles = _style.axes(ax), {}
    below = _style.axes(_style.split_off_below(ax, 3, [2])[0])
    agents, delays = list(table["agent"].unique()), sorted(table["delay"].unique())
    for (agent, delay), rows in table.groupby(["agent", "delay"], sort=False):
        rows, look = rows.sort_values("size"), _style.look(agents.index(agent))
        look |= {"ls": _style.dashes(delays.index(delay)), "ms": 5, "elinewidth": 0.8}
        name = f"{agent}, delay {delay}" if any(delays) else str(agent)
        spread = rows["regret_high"] - rows["regret"]
        handles[name] = ax.errorbar(rows["size"], rows["regret"], spread, **look)[0]
        bars = rows["failure"] - rows["failure_low"], rows["failure_high"] - rows["failure"]
        below.errorbar(rows["size"], rows["failure"], bars, **look)
    _style.log_counts(below, "batch size")
    below.set(ylabel="wrong choices", ylim=(0, None))
    below.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(ylabel="regret", ylim=(min(0, 1.1 * table["regret_low"].min()), None))
    ax.tick_params(which="both", labelbottom=False)
    _style.legend(ax, handles)
    return ax
