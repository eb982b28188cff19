"""Extracting the runs from a plot's argument, or raising an error that names a suitable plot."""

from collections.abc import Iterable, Mapping

import pandas as pd

from bandit_gym._core import checks
from bandit_gym.plots._protocols import (
    BoardLike,
    ResultsLike,
    is_frontier,
    is_results,
    is_study,
    kind_of,
)

_SUITABLE: dict[str | None, str] = {
    "evaluate": "regret_curves, arm_pulls or frontier",
    "frontier": "frontier",
    "plan": "frontier or failure_by_horizon",
    "verdict plan": "power_curve",
    "study": "scores, frontier, regret_by_horizon or failure_by_horizon",
    "reproduce": "paper_figure",
}


def unsuitable(plot: str, wanted: str, given: object) -> TypeError:
    text = f"plots.{plot} takes {wanted}, got {type(given).__name__}"
    others = _SUITABLE.get(kind_of(given))
    return TypeError(f"{text}; draw that with {others}" if others else text)


def _runs(given: object) -> list[tuple[str, ResultsLike]] | None:
    """Return the runs in `given` as (instance name or "", run), or None if it is unsuitable."""
    if is_study(given):
        return [(name, run) for (name, _), run in given.results.items()]
    if is_frontier(given):
        return None if given.worst_case else [("", given.results[0])]
    if isinstance(given, Mapping):
        given = given.values()
    members = list(given) if isinstance(given, Iterable) else [given]
    found = [("", run) for run in members if is_results(run)]
    return found if len(found) == len(members) else None


def named_runs(plot: str, given: object) -> list[tuple[str, ResultsLike]]:
    if (found := _runs(given)) is None:
        raise unsuitable(plot, "a Study or a list of Results", given)
    if not (found := [(name, run) for name, run in found if run.agents]):
        raise ValueError(f"plots.{plot} was given no trials; run or resume something first")
    return found


def runs(plot: str, given: object) -> list[ResultsLike]:
    return [run for _, run in named_runs(plot, given)]


def one_run(plot: str, given: object, wanted: str = "the Results of evaluate") -> ResultsLike:
    if (found := _runs(given)) is None:
        raise unsuitable(plot, wanted, given)
    if len(found) <= 1:
        return runs(plot, [run for _, run in found])[0]
    one = f"study.results[{next(iter(given.results))!r}]" if is_study(given) else "one"
    raise TypeError(
        f"plots.{plot} draws one run, but this {type(given).__name__} holds {len(found)}; "
        f"pass {one}, or draw them all with {_SUITABLE['study']}"
    )


def one_board(plot: str, given: object, suite: str | None) -> BoardLike:
    if not is_study(given):
        raise unsuitable(plot, "a Study", given)
    boards = {board.name: board for board in given._boards()}
    if suite is not None:
        return boards[checks.choice("suite", suite, list(filter(None, boards)))]
    if len(boards) > 1:
        raise ValueError(f"plots.{plot} draws one suite; give suite= as one of {', '.join(boards)}")
    return next(iter(boards.values()))


def points_for_panels(given: object, by: str) -> pd.DataFrame | None:
    """Return a study's points, if it has several values of `by` or is a benchmark; or else None."""
    if not is_study(given):
        return None
    boards = given._boards()
    if (points := pd.concat([board.points for board in boards], ignore_index=True)).empty:
        return None
    return points if boards[0].name or points[by].nunique() > 1 else None
