"""Every plot that suits a result, for the command's figure and the HTML page."""

import functools
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from bandit_gym.experiments import Frontier, Plan, Reproduction, Results, Study
from bandit_gym.plots import _sources, _style
from bandit_gym.plots._batches import arm_shares, cost_of_waiting
from bandit_gym.plots._frontier import frontier
from bandit_gym.plots._horizons import failure_by_horizon, regret_by_horizon
from bandit_gym.plots._results import arm_pulls, paper_figure, regret_curves

_MOST_SHARES = 4  # agents whose shares are drawn

Panel = Callable[[Axes], Any]
Named = tuple[str, Results]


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
    plots: list[Callable[..., Axes]] = []
    if any("curve" in rows for rows in results._rows.values()):
        plots += [regret_curves, arm_pulls]
        if results.batch_size > 1 or results.delay:
            plots += [functools.partial(arm_shares, agent=a) for a in results.agents[:_MOST_SHARES]]
    return [_panel(plot, results) for plot in [*plots, frontier]]


def _of_study(study: Study) -> list[Panel]:
    named = _sources.named_runs("regret_by_horizon", study)
    found, compared = [], set[str]()
    for group in _grouped(named, lambda _, run: (run.horizon, run.description)):
        names, runs = zip(*group, strict=True)
        timings = {(run.batch_size, run.delay) for run in runs}
        if len(timings) == len(runs) and len({size for size, _ in timings}) > 1:
            stem = ", ".join(dict.fromkeys(name.partition(" batch ")[0] for name in names))
            found.append(_panel(cost_of_waiting, runs, f"{stem}, horizon {runs[0].horizon:,}"))
            compared.update(names)
    for group in _grouped(named, lambda name, _: name):
        names, runs = zip(*group, strict=True)
        if len(runs) > 1 or names[0] not in compared:
            plots = regret_by_horizon, failure_by_horizon
            found += [_panel(plot, runs, names[0]) for plot in plots]
    return found


def _grouped(named: list[Named], key: Callable[[str, Results], Any]) -> list[list[Named]]:
    groups: dict[Any, list[Named]] = {}
    for name, run in named:
        groups.setdefault(key(name, run), []).append((name, run))
    return list(groups.values())
