"""Which agent, and what budget, for a failure probability that you can accept."""

from pathlib import Path
from typing import Any

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym._engine import ResolvedEnv, resolve_env
from bandit_gym._planning import notes
from bandit_gym._planning.result import CONFIRMED, Plan, judged
from bandit_gym._planning.search import Search
from bandit_gym._planning.trial_budget import CONFIRMATION_LEVEL, least_trials
from bandit_gym._planning.trial_runner import Measurement, TrialRunner
from bandit_gym._store import Folder, Location, describe_env, open_folder
from bandit_gym._workers import RunOptions
from bandit_gym.experiments import (
    FAST_AGENTS,
    STOCHASTIC_AGENTS,
    AgentFamily,
    check_agents,
    edge_notes,
    families,
)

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
        agents: as for `frontier`, but a built-in class has its trade-off tuned continuously.
        failure: the probability of a wrong recommendation that you accept.
        horizon: a fixed budget, for which the setting with the least regret is found. Without
            one, each agent's smallest sufficient horizon is found, in whole batches.
        max_horizon: where that search gives up; default 1,000,000.
        trials: the fresh trials that confirm a choice; by default 100 / failure, and more where
            a narrower margin is worth their cost.

    The other arguments are those of `evaluate`.
    """
    failure = checks.number("failure", failure, 100 / checks.MAX_TRIALS, 1, "[)")
    least = least_trials(failure, CONFIRMATION_LEVEL)
    if trials is not None and (trials := checks.trial_count(trials)) < least:
        raise ValueError(f"confirming a failure of {failure:g} takes at least {least:,} trials")
    resources, seed = RunOptions(workers, engine, executor, progress), checks.seed(seed)
    where, fixed = _longest(env, env_arguments, horizon, max_horizon)
    players, skipped = families(agents, where, STOCHASTIC_AGENTS if fixed else FAST_AGENTS)
    check_agents(where, [entry for family in players for entry in family.members], resources)
    experiment = {"seed": seed, "failure": failure, "fixed_budget": fixed}
    experiment |= {"horizon": where.setting.horizon} if out is None else describe_env(where)
    description, caveats = where.setting.instance.describe(), notes.caveats_on(where.setting)
    with (
        open_folder(out, "plan", experiment, description=description) as folder,
        TrialRunner(failure, seed, resources, folder) as runner,
    ):
        for caveat in caveats:  # before the work, which they may show to be pointless
            warn(caveat, DataWarning)
        search = Search(where, failure, trials, runner)
        table = search.least_regret(players) if fixed else search.least_horizons(players)
        answer = _explain(table, players, runner, failure)
        answer["notes"] += skipped
        answer |= {"warnings": caveats, "options": notes.options(where)}
        _keep_untuned_answer(folder)
        folder.update(
            description=description,
            table=judged(pd.DataFrame([each.row for each in table]), failure).to_dict("records"),
            search=[each.row for each in runner.searched.values()],
            answer=answer,
        )
        return Plan(folder.manifest)


def _explain(
    table: list[Measurement], players: list[AgentFamily], runner: TrialRunner, failure: float
) -> dict[str, Any]:
    """What the answer says beyond its rows."""
    if confirmed := [each for each in table if each.row["verdict"] == CONFIRMED]:
        best = min(confirmed, key=lambda each: (each.row["horizon"], each.row["regret"]))
        return {
            "build": notes.recipe(best.entry),
            "equal_split": runner.equal_split(best),
            "notes": notes.about_choice(best, players),
        }
    safest = min(table, key=lambda each: each.row["failure_high"])
    return {
        "near_tie": notes.near_tie(safest, failure),
        "notes": edge_notes(safest.entry, players, "came closest"),
    }


def _keep_untuned_answer(folder: Folder) -> None:
    """A plan from fixed grids cannot be computed again, so a tuned one must not overwrite it."""
    if "table" in (manifest := folder.manifest) and "answer" not in manifest:
        folder.update(superseded={"table": manifest["table"], "search": manifest["search"]})


def _longest(
    env: Any, arguments: dict[str, Any], horizon: int | None, max_horizon: int | None
) -> tuple[ResolvedEnv, bool]:
    """The env at the longest horizon to try, and whether that is a fixed budget."""
    if horizon is not None:
        if max_horizon is not None:
            raise ValueError("horizon fixes the budget, so max_horizon has no effect; give one")
        return resolve_env(env, arguments | {"horizon": horizon}), True
    where = resolve_env(env, arguments)
    if not where.setting.instance.adversarial:
        most = _MAX_HORIZON if max_horizon is None else checks.horizon(max_horizon)
        if most < (size := where.setting.batch_size):
            raise ValueError(
                f"one batch of {size:,} pulls is already over the limit of {most:,}; "
                "raise max_horizon"
            )
        return where.at(most - most % size), False
    if where.setting.instance._rounds is None or max_horizon is not None:
        raise ValueError("an adversary's best arm depends on the horizon; give a fixed horizon")
    return where, True


def load_plan(path: Path, manifest: dict[str, Any]) -> Plan:
    if "table" not in manifest:
        raise ValueError(f"the plan in {path} is unfinished; repeat the call to resume it")
    return Plan(manifest)
