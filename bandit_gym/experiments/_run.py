"""The trials of one env and seed, grown on demand: only what is missing is ever computed."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import AgentWarning, StorageWarning, UsageWarning, warn
from bandit_gym._engine import Job, ResolvedEnv, Rows, choose_engine, concatenate, wrapper_warnings
from bandit_gym._hashing import PYTHON, JsonDict, describe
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
from bandit_gym.agents import (
    CompiledAgent,
    best_arms_learnt,
    check_class,
    fresh_copy,
    horizon_learnt,
    plans_by_horizon,
    reads,
)
from bandit_gym.envs import Setting
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._skew import gaps
from bandit_gym.instances import kinds

_TRACED = 100  # by default, the most trials whose regret curves and pulls by arm are kept
_TRACED_CELLS = 10**6  # by default, traced trials times arms is kept within this
_MOST_ANYTIME = checks.MAX_CELLS // 50  # as every trial keeps its verdict at 50 checkpoints
_UNSAVED_SECONDS = 0.5  # finished trials are saved once they have taken this long to compute


def check_agents(
    resolved: ResolvedEnv,
    agents: Sequence[NamedAgent],
    run_options: RunOptions,
    anytime: bool = False,
) -> list[str]:
    """Check that each agent can run on this env, and return the engine that each would use."""
    for entry in agents:
        if isinstance(entry.agent, CompiledAgent):
            check_class(type(entry.agent))
        if reason := resolved.refusal(entry.agent):
            raise ValueError(reason)
        if anytime and reads(entry.agent, resolved.wrapped):
            raise ValueError(
                f"{option(anytime=True)} cannot ask the policy {entry.name!r} what it would "
                "recommend, as only the wrappers can say what it would be shown; use a bare env"
            )
    wrapped = resolved.wrapped is not None
    return [
        choose_engine(run_options.engine, e.name, e.agent, resolved.setting_for(e.agent), wrapped)
        for e in agents
    ]


def _may_remember(entry: NamedAgent, setting: Setting) -> str | None:
    """Return a caveat if a trained policy may know where the best arm is, or else None."""
    learnt = best_arms_learnt(entry.agent)
    if learnt == [] or not (best := setting.predictable_best_arms()):
        return None
    if learnt is None:
        cause = f"these arms are not shuffled, and if {entry.name!r} was trained on them, it"
    elif set(learnt) & set(best):
        cause = f"{entry.name!r} was trained on unshuffled arms and meets them again, so it"
    else:
        return None
    return f"{cause} can win by remembering which is best"


class Run:
    """The trials of any agents on one env and seed, kept in memory or in a folder."""

    def __init__(
        self, resolved: ResolvedEnv, folder: Folder, run_options: RunOptions, env: JsonDict
    ) -> None:
        self._env = env | folder.manifest["env"]  # an older folder lacks some keys
        self._resolved, self._folder, self._run_options = resolved, folder, run_options
        self._anytime = folder.manifest["experiment"].get("anytime", False)
        self._jobs: dict[str, Job] = {}
        self._parts: dict[str, RowsByFirstTrial] = {}
        self._hashes: dict[str, dict[str, str]] = {}
        self._caveats: dict[str, str] = {}
        self._warned: set[str] = set()
        self._unsaved: dict[str, RowsByFirstTrial] = {}
        self._unsaved_seconds = 0.0

    def admit(self, agents: Sequence[NamedAgent]) -> None:
        """Check that these agents can run here, and match any stored under the same names."""
        path, manifest = self._folder.path, self._folder.manifest
        agents = [entry for entry in agents if entry.name not in self._jobs]
        engines = check_agents(self._resolved, agents, self._run_options, self._anytime)
        if path:
            self._check_stored(path, agents)
        seed, traced = manifest["experiment"]["seed"], manifest["experiment"]["traced"]
        wrapped = self._resolved.wrapped
        for entry, engine in zip(agents, engines, strict=True):
            setting = self._resolved.setting_for(entry.agent)
            if caveat := _may_remember(entry, setting):
                self._caveats[entry.name] = caveat
                fix = f"For a fair comparison, train and evaluate with {option(shuffle=True)}"
                warn(f"{caveat}. {fix}", AgentWarning)
            if (learnt := horizon_learnt(entry.agent)) not in (None, setting.horizon):
                warn(
                    f"{entry.name!r} was trained at a horizon of {learnt:,}, and at any other it "
                    "misjudges how sure each mean is; train it at the horizon at which it plays",
                    AgentWarning,
                )
            agent = fresh_copy(entry.agent)
            self._jobs[entry.name] = Job(
                entry.name, agent, setting, wrapped, engine, seed, traced, anytime=self._anytime
            )
            self._parts[entry.name] = read_parts(path, entry.name, True) if path else {}
        for message in wrapper_warnings(wrapped, {j.name: j.agent for j in self._jobs.values()}):
            if message not in self._warned:
                self._warned.add(message)
                warn(message, UsageWarning)

    def _check_stored(self, path: Path, agents: Sequence[NamedAgent]) -> None:
        manifest, resumed = self._folder.manifest, False
        for entry in agents:
            hashes = self._hashes[entry.name] = agent_hashes(entry.agent, self._resolved)
            if manifest["agents"].get(entry.name) and part_files(path, entry.name):
                check_stored_agent(path, entry.name, manifest, entry.agent, self._resolved, hashes)
                resumed = True
        if resumed:
            warn_if_unchecked(path, manifest, self._resolved)

    def declare(self, agents: Sequence[NamedAgent], trials: int) -> None:
        """Record in the manifest the agents and the number of trials about to be computed."""
        self.admit(agents)
        path, declared = self._folder.path, dict(self._folder.manifest["agents"])
        for entry in agents:
            known = declared.get(entry.name) if self._parts[entry.name] else None
            declared[entry.name] = {
                "agent": describe_agent(entry.agent) if path else None,
                "evidence": (known or {}).get("evidence", self._hashes.get(entry.name)),
                "revision": REVISION,
                "python": PYTHON,
                "family": entry.family,
                "swept": entry.swept,
                "trials": max(trials, known["trials"] if known else 0),
            }
            if caveat := self._caveats.get(entry.name):
                declared[entry.name]["caveat"] = caveat
            if self._anytime:
                planned = plans_by_horizon(entry.agent, self._resolved.setting.problem)
                declared[entry.name]["plans_by_horizon"] = planned
        self._folder.update(env=self._env, agents=declared)

    def extend(self, agents: Sequence[NamedAgent], trials: int) -> Results:
        """Return each agent's first `trials` trials, computing those that are missing."""
        if self._anytime:
            checks.integer("trials, with anytime,", trials, 1, _MOST_ANYTIME)
        self.declare(agents, trials)
        work = [(self._jobs[e.name], _missing(self._parts[e.name], trials)) for e in agents]
        try:
            schedule(work, self._run_options, self._receive)
        finally:
            self._save()
        stored = {entry.name: self._parts[entry.name] for entry in agents}
        return Results(self._folder.manifest, stored, trials)

    def _receive(self, job: Job, start: int, rows: Rows, seconds: float) -> None:
        self._parts[job.name][start] = rows
        self._unsaved.setdefault(job.name, {})[start] = rows
        self._unsaved_seconds += seconds
        if self._unsaved_seconds > _UNSAVED_SECONDS:
            self._save()

    def _save(self) -> None:
        unsaved, self._unsaved, self._unsaved_seconds = self._unsaved, {}, 0.0
        if not (path := self._folder.path):
            return
        labels = self._resolved.setting.instance.labels
        for name, parts_by_start in unsaved.items():
            for start, parts in _adjacent(parts_by_start):
                write_part(path, name, start, concatenate(parts), labels)


def _adjacent(parts_by_start: RowsByFirstTrial) -> list[tuple[int, list[Rows]]]:
    """Group the parts into runs of consecutive trials, each with the number of its first trial."""
    groups: list[tuple[int, list[Rows]]] = []
    reached = -1
    for start, rows in sorted(parts_by_start.items()):
        if start != reached:
            groups.append((start, []))
        groups[-1][1].append(rows)
        reached = start + len(rows["regret"])
    return groups


def _missing(parts_by_start: RowsByFirstTrial, trials: int) -> list[range]:
    starts = sorted(parts_by_start)
    stops = [start + len(parts_by_start[start]["regret"]) for start in starts]
    holes = zip([0, *stops], [*starts, trials], strict=True)
    return [range(low, min(high, trials)) for low, high in holes if low < min(high, trials)]


@contextlib.contextmanager
def open_run(
    resolved: ResolvedEnv,
    seed: int,
    run_options: RunOptions,
    out: Location | None,
    traced: int | None = None,
    anytime: bool = False,
) -> Iterator[Run]:
    instance, origin = resolved.setting.instance, resolved.setting.instance._origin
    if traced is None:
        traced = max(1, min(_TRACED, _TRACED_CELLS // instance.n_arms))
    most = checks.MAX_CELLS // max(instance.n_arms, 50)
    experiment: JsonDict = {
        "seed": checks.seed(seed),
        "traced": checks.integer("traced", traced, 0, most),
        **({"anytime": True} if anytime else {}),
    }
    env: JsonDict = {
        "id": resolved.name,
        "horizon": resolved.setting.horizon,
        "description": instance.describe(),
        "labels": list(instance._labels) if instance._labels else None,
        "n_arms": instance.n_arms,
        "checkpoints": resolved.setting.checkpoints().tolist(),
        "options": describe(resolved.setting.options()),
        "gaps": gaps(instance),
    }
    if isinstance(instance, kinds.Drifting):
        env["drift"] = instance._outline()
    if out is not None:
        experiment |= describe_env(resolved)
        env["arguments"] = describe(resolved.arguments)
        env["input"] = {"name": origin.name, "sha256": origin.sha256} if origin else None
    with open_folder(out, "evaluate", experiment, env=env, agents={}) as folder:
        yield Run(resolved, folder, run_options, env)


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
