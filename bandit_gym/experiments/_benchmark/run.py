"""Running agents on the benchmark."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.text import printable
from bandit_gym._core.warnings import StatisticalWarning, warn
from bandit_gym._hashing import JsonDict
from bandit_gym._store import Location, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.experiments._agents import Agents, NamedAgent, named_agents
from bandit_gym.experiments._benchmark import built_in
from bandit_gym.experiments._benchmark.playing import cases_and_refusals
from bandit_gym.experiments._benchmark.result import Benchmark, Record
from bandit_gym.experiments._benchmark.suites import SUITES, read_suite
from bandit_gym.experiments._cases import Case, play_cases
from bandit_gym.experiments._run import check_agents
from bandit_gym.experiments._scores import doubts
from bandit_gym.experiments._scores.board import FEWEST_TRIALS, no_regret_error
from bandit_gym.experiments._scores.entry import Role, equal_splits
from bandit_gym.experiments._study import Study
from bandit_gym.experiments._study_file import Key, StudyFile


def benchmark(
    agents: Agents | None = None,
    suite: Location = "classic",
    trials: int | None = None,
    *,
    recompute: bool | str | Iterable[str] = False,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
) -> Study:
    """Rank agents against all the built-in ones, whose results ship with the package.

    Args:
        agents: as for `evaluate`. With none, the built-in agents are ranked alone. An agent refuses
            a case by raising a ValueError in `reset`, and then gets no score for that suite.
        suite: "classic", "paper", "priors", "batches", "drift" or "all". Or a study file of your
            own, whose agents then take the place of the built-in ones.
        trials: how many each agent plays on each case; by default as many as the built-in ones did.
        recompute: the names of built-in agents to run afresh, as the scores list them; or "all".
        workers, engine, out, executor, progress: as for `evaluate`.

    Returns:
        A study that prints as the scorecard. Its `scores()` and plots include the built-in agents.
        Its `results` and `summary()` have the agents that were run.

    Raises:
        TypeError, ValueError: an argument is wrong, or `out` holds another experiment.
        TrialError: your agent raised an exception.

    Example:
        >>> from bandit_gym import agents, benchmark
        >>> scores = benchmark({"mine": agents.UCBE(a=1)}, "priors", trials=200).scores()
        >>> bool(scores.loc["mine", "regret_high"] < scores.loc["UCB1", "regret_low"])
        True
    """
    run_options = RunOptions(workers, engine, executor, progress)
    trials = None if trials is None else checks.trial_count(trials)
    own = [] if agents is None or agents in ([], (), {}) else named_agents(agents)
    suites = _suites(suite)
    rivals = _rivals(suites, recompute, own)
    record, cases = Record(), dict[Key, Case]()
    for name, file in suites.items():
        players = [*own, *rivals[name]]
        playable, refusals = cases_and_refusals(file, players, trials or file.trials)
        roles = {each.name: _role(each, name) for each in rivals[name]}
        record.add(name, list(file.envs), players, roles, refusals)
        record.doubts[name] = doubts.of_the_order(file.envs, players)
        cases |= playable
    if not any(record.agents.values()) and not set(suites) <= set(SUITES):
        raise ValueError(f"{printable(suite)} has no agents, and none was given")
    _check(cases, run_options)
    experiment: JsonDict = {"seed": next(iter(suites.values())).seed, "benchmark": True}
    with open_folder(out, "study", experiment, runs=[]) as folder:
        stored = record.added_to(folder.manifest.get("benchmark", {}))
        results = play_cases(cases, run_options, folder, benchmark=stored)
    envs = {key: env for file in suites.values() for key, env in file.envs.items()}
    splits = equal_splits(each for case in cases.values() for each in case.agents)
    return Benchmark(results, record, envs, run_options, splits)


def _check(cases: Mapping[Key, Case], run_options: RunOptions) -> None:
    """Point out, before any work is done or a folder is made, what would spoil the scorecard."""
    for (instance, _), case in cases.items():
        check_agents(case.env, case.agents, run_options, case.anytime)
        arms = case.env.setting.instance
        if arms.means is not None and not np.ptp(arms.means):
            raise no_regret_error(instance)
    if any(case.trials < FEWEST_TRIALS for case in cases.values()):
        warn(f"under {FEWEST_TRIALS} trials a case are too few to rank", StatisticalWarning)


def _suites(given: Location) -> dict[str, StudyFile]:
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"suite must be one name, such as 'classic' or 'all'; got {given!r}")
    if (path := Path(given).expanduser()).suffix.lower() == ".toml":
        return {path.name: StudyFile(path)}
    if given not in (*SUITES, "all"):
        raise ValueError(
            f"unknown suite {given!r}; choose from {', '.join(SUITES)} and all, or give a study "
            "file that ends in .toml"
        )
    return {name: read_suite(name) for name in SUITES if given in (name, "all")}


def _rivals(
    suites: Mapping[str, StudyFile],
    recompute: bool | str | Iterable[str],
    own: Sequence[NamedAgent],
) -> dict[str, list[NamedAgent]]:
    """Return, by suite, the agents to play beside the user's: a file's own, or built-in ones."""
    if isinstance(recompute, bool):
        recompute = ["all"] if recompute else []
    asked = [recompute] if isinstance(recompute, str) else list(recompute)
    if not set(suites) <= set(SUITES):
        ((name, file),) = suites.items()
        if asked:
            raise ValueError(f"no results ship for {name}, so there are none to recompute")
        if both := {each.family for each in own} & {each.family for each in file.agents}:
            raise ValueError(f"{name} also has an agent named {min(both)!r}; rename one")
        return {name: file.agents}
    settings = {name: built_in.settings(file) if asked else {} for name, file in suites.items()}
    known = dict.fromkeys(["all", *(name for each in settings.values() for name in each)])
    for name in asked:
        checks.choice("built-in agent", name, known)
    return {
        suite: [
            built_in.named_apart(each, own)
            for name, each in by_name.items()
            if name in asked or "all" in asked
        ]
        for suite, by_name in settings.items()
    }


def _role(rival: NamedAgent, suite: str) -> Role:
    return Role.SWEPT if rival.swept and suite in SUITES else Role.BASELINE
