"""What a plot was given, turned into what it draws, or into an error that names the right plot."""

from collections.abc import Iterable, Mapping
from typing import Any

from bandit_gym.experiments import Frontier, Plan, Reproduction, Results, Study

_SUITABLE = {
    Results: "regret_curves, arm_pulls or frontier",
    Frontier: "frontier",
    Plan: "frontier or failure_by_horizon",
    Study: "regret_by_horizon or failure_by_horizon",
    Reproduction: "paper_figure",
}


def unsuitable(plot: str, wanted: str, given: Any) -> TypeError:
    text = f"plots.{plot} takes {wanted}, got {type(given).__name__}"
    others = next((names for kind, names in _SUITABLE.items() if isinstance(given, kind)), None)
    return TypeError(f"{text}; draw that with {others}" if others else text)


def _runs(given: Any) -> list[tuple[str, Results]] | None:
    """The runs that it holds, each with its instance's name if it has one."""
    if isinstance(given, Study):
        return [(name, run) for (name, _), run in given.results.items()]
    if isinstance(given, Frontier):
        return None if given.worst_case else [("", given.results[0])]
    if isinstance(given, Mapping):
        given = given.values()
    members = list(given) if isinstance(given, Iterable) else [given]
    return [("", run) for run in members] if all(isinstance(m, Results) for m in members) else None


def named_runs(plot: str, given: Any) -> list[tuple[str, Results]]:
    if (found := _runs(given)) is None:
        raise unsuitable(plot, "a Study or a list of Results", given)
    if not (found := [(name, run) for name, run in found if run.agents]):
        raise ValueError(f"plots.{plot} was given no trials; run or resume something first")
    return found


def runs(plot: str, given: Any) -> list[Results]:
    return [run for _, run in named_runs(plot, given)]


def one_run(plot: str, given: Any, wanted: str = "the Results of evaluate") -> Results:
    if (found := _runs(given)) is None:
        raise unsuitable(plot, wanted, given)
    if len(found) <= 1:
        return runs(plot, [run for _, run in found])[0]
    one = f"study.results[{next(iter(given.results))!r}]" if isinstance(given, Study) else "one"
    raise TypeError(
        f"plots.{plot} draws one run, but this {type(given).__name__} holds {len(found)}; "
        f"pass {one}, or draw them all with {_SUITABLE[Study]}"
    )
