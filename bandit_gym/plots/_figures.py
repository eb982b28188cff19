"""Every plot that suits a result, for the command's figure and the HTML page."""

import functools
from collections.abc import Callable, Hashable, Sequence

import pandas as pd
from matplotlib.axes import Axes

from bandit_gym._presentation import PHONE_WIDTH, Figure
from bandit_gym.plots import _panels, _sources, _style
from bandit_gym.plots._anytime import failure_curves
from bandit_gym.plots._batches import arm_shares, cost_of_waiting
from bandit_gym.plots._drift import MOST_AGENTS, height_for, means_over_time
from bandit_gym.plots._frontier import frontier
from bandit_gym.plots._horizons import draw_instances, failure_by_horizon, instance_keys
from bandit_gym.plots._plans import regret_by_agent
from bandit_gym.plots._power import power_curve
from bandit_gym.plots._protocols import (
    BoardLike,
    FrontierLike,
    PlanLike,
    ReproductionLike,
    ResultsLike,
    StudyLike,
    is_verdict_plan,
)
from bandit_gym.plots._results import arm_pulls, paper_figure, regret_curves
from bandit_gym.plots._scores import case_keys, draw_cases, draw_scores

_MOST_SHARES = 4  # the most agents that get a plot of their arms' shares

Named = tuple[str, ResultsLike]


def run_figures(results: ResultsLike) -> list[Figure]:
    plots: list[Callable[..., Axes]] = []
    drifts = results._means_over_time() is not None
    if any("curve" in rows for rows in results._rows.values()):
        plots += [
            regret_curves,
            functools.partial(regret_curves, dynamic=True) if drifts else arm_pulls,
        ]
        if (results.batch_size > 1 or results.delay) and not drifts:
            plots += [functools.partial(arm_shares, agent=a) for a in results.agents[:_MOST_SHARES]]
    if results._is_anytime:
        plots.append(failure_curves)
    figures = [_figure(plot, results) for plot in [*plots, frontier]]
    return [_drift_figure(results), *figures] if drifts else figures


def _drift_figure(results: ResultsLike) -> Figure:
    agents = [name for name, rows in results._rows.items() if "arm_curves" in rows][:MOST_AGENTS]
    draw = functools.partial(means_over_time, results, agents=agents)
    return Figure(draw, height_for(len(agents)), side_legend=False)


def frontier_figures(result: FrontierLike) -> list[Figure]:
    return [_figure(frontier, result)]


def plan_figures(plan: PlanLike) -> list[Figure]:
    if is_verdict_plan(plan):
        return [_figure(power_curve, plan)]
    if plan.horizon:
        return [_figure(regret_by_agent, plan), _figure(frontier, plan)]
    return [_figure(failure_by_horizon, plan)]


def reproduction_figures(result: ReproductionLike) -> list[Figure]:
    names = result.table["instance"].unique()
    return [_figure(functools.partial(paper_figure, instance=name), result) for name in names]


def scorecard_figures(board: BoardLike) -> list[Figure]:
    found = [Figure(functools.partial(draw_scores, board))] if board.scores["pareto"].any() else []
    return [*found, _case_panels(board.points)] if len(board.points) else found


def study_figures(study: StudyLike) -> list[Figure]:
    named, points = _sources.named_runs("frontier", study), study._boards()[0].points
    found = [
        _case_panels(points) if len(named) > 1 else _figure(frontier, named[0][1], named[0][0])
    ]
    for group in _grouped(named, lambda _, run: (run.horizon, run.description)):
        runs = [run for _, run in group]
        if _differ_in_batch_size(runs):
            stems = (name.removesuffix(f" batch {run.batch_size}") for name, run in group)
            stem = ", ".join(dict.fromkeys(stems))
            found.append(_figure(cost_of_waiting, runs, f"{stem}, horizon {runs[0].horizon:,}"))
    if len(rows := points[points.groupby("instance")["horizon"].transform("nunique") > 1]):
        found += [_instance_panels(rows, measure) for measure in ("regret", "failure")]
    for name, run in named:
        if run._is_anytime:
            found.append(_figure(failure_curves, run, f"{name}, horizon {run.horizon:,}"))
    return found


def _case_panels(points: pd.DataFrame) -> Figure:
    draw = functools.partial(draw_cases, points)
    return _in_panels(draw, points["case"].nunique(), len(case_keys(points)))


def _instance_panels(points: pd.DataFrame, measure: str) -> Figure:
    draw = functools.partial(draw_instances, points, measure)
    return _in_panels(draw, points["instance"].nunique(), len(instance_keys(points, measure)[1]))


def _in_panels(draw: Callable[[Axes], object], panels: int, keys: int) -> Figure:
    height = functools.partial(_panels.height_for, panels, keys)
    return Figure(draw, height(), side_legend=False, phone_height=height(PHONE_WIDTH))


def _differ_in_batch_size(runs: Sequence[ResultsLike]) -> bool:
    timings = {(run.batch_size, run.delay) for run in runs}
    return len(timings) == len(runs) and len({size for size, _ in timings}) > 1


def _figure(plot: Callable[..., Axes], source: object, title: str = "") -> Figure:
    def draw(ax: Axes) -> None:
        plot(source, ax=ax)
        if title:
            _style.title(ax, title)

    return Figure(draw)


def _grouped(named: list[Named], key: Callable[[str, ResultsLike], Hashable]) -> list[list[Named]]:
    groups: dict[Hashable, list[Named]] = {}
    for name, run in named:
        groups.setdefault(key(name, run), []).append((name, run))
    return list(groups.values())
