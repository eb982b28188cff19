"""The trials of one env and seed, grown on demand: only what is missing is ever computed."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bandit_gym._core import checks
from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._engine import Job, ResolvedEnv, Rows, choose_engine, concatenate
from bandit_gym._hashing import describe
from bandit_gym._store import (
    REVISION,
    Folder,
    Location,
    RowsByFirstTrial,
    agent_hashes,
    check_stored_agent,
    describe_agent,
    describe_env,
    open_folder,
    part_files,
    read_manifest,
    read_parts,
    warn_if_unchecked,
    write_part,
)
from bandit_gym._workers import RunOptions, schedule
from bandit_gym.agents import CompiledAgent, check_class, fresh_copy, refusal
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._skew import gaps

_TRACED = 100
_TRACED_CELLS = 10**6  # by default, traced trials times arms
_UNSAVED_SECONDS = 0.5  # finished work is written once it has cost this much


def check_agents(
    target: ResolvedEnv, agents: Sequence[NamedAgent], resources: RunOptions
) -> list[str]:
    """Each entry's engine, or the error that running it would meet."""
    for entry in agents:
        if isinstance(entry.agent, CompiledAgent):
            check_class(type(entry.agent))
        if reason := refusal(entry.agent, target.problem):
            raise ValueError(reason)
    wrapped = target.wrapped is not None
    return [
        choose_engine(resources.engine, e.name, e.agent, target.setting, wrapped) for e in agents
    ]


class Run:
    def __init__(
        self, target: ResolvedEnv, folder: Folder, resources: RunOptions, env: dict[str, Any]
    ) -> None:
        self._env = env | folder.manifest["env"]  # an older folder lacks some keys
        self._target, self._folder, self._resources = target, folder, resources
        self._jobs: dict[str, Job] = {}
        self._stretches: dict[str, RowsByFirstTrial] = {}
        self._evidence: dict[str, dict[str, str]] = {}
        self._unsaved: dict[str, RowsByFirstTrial] = {}
        self._unsaved_seconds = 0.0

    def admit(self, agents: Sequence[NamedAgent]) -> None:
        """Check that the entries can run here, and agree with any stored under their names."""
        path, manifest = self._folder.path, self._folder.manifest
        agents = [entry for entry in agents if entry.name not in self._jobs]
        engines = check_agents(self._target, agents, self._resources)
        if path:
            self._check_stored(path, agents)
        seed, traced = manifest["experiment"]["seed"], manifest["experiment"]["traced"]
        setting, wrapped = self._target.setting, self._target.wrapped
        for entry, engine in zip(agents, engines, strict=True):
            agent = fresh_copy(entry.agent)
            self._jobs[entry.name] = Job(entry.name, agent, setting, wrapped, engine, seed, traced)
            self._stretches[entry.name] = read_parts(path, entry.name, True) if path else {}

    def _check_stored(self, path: Path, agents: Sequence[NamedAgent]) -> None:
        manifest, resumed = self._folder.manifest, False
        for entry in agents:
            evidence = self._evidence[entry.name] = agent_hashes(entry.agent, self._target)
            if (stored := manifest["agents"].get(entry.name)) and part_files(path, entry.name):
                check_stored_agent(path, entry.name, stored, entry.agent, self._target, evidence)
                resumed = True
        if resumed:
            warn_if_unchecked(path, manifest, self._target)

    def declare(self, agents: Sequence[NamedAgent], trials: int) -> None:
        """Enter in the manifest what is about to be computed."""
        self.admit(agents)
        path, declared = self._folder.path, dict(self._folder.manifest["agents"])
        for entry in agents:
            known = declared.get(entry.name) if self._stretches[entry.name] else None
            declared[entry.name] = {
                "agent": describe_agent(entry.agent) if path else None,
                "evidence": (known or {}).get("evidence", self._evidence.get(entry.name)),
                "revision": REVISION,
                "family": entry.family,
                "swept": entry.swept,
                "trials": max(trials, known["trials"] if known else 0),
            }
        self._folder.update(env=self._env, agents=declared)

    def extend(self, agents: Sequence[NamedAgent], trials: int) -> Results:
        """The entries' first `trials` trials."""
        self.declare(agents, trials)
        work = [(self._jobs[e.name], _missing(self._stretches[e.name], trials)) for e in agents]
        try:
            schedule(work, self._resources, self._receive)
        finally:
            self._save()
        stored = {entry.name: self._stretches[entry.name] for entry in agents}
        return Results(self._folder.manifest, stored, trials)

    def _receive(self, job: Job, start: int, rows: Rows, seconds: float) -> None:
        self._stretches[job.name][start] = rows
        self._unsaved.setdefault(job.name, {})[start] = rows
        self._unsaved_seconds += seconds
        if self._unsaved_seconds > _UNSAVED_SECONDS:
            self._save()

    def _save(self) -> None:
        unsaved, self._unsaved, self._unsaved_seconds = self._unsaved, {}, 0.0
        if not (path := self._folder.path):
            return
        labels = self._target.setting.instance.labels
        for name, stretches in unsaved.items():
            for start, parts in _adjacent(stretches):
                write_part(path, name, start, concatenate(parts), labels)


def _adjacent(stretches: RowsByFirstTrial) -> list[tuple[int, list[Rows]]]:
    groups: list[tuple[int, list[Rows]]] = []
    reached = -1
    for start, rows in sorted(stretches.items()):
        if start != reached:
            groups.append((start, []))
        groups[-1][1].append(rows)
        reached = start + len(rows["regret"])
    return groups


def _missing(stretches: RowsByFirstTrial, trials: int) -> list[range]:
    starts = sorted(stretches)
    stops = [start + len(stretches[start]["regret"]) for start in starts]
    holes = zip([0, *stops], [*starts, trials], strict=True)
    return [range(low, min(high, trials)) for low, high in holes if low < min(high, trials)]


@contextlib.contextmanager
def open_run(
    target: ResolvedEnv,
    seed: int,
    resources: RunOptions,
    out: Location | None,
    traced: int | None = None,
) -> Iterator[Run]:
    instance, origin = target.setting.instance, target.setting.instance._origin
    if traced is None:
        traced = max(1, min(_TRACED, _TRACED_CELLS // instance.n_arms))
    most = checks.MAX_CELLS // max(instance.n_arms, 50)
    experiment = {"seed": checks.seed(seed), "traced": checks.integer("traced", traced, 0, most)}
    env: dict[str, Any] = {
        "id": target.name,
        "horizon": target.setting.horizon,
        "description": instance.describe(),
        "labels": instance._labels and list(instance._labels),
        "n_arms": instance.n_arms,
        "checkpoints": target.setting.checkpoints().tolist(),
        "options": describe(target.setting.options()),
        "gaps": gaps(instance),
    }
    if out is not None:
        experiment |= describe_env(target)
        env["arguments"] = describe(target.arguments)
        env["input"] = origin and {"name": origin.name, "sha256": origin.sha256}
    with open_folder(out, "evaluate", experiment, env=env, agents={}) as folder:
        target.warn_of_idle_wrappers()
        yield Run(target, folder, resources, env)


def load_run(path: Path) -> Results:
    manifest = read_manifest(path)
    stored = {name: read_parts(path, name, False) for name in manifest["agents"]}
    lacking = [n for n, s in stored.items() if _missing(s, manifest["agents"][n]["trials"])]
    if lacking:
        warn(
            f"{path} is unfinished: trials of {lacking[0]!r} are missing; "
            "repeat the call that made it to resume",
            StorageWarning,
        )
    return Results(manifest, stored, checks.MAX_TRIALS)
