"""Study files: several instances, horizons and agent grids in one TOML file."""

import contextlib
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from bandit_gym._core import checks, option_syntax
from bandit_gym._core.text import printable
from bandit_gym._engine import ResolvedEnv, resolve_env
from bandit_gym._presentation import Detail, Document, Figure, Publishable, Table
from bandit_gym._store import Location, child_path, open_folder
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._agents import Grid, NamedAgent, agent_class, named_agents
from bandit_gym.experiments._results import Results, skew_notes
from bandit_gym.experiments._run import check_agents, load_run, open_run
from bandit_gym.experiments._tables import GLOSSARY, extremes, measures

Key = tuple[str, int]  # an instance's name and a horizon

_TIMING = ("batch_size", "batch_sizes", "delay")
_KEYS = ("trials", "seed", "horizons", *_TIMING, "instances", "agents")


class Study(Publishable):
    """What `run_study` returns. `results` maps each (instance, horizon) to its `Results`."""

    _result_kind = "study"

    def __init__(self, results: dict[Key, Results]) -> None:
        self.results = results

    def summary(self) -> pd.DataFrame:
        """`Results.summary` for all of them, indexed by instance, horizon and agent."""
        return self._joined(Results.summary)

    def _joined(self, table: Callable[[Results], pd.DataFrame]) -> pd.DataFrame:
        tables = {key: table(results) for key, results in self.results.items()}
        return pd.concat(tables, names=["instance", "horizon"])

    def _document(self, detail: Detail) -> Document:
        instances: dict[str, list[str]] = {}
        for (name, _), results in self.results.items():
            lines = instances.setdefault(name, [f"{name}: {results.description}"])
            if {"batch_size", "delay", "tolerance"} & set(results._env.get("options", ())):
                lines.append(results._timing())
        data = self._joined(Results._summary).reset_index()
        names = {name: list(data[name]) for name in ("instance", "horizon", "agent", "trials")}
        table = Table(names | measures(data), data)
        return Document(
            table,
            title="Study results",
            conditions=["\n  ".join(lines) for lines in instances.values()],
            highlights=extremes(table),
            notes=skew_notes(self.results.values()),
            glossary=GLOSSARY,
            figures=self._figures,
        )

    def _figures(self) -> list[Figure]:
        from bandit_gym.plots import study_figures

        return study_figures(self)

    def __repr__(self) -> str:
        shown = self.summary().filter(["trials", "regret", "failure", "failure_high"])
        return printable(shown.to_string(), keep_lines=True)


def run_study(
    path: Location,
    *,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Study:
    """Check the whole study file, then run it. The other arguments are those of `evaluate`."""
    resources = RunOptions(workers, engine, executor, progress)
    with option_syntax.using(option_syntax.study_line):
        trials, seed, players, targets = _read(Path(path), resources)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(open_folder(out, "study", {"seed": seed}, runs=[]))

        def opened(key: Key) -> Any:
            return open_run(targets[key], seed, resources, folder.child(_folder_name(key)))

        for key in targets:  # any clash with what is stored must show before work starts
            with opened(key) as run:
                run.admit(players)
        stored = map(tuple, folder.manifest["runs"])
        folder.update(runs=[list(key) for key in dict.fromkeys([*stored, *targets])])
        results = {}
        for key in targets:
            with opened(key) as run:
                results[key] = run.extend(players, trials)
        return Study(results)


def _folder_name(key: Key) -> str:
    return f"{key[0]}-{key[1]}"


def _read(
    path: Path, resources: RunOptions
) -> tuple[int, int, list[NamedAgent], dict[Key, ResolvedEnv]]:
    @contextlib.contextmanager
    def at(key: str) -> Iterator[None]:
        try:
            yield
        except (TypeError, ValueError, ImportError, OSError) as error:
            raise ValueError(f"{path}{', ' if key else ''}{key}: {error}") from error

    def tables(section: str) -> dict[str, dict[str, Any]]:
        found = study.get(section)
        with at(section):
            if not (isinstance(found, dict) and found and all(map(_is_table, found.values()))):
                raise ValueError(f"expected one or more tables, each headed [{section}.NAME]")
        return found

    text = path.read_bytes()
    with at(""):
        study = tomllib.loads(text.decode("utf-16" if text[:2] == b"\xff\xfe" else "utf-8-sig"))
        checks.arguments("a study", study, _KEYS)
        trials = checks.trial_count(study.get("trials", 1000))
        seed = checks.seed(study.get("seed", 0))
    players = []
    for name, arguments in tables("agents").items():
        with at(f"agents.{name}"):
            make = agent_class(str(arguments.pop("class", name)), str(path.parent.resolve()))
            players += named_agents({name: Grid(make, **arguments)})
    targets = {}
    for name, arguments in tables("instances").items():
        with at(f"instances.{name}"):
            if not re.fullmatch(r"\w[\w .-]*", name):
                raise ValueError("the name becomes a folder's; use letters, digits, _, . and -")
            if "horizon" in arguments and "horizons" in arguments:
                raise ValueError("give horizon or horizons, not both")
            if "path" in arguments:
                arguments["path"] = path.parent / Path(arguments["path"]).expanduser()
            horizons = arguments.pop("horizons", arguments.pop("horizon", study.get("horizons")))
            envs = _by_batch_size(name, arguments, study)
        with at(f"instances.{name}, horizons"):
            if horizons == []:
                raise ValueError("give at least one")
            for label, env in envs.items():
                for horizon in horizons if isinstance(horizons, list) else [horizons]:
                    where = env if horizon is None else env.at(horizon)
                    targets[label, where.setting.horizon] = where
    for (name, _), where in targets.items():
        for entry in players:
            with at(f"agents.{entry.family} on instances.{name}"):
                check_agents(where, [entry], resources)
    return trials, seed, players, targets


def _by_batch_size(
    name: str, given: dict[str, Any], study: dict[str, Any]
) -> dict[str, ResolvedEnv]:
    """An instance by its name or, given a list of batch sizes, at each under a name of its own."""
    source = given if {"batch_size", "batch_sizes"} & set(given) else study
    if "batch_size" in source and "batch_sizes" in source:
        raise ValueError("give batch_size or batch_sizes, not both")
    sizes = source.get("batch_sizes", source.get("batch_size"))
    arguments = {key: value for key, value in given.items() if key not in ("env", "batch_sizes")}
    if "delay" in study:
        arguments.setdefault("delay", study["delay"])
    env = str(given.get("env", "BernoulliBandit-v0"))
    if not isinstance(sizes, list):
        return {
            name: resolve_env(env, arguments | ({} if sizes is None else {"batch_size": sizes}))
        }
    if not sizes:
        raise ValueError("give at least one batch size")
    made = [resolve_env(env, arguments | {"batch_size": size}) for size in sizes]
    named = {f"{name} batch {where.setting.batch_size}": where for where in made}
    if taken := set(named) & set(study["instances"]):
        raise ValueError(f"one of its batch sizes would be named {min(taken)!r}; rename the other")
    return named


def _is_table(value: Any) -> bool:
    return isinstance(value, dict)


def load_study(path: Path, manifest: dict[str, Any]) -> Study:
    keys = [(name, horizon) for name, horizon in manifest["runs"]]
    return Study({key: load_run(child_path(path, _folder_name(key))) for key in keys})
