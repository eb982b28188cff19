"""Which agent, and what budget, for a failure probability that you can accept."""

import math
from pathlib import Path
from typing import Any

from bandit_gym._core import checks
from bandit_gym._engine.target import Target, target
from bandit_gym._store.folder import Location, open_folder
from bandit_gym._store.identity import describe_env
from bandit_gym._workers.scheduler import Resources
from bandit_gym.experiments._answer import Plan
from bandit_gym.experiments._frontier import FAST_AGENTS, candidates
from bandit_gym.experiments._run import check_entries
from bandit_gym.experiments._search import CONFIRMATION_LEVEL, Search, least_trials

_MAX_HORIZON = 10**6


def plan(
    agents: Any = None,
    env: Any = "BernoulliBandit-v0",
    *,
    failure: float = 0.01,
    horizon: int | None = None,
    max_horizon: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **env_arguments: Any,
) -> Plan:
    """Find what to run so that the wrong arm is recommended with probability at most `failure`.

    A choice counts only if, on fresh trials, the upper end of its interval meets the target.

    Args:
        agents: as for `frontier`.
        failure: the probability of a wrong recommendation that you accept.
        horizon: a fixed budget, for which the setting with the least regret is found. Without
            one, each agent's smallest sufficient horizon is found, to within about 5%.
        max_horizon: where that search gives up; default 1,000,000.
        trials: the fresh trials that confirm a choice; default 100 / failure.

    The other arguments are those of `evaluate`.
    """
    failure = checks.number("failure", failure, 100 / checks.MAX_TRIALS, 1, "[)")
    trials = checks.trial_count(math.ceil(100 / failure) if trials is None else trials)
    if trials < (least := least_trials(failure, CONFIRMATION_LEVEL)):
        raise ValueError(f"confirming a failure of {failure:g} takes at least {least:,} trials")
    resources, seed = Resources(workers, engine, executor, progress), checks.seed(seed)
    where, fixed = _longest(env, env_arguments, horizon, max_horizon)
    players = candidates(agents, where, () if fixed else FAST_AGENTS)
    check_entries(where, players, resources)
    experiment = {"seed": seed, "failure": failure, "fixed_budget": fixed}
    experiment |= {"horizon": where.setting.horizon} if out is None else describe_env(where)
    description = where.setting.instance.describe()
    with open_folder(out, "plan", experiment, description=description) as folder:
        search = Search(failure, trials, seed, resources, folder)
        if fixed:
            table = search.least_regret(where, players)
        else:
            table = [
                search.least_horizon(where, [entry for entry in players if entry.family == family])
                for family in dict.fromkeys(entry.family for entry in players)
            ]
        folder.update(table=table, search=list(search.measured.values()))
        return Plan(folder.manifest)


def _longest(
    env: Any, arguments: dict[str, Any], horizon: int | None, max_horizon: int | None
) -> tuple[Target, bool]:
    """The env at the longest horizon to try, and whether that is a fixed budget."""
    if horizon is not None:
        if max_horizon is not None:
            raise ValueError("horizon fixes the budget, so max_horizon has no effect; give one")
        return target(env, arguments | {"horizon": horizon}), True
    where = target(env, arguments)
    if not where.setting.instance.adversarial:
        return where.at(_MAX_HORIZON if max_horizon is None else max_horizon), False
    if where.setting.instance._rounds is None or max_horizon is not None:
        raise ValueError("an adversary's best arm depends on the horizon; give a fixed horizon")
    return where, True


def load(path: Path, manifest: dict[str, Any]) -> Plan:
    if "table" not in manifest:
        raise ValueError(f"the plan in {path} is unfinished; repeat the call to resume it")
    return Plan(manifest)
