"""Reading a study file: several instances, horizons and agent grids in one TOML file."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

from bandit_gym._core import checks, option_syntax
from bandit_gym._engine import ResolvedEnv, resolve_env
from bandit_gym._hashing import JsonDict
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._agents import Grid, NamedAgent, agent_class, named_agents
from bandit_gym.experiments._priors import means_from_prior
from bandit_gym.experiments._run import check_agents

Key = tuple[str, int]  # an instance's name and a horizon

_PRIOR_ARMS = 10  # the default, as for means="uniform"
# Given at the top of the file, these apply to every instance that does not set its own.
_SHARED = ("delay", "min_share", "draws")
_KEYS = (
    "trials",
    "seed",
    "anytime",
    "horizons",
    "batch_size",
    "batch_sizes",
    *_SHARED,
    "instances",
    "agents",
)


class StudyFile:
    """A study file, read and checked. An error names the file and the key at fault."""

    def __init__(self, path: Path) -> None:
        self._path, content = path, path.read_bytes()
        with self._at(""):
            encoding = "utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig"
            self._study = tomllib.loads(content.decode(encoding))
            checks.arguments("a study", self._study, _KEYS)
            self.trials = checks.trial_count(self._study.get("trials", 1000))
            self.seed = checks.seed(self._study.get("seed", 0))
            self.anytime = checks.flag("anytime", self._study.get("anytime", False))
        self.agents = list(self._read_agents()) if "agents" in self._study else []
        self.envs: dict[Key, ResolvedEnv] = {}
        for name, arguments in self._tables("instances").items():
            self._read_instance(name, arguments)

    def check_agents(self, run_options: RunOptions) -> None:
        """Check that the file has agents, and that each can play every instance."""
        self._tables("agents")
        for (name, _), env in self.envs.items():
            for entry in self.agents:
                with self._at(f"agents.{entry.family} on instances.{name}"):
                    check_agents(env, [entry], run_options, self.anytime)

    @contextlib.contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            with option_syntax.using(option_syntax.study_line):
                yield
        except (TypeError, ValueError, ImportError, OSError) as error:
            place = f"{self._path}, {key}" if key else self._path
            raise ValueError(f"{place}: {error}") from error

    def _tables(self, section: str) -> dict[str, JsonDict]:
        found = self._study.get(section)
        tables = found if isinstance(found, dict) else {}
        with self._at(section):
            if not tables or not all(isinstance(table, dict) for table in tables.values()):
                raise ValueError(f"expected one or more tables, each headed [{section}.NAME]")
        return tables

    def _read_agents(self) -> Iterator[NamedAgent]:
        folder = str(self._path.parent.resolve())
        for name, arguments in self._tables("agents").items():
            with self._at(f"agents.{name}"):
                make = agent_class(str(arguments.pop("class", name)), folder)
                yield from named_agents({name: Grid(make, **arguments)})

    def _read_instance(self, name: str, arguments: JsonDict) -> None:
        with self._at(f"instances.{name}"):
            if not re.fullmatch(r"\w[\w .-]*", name):
                raise ValueError("the name becomes a folder's; use letters, digits, _, . and -")
            if "horizon" in arguments and "horizons" in arguments:
                raise ValueError("give horizon or horizons, not both")
            if "path" in arguments:
                arguments["path"] = self._path.parent / Path(arguments["path"]).expanduser()
            if "prior" in arguments:
                if "means" in arguments:
                    raise ValueError("give means or prior, not both")
                n_arms = arguments.get("n_arms", _PRIOR_ARMS)
                arguments["means"] = means_from_prior(arguments.pop("prior"), n_arms)
            shared = self._study.get("horizons")
            horizons = arguments.pop("horizons", arguments.pop("horizon", shared))
            if "changes" in arguments and horizons:  # which may not fit the default horizon
                arguments["horizon"] = horizons[0] if isinstance(horizons, list) else horizons
            envs = self._by_batch_size(name, arguments)
        with self._at(f"instances.{name}, horizons"):
            if horizons == []:
                raise ValueError("the list is empty; give at least one horizon")
            for label, env in envs.items():
                for horizon in horizons if isinstance(horizons, list) else [horizons]:
                    resolved = env if horizon is None else env.at(horizon)
                    self.envs[label, resolved.setting.horizon] = resolved

    def _by_batch_size(self, name: str, given: JsonDict) -> dict[str, ResolvedEnv]:
        """Return an instance's env by name, or one for each of a list of batch sizes.

        With a list, each env is named "NAME batch SIZE".
        """
        sizes, env = self._batch_sizes(given), str(given.get("env", "BernoulliBandit-v0"))
        arguments = {key: x for key, x in given.items() if key not in ("env", "batch_sizes")}
        for key in _SHARED:
            if key in self._study:
                arguments.setdefault(key, self._study[key])
        if sizes is None:
            return {name: _resolve(env, arguments)}
        if not isinstance(sizes, list):
            return {name: _resolve(env, arguments | {"batch_size": sizes})}
        made = [_resolve(env, arguments | {"batch_size": size}) for size in sizes]
        named = {f"{name} batch {each.setting.batch_size}": each for each in made}
        if taken := set(named) & set(self._study["instances"]):
            raise ValueError(
                f"one of its batch sizes would be named {min(taken)!r}; rename the other"
            )
        return named

    def _batch_sizes(self, given: JsonDict) -> object:
        """Return the instance's batch size, or else the study's: a number, a list, or None."""
        source = given if {"batch_size", "batch_sizes"} & set(given) else self._study
        if "batch_size" in source and "batch_sizes" in source:
            raise ValueError("give batch_size or batch_sizes, not both")
        if (sizes := source.get("batch_sizes", source.get("batch_size"))) == []:
            raise ValueError("give at least one batch size")
        return sizes


def _resolve(env: str, arguments: JsonDict) -> ResolvedEnv:
    """Make an env. Only a study has `draws = "auto"`, as it depends on the agent."""
    if arguments.get("draws") != "auto":
        return resolve_env(env, arguments)
    resolved = resolve_env(env, {key: x for key, x in arguments.items() if key != "draws"})
    if resolved.wrapped:
        raise ValueError('a wrapped env keeps its own draws; leave out draws = "auto"')
    return resolved.drawn_by_agent()
