"""Drifting arms' means over time, and how the agents followed them."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bandit_gym._core import checks
from bandit_gym._presentation import FIGURE_HEIGHT
from bandit_gym.plots import _sources, _style
from bandit_gym.plots._batches import OTHERS, stack_shares
from bandit_gym.plots._protocols import ResultsLike

MOST_AGENTS = 8
_MEANS_HEIGHT, _SHARES_HEIGHT = 2.0, 1.25  # inches


def height_for(n_agents: int) -> float:
    return max(FIGURE_HEIGHT, 0.6 + _MEANS_HEIGHT + _SHARES_HEIGHT * n_agents)


def means_over_time(
    results: ResultsLike, ax: Axes | None = None, *, agents: Sequence[str] | None = None
) -> Axes:
    """Plot drifting arms' means over time and, beneath them, each agent's shares of the pulls.

    The shares are averaged over the traced trials. Beyond ten arms, those drawn are the ones that
    are best for longest, and a grey line follows the best of the rest.

    Args:
        results: the `Results` of one run on `DriftingBandit-v0`.
        ax: the Matplotlib axes to draw on; by default those of a new figure.
        agents: the names of up to eight of its agents; by default all.

    Returns:
        The axes that hold the means.

    Raises:
        TypeError: this plot does not draw what it was given.
        ValueError: the arms do not drift, the agents are unknown or too many, or no trial was
            traced.

    Example:
        >>> from bandit_gym import agents, evaluate, plots
        >>> results = evaluate(agents.RoundRobin(), "DriftingBandit-v0", trials=5)
        >>> plots.means_over_time(results).get_ylabel()
        'mean reward'
    """
    run = _sources.one_run("means_over_time", results)
    if (means := run._means_over_time()) is None:
        raise ValueError(
            "plots.means_over_time needs a run on DriftingBandit-v0; for these results, "
            "plots.arm_shares draws the shares alone"
        )
    chosen = run.agents if agents is None else [agents] if isinstance(agents, str) else agents
    names = [checks.choice("agent", name, run.agents) for name in chosen]
    if len(names) > MOST_AGENTS:
        raise ValueError(
            f"{len(names)} agents do not fit one plot; name up to {MOST_AGENTS}, with agents=[...]"
        )
    shares, ax = run.arm_shares() if names else None, _style.axes(ax, height_for(len(names)))
    colours = {arm: _style.look(k)["color"] for k, arm in enumerate(means.columns.dropna())}
    handles = _draw_means(ax, means, colours)
    if rest := len(run.labels) - len(colours):
        (line,) = ax.plot(means.iloc[:, -1], color=OTHERS, lw=4, zorder=1)
        handles[f"{rest:,} more; the best is drawn"] = line
    ax.set_xlim(0, run.horizon)
    panels = _style.split_off_below(ax, _MEANS_HEIGHT, [_SHARES_HEIGHT] * len(names))
    if shares is not None:
        for name, panel in zip(names, panels, strict=True):
            stack_shares(panel, pd.DataFrame(shares.loc[name]), colours)
            panel.set(xlim=(0, run.horizon), xlabel="", ylabel="share")
            _style.title(panel, name, loc="left", fontsize="medium")
    for upper in [ax, *panels][:-1]:
        upper.tick_params(labelbottom=False)
    [ax, *panels][-1].set_xlabel("pulls")
    _style.legend(ax, handles)
    return ax


def _draw_means(ax: Axes, means: pd.DataFrame, colours: dict[str, str]) -> dict[str, Artist]:
    """Draw each line thinner than the last, so that arms with the same means can all be seen."""
    handles: dict[str, Artist] = {}
    for k, (arm, colour) in enumerate(colours.items()):
        width = 3.2 - 2.2 * k / (len(colours) - 1)
        (handles[str(arm)],) = ax.plot(means[arm], color=colour, lw=width, ls=_style.dashes(k))
    ax.set_ylabel("mean reward")
    return handles
