"""Every plot that suits a result, for the command's figure and the HTML page."""

import functools
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from bandit_gym.experiments import Frontier, Plan, Reproduction, Results, Study
from bandit_gym.plots import _style
from bandit_gym.plots._frontier import frontier
from bandit_gym.plots._horizons import failure_by_horizon, regret_by_horizon
from bandit_gym.plots._results import arm_pulls, paper_figure, regret_curves

Panel = Callable[[Axes], Any]


def panels(result: Any) -> list[Panel]:
    """Functions that each draw one plot on the axes given."""
    if isinstance(result, Frontier) or (isinstance(result, Plan) and result.horizon):
        return [_panel(frontier, result)]
    if isinstance(result, Plan):
        return [_panel(failure_by_horizon, result)]
    if isinstance(result, Reproduction):
        names = result.table["instance"].unique()
        return [_panel(functools.partial(paper_figure, instance=name), result) for name in names]
    return _of_study(result) if isinstance(result, Study) else _of_run(result)


def _panel(plot: Callable[..., Axes], source: Any, title: str = "") -> Panel:
    def draw(ax: Axes) -> None:
        plot(source, ax=ax)
        if title:
            _style.title(ax, title)

    return draw


def _of_run(results: Results) -> list[Panel]:
    traced = any("curve" in rows for rows in results._rows.values())
    return [_panel(plot, results) for plot in [regret_curves, arm_pulls] * traced + [frontier]]


def _of_study(study: Study) -> list[Panel]:
    instances: dict[str, list[Results]] = {}
    for (name, _), run in study.results.items():
        if run.agents:
            instances.setdefault(name, []).append(run)
    found = []
    for name, runs in instances.items():
        found += [_panel(plot, runs, name) for plot in (regret_by_horizon, failure_by_horizon)]
    return found
