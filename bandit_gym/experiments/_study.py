"""Running a study file, and its results."""

import contextlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bandit_gym._core import option_syntax
from bandit_gym._core.text import printable
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Detail, Document, Figure, Publishable, Table
from bandit_gym._store import Location, child_path, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.experiments._results import Results, run_notes
from bandit_gym.experiments._run import Run, load_run, open_run
from bandit_gym.experiments._study_file import Key, StudyFile
from bandit_gym.experiments._tables import extremes, glossary, measures


class Study(Publishable):
    """The runs of a study file, as `run_study` returns them.

    Attributes:
        results: the `Results` of each (instance, horizon).
    """

    _result_kind = "study"

    def __init__(self, results: dict[Key, Results]) -> None:
        self.results = results

    def summary(self) -> pd.DataFrame:
        """Sum up all the runs in one table.

        Returns:
            The rows of `Results.summary`, indexed by instance, horizon and agent.
        """
        return self._joined(Results.summary)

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
    with option_syntax.using(option_syntax.study_line):
        study = StudyFile(Path(path), run_options)
    seed, envs = study.seed, study.envs
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(open_folder(out, "study", {"seed": seed}, runs=[]))

        def opened(key: Key) -> contextlib.AbstractContextManager[Run]:
            child = folder.child(_folder_name(key))
            return open_run(envs[key], seed, run_options, child, anytime=study.anytime)

        for key in envs:  # any clash with what is stored must show before work starts
            with opened(key) as run:
                run.admit(study.agents)
        stored = map(tuple, folder.manifest["runs"])
        folder.update(runs=[list(key) for key in dict.fromkeys([*stored, *envs])])
        results = {}
        for key in envs:
            with opened(key) as run:
                results[key] = run.extend(study.agents, study.trials)
        return Study(results)


def _folder_name(key: Key) -> str:
    return f"{key[0]}-{key[1]}"


def load_study(path: Path, manifest: JsonDict) -> Study:
    keys = [(name, horizon) for name, horizon in manifest["runs"]]
    return Study({key: load_run(child_path(path, _folder_name(key))) for key in keys})
