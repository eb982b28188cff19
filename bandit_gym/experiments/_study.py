"""Running a study file, and its results."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.text import printable
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Detail, Document, Figure, Publishable, Table
from bandit_gym._store import Location, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.experiments._cases import Case, case_folders, play_cases
from bandit_gym.experiments._results import Results, run_notes
from bandit_gym.experiments._run import load_run
from bandit_gym.experiments._scores import doubts
from bandit_gym.experiments._scores.board import Board
from bandit_gym.experiments._scores.entry import entries_of, equal_splits
from bandit_gym.experiments._scores.equal_split import EqualSplit
from bandit_gym.experiments._skew import warn_of
from bandit_gym.experiments._study_file import Key, StudyFile
from bandit_gym.experiments._tables import extremes, glossary, measures


class Study(Publishable):
    """The runs of a study file, as `run_study` and `benchmark` return them.

    Attributes:
        results: the `Results` of each (instance, horizon).
    """

    _result_kind = "study"
    _equal_split: EqualSplit | None = None
    _equal_split_names: Collection[str] = ()  # needed only if the runs were not stored
    _doubts: Sequence[str] = ()  # those that only the envs and agents themselves could show

    def __init__(self, results: dict[Key, Results]) -> None:
        self.results = results

    def summary(self) -> pd.DataFrame:
        """Sum up all the runs in one table.

        Returns:
            The rows of `Results.summary`, indexed by instance, horizon and agent.
        """
        return self._joined(Results.summary)

    def scores(self, by_case: bool = False) -> pd.DataFrame:
        """Score each agent over all the cases, in units of an equal split. Lower is better.

        A case is an instance at a horizon. If `RoundRobin` is not one of the agents, it is played
        now. On drifting arms, regret is the dynamic one.

        Args:
            by_case: score each case alone, and add its `mean_regret` and `failure_rate`.

        Returns:
            A row per agent, best first, indexed also by suite if there are several:

            - `regret` and `failure`: the geometric mean, over the cases, of the agent's figure over
              an equal split's. For that, a failure rate is (failures + 1/2) / (trials + 1).
            - `overall`, the geometric mean of those two. Each of the three has the `_low` and
              `_high` ends of a 95% interval that allows for the trials being paired.
            - `pareto`: whether no other row is better on one and as good on both, as measured.
            - `rank`, by `overall`. A benchmark's settings of the `kind` "swept" have none.
            - `trials` for each case; and the `family` and `parameters` of a grid's member.
            - `note`: why the agent has no score, or no rank: it stops early, or has few trials.

        Raises:
            ValueError: an equal split has no regret on some case, or cannot be played.
        """
        boards = self._boards()
        if checks.flag("by_case", by_case):
            tables = {case: _on_one_case(board, case) for board in boards for case in board.cases}
            return pd.concat(tables, names=["instance", "horizon"])
        for board in boards:
            warn_of([*doubts.of_the_unit(board), *map(printable, doubts.of_the_agents(board))])
        skewed = [text for run in self.results.values() for text in run._caveats()]
        warn_of([*map(printable, self._doubts), *skewed[:1]])
        if len(boards) == 1:
            return boards[0].scores.copy()
        return pd.concat({board.name: board.scores for board in boards}, names=["suite"])

    def _boards(self) -> list[Board]:
        if not (entries := list(entries_of(self.results, self._equal_split_names).values())):
            raise ValueError("no trials are stored yet; repeat the call to resume")
        equal_split = self._equal_split or EqualSplit(self.results, {})
        return [Board("", list(self.results), entries, equal_split, self._drifting())]

    def _drifting(self) -> set[Key]:
        return {case for case, run in self.results.items() if "drift" in run._env}

    def _joined(self, table: Callable[[Results], pd.DataFrame]) -> pd.DataFrame:
        tables = {key: table(results) for key, results in self.results.items()}
        return pd.concat(tables, names=["instance", "horizon"])

    def _document(self, detail: Detail) -> Document:
        instances: dict[tuple[str, str], list[str]] = {}
        # Drifting arms may have another best arm, and so another description, at each horizon.
        described = {(name, run.description) for (name, _), run in self.results.items()}
        descriptions = Counter(name for name, _ in described)
        for (name, horizon), results in self.results.items():
            title = f"{name}, horizon {horizon:,}" if descriptions[name] > 1 else name
            lines = instances.setdefault((name, title), [f"{title}: {results.description}"])
            if {"batch_size", "delay", "tolerance"} & set(results._env.get("options", ())):
                lines.append(results._timing())
        data = self._joined(Results._summary).reset_index()
        names = {
            "instance": list(data["instance"]),
            "horizon": [f"{horizon:,}" for horizon in data["horizon"]],
            "agent": list(data["agent"]),
            "trials": [f"{trials:,}" for trials in data["trials"]],
        }
        table = Table(names | measures(data), data)
        return Document(
            table,
            title="Study results",
            conditions=["\n  ".join(lines) for lines in instances.values()],
            highlights=extremes(table),
            notes=run_notes(self.results.values()),
            glossary=glossary(data),
            figures=self._figures,
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import study_figures

        return study_figures(self)

    def __repr__(self) -> str:
        shown = self.summary().filter(
            ["trials", "regret", "dynamic_regret", "failure", "failure_high"]
        )
        return printable(shown.to_string(), keep_lines=True)


def run_study(
    path: Location,
    *,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
) -> Study:
    """Check a whole study file, and then run every agent in it on every instance and horizon.

    Args:
        path: the TOML file.
        workers, engine, out, executor, progress: as for `evaluate`.

    Returns:
        The results of each instance and horizon.

    Raises:
        ValueError: the file has a mistake, whose key is named, or `out` holds another experiment.
        TrialError: your agent or env raised an exception.
    """
    run_options = RunOptions(workers, engine, executor, progress)
    file = StudyFile(Path(path))
    file.check_agents(run_options)
    cases = {
        key: Case(env, file.agents, file.trials, file.seed, file.anytime)
        for key, env in file.envs.items()
    }
    with open_folder(out, "study", {"seed": file.seed}, runs=[]) as folder:
        study = Study(play_cases(cases, run_options, folder))
    study._equal_split = EqualSplit(study.results, file.envs, run_options)
    study._equal_split_names = equal_splits(file.agents)
    study._doubts = doubts.of_the_order(file.envs, file.agents)
    return study


def load_study(path: Path, manifest: JsonDict) -> Study:
    folders = case_folders(path, manifest)
    study = Study({key: load_run(folder) for key, folder in folders.items()})
    study._equal_split = EqualSplit(study.results, folders)
    return study


def _on_one_case(board: Board, case: Key) -> pd.DataFrame:
    alone = board.only(case)
    if alone.points.empty:  # no agent has played it
        return alone.scores
    figures = alone.points.set_index("agent")
    return alone.scores.assign(mean_regret=figures["regret"], failure_rate=figures["failure"])
