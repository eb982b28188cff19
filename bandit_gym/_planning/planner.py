"""Which agent, and what budget, for a failure probability that you can accept."""

from collections.abc import Mapping
from pathlib import Path
from typing import Unpack

import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym._engine import EnvLike, ResolvedEnv, resolve_env
from bandit_gym._hashing import JsonDict
from bandit_gym._planning import notes
from bandit_gym._planning.result import CONFIRMED, PROVISIONAL, Plan, judged
from bandit_gym._planning.search import Planner
from bandit_gym._planning.trial_budget import CONFIRMATION_LEVEL, least_trials
from bandit_gym._planning.trial_runner import Measurement, TrialRunner
from bandit_gym._store import Folder, Location, describe_env, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.envs import EnvArgumentsButHorizon
from bandit_gym.experiments import (
    FAST_AGENTS,
    STOCHASTIC_AGENTS,
    AgentFamily,
    Agents,
    check_agents,
    edge_notes,
    families,
)

_MAX_HORIZON = 10**6


def plan(
    agents: Agents | None = None,
    env: EnvLike = "BernoulliBandit-v0",
    *,
    failure: float = 0.01,
    horizon: int | None = None,
    max_horizon: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
    **env_arguments: Unpack[EnvArgumentsButHorizon],
) -> Plan:
    """Find what to run so that the wrong arm is recommended with probability at most `failure`.

    A choice counts only if, on fresh trials, the upper end of its interval meets the target.

    Args:
        agents: as for `frontier`, but a built-in class has its trade-off tuned continuously.
        env: as for `evaluate`.
        failure: the probability of a wrong recommendation that you accept.
        horizon: a fixed budget, for which the setting with the least regret is found. Without
            one, each agent's smallest sufficient horizon is found, in whole batches.
        max_horizon: where that search gives up; default 1,000,000.
        trials: the fresh trials that confirm a choice; by default 100 / failure, and more where
            a narrower margin is worth their cost.
        seed, workers, engine, out, executor, progress: as for `evaluate`.
        **env_arguments: passed to the env.

    Returns:
        The choice, or the finding that nothing meets the target, with a row for each agent.

    Raises:
        TypeError, ValueError: an argument is wrong, an agent does not suit the env, or `out` holds
            another experiment.
        TrialError: your agent or env raised an exception.

    Example:
        >>> from bandit_gym import agents, plan
        >>> answer = plan([agents.RoundRobin], means=[0.7, 0.3], failure=0.1, horizon=50)
        >>> answer.best["agent"], answer.best["verdict"]
        ('RoundRobin', 'confirmed')
    """
    failure = checks.number("failure", failure, 100 / checks.MAX_TRIALS, 1, "[)")
    trials = None if trials is None else _checked_trials(trials, failure)
    run_options, seed = RunOptions(workers, engine, executor, progress), checks.seed(seed)
    resolved, fixed = _longest(env, env_arguments, horizon, max_horizon)
    contenders, skipped = families(agents, resolved, STOCHASTIC_AGENTS if fixed else FAST_AGENTS)
    check_agents(
        resolved, [entry for family in contenders for entry in family.members], run_options
    )
    experiment: JsonDict = {"seed": seed, "failure": failure, "fixed_budget": fixed}
    experiment |= {"horizon": resolved.setting.horizon} if out is None else describe_env(resolved)
    description, caveats = resolved.setting.instance.describe(), notes.caveats_on(resolved.setting)
    with (
        open_folder(out, "plan", experiment, description=description) as folder,
        TrialRunner(failure, seed, run_options, folder) as runner,
    ):
        for caveat in caveats:  # before the work, which they may show to be pointless
            warn(caveat, DataWarning)
        search = Planner(resolved, failure, trials, runner)
        table = search.least_regret(contenders) if fixed else search.least_horizons(contenders)
        answer = _explain(table, contenders, runner, failure)
        answer["notes"] += skipped
        answer |= {"warnings": caveats, "options": notes.options(resolved)}
        rows = judged(pd.DataFrame([each.row for each in table]), failure)
        if obstacle := resolved.setting.instance._obstacle:
            answer["obstacle"] = obstacle
            rows["verdict"] = rows["verdict"].replace(CONFIRMED, PROVISIONAL)
        _keep_untuned_answer(folder)
        folder.update(
            description=description,
            table=rows.to_dict("records"),
            search=[each.row for each in runner.searched.values()],
            answer=answer,
        )
        return Plan(folder.manifest)


def _checked_trials(trials: int, failure: float) -> int:
    least, trials = least_trials(failure, CONFIRMATION_LEVEL), checks.trial_count(trials)
    if trials < least:
        raise ValueError(f"confirming a failure of {failure:g} takes at least {least:,} trials")
    return trials


def _explain(
    table: list[Measurement], contenders: list[AgentFamily], runner: TrialRunner, failure: float
) -> JsonDict:
    """What the answer says beyond its rows."""
    if confirmed := [each for each in table if each.row["verdict"] == CONFIRMED]:
        best = min(confirmed, key=lambda each: (each.row["horizon"], each.row["regret"]))
        return {
            "build": notes.recipe(best.entry),
            "equal_split": runner.equal_split(best),
            "notes": notes.about_choice(best, contenders),
        }
    safest = min(table, key=lambda each: each.row["failure_high"])
    return {
        "near_tie": notes.near_tie(safest, failure),
        "notes": edge_notes(safest.entry, contenders, "came closest"),
    }


def _keep_untuned_answer(folder: Folder) -> None:
    """A plan from fixed grids cannot be computed again, so a tuned one must not overwrite it."""
    if "table" in (manifest := folder.manifest) and "answer" not in manifest:
        folder.update(superseded={"table": manifest["table"], "search": manifest["search"]})


def _longest(
    env: EnvLike, arguments: Mapping[str, object], horizon: int | None, max_horizon: int | None
) -> tuple[ResolvedEnv, bool]:
    """The env at the longest horizon to try, and whether that is a fixed budget."""
    if horizon is not None:
        if max_horizon is not None:
            raise ValueError("horizon fixes the budget, so max_horizon has no effect; give one")
        return resolve_env(env, {**arguments, "horizon": horizon}), True
    resolved = resolve_env(env, arguments)
    if not resolved.setting.instance.adversarial:
        most = _MAX_HORIZON if max_horizon is None else checks.horizon(max_horizon)
        if most < (size := resolved.setting.batch_size):
            raise ValueError(
                f"one batch of {size:,} pulls is already over the limit of {most:,}; "
                "raise max_horizon"
            )
        return resolved.at(most - most % size), False
    if resolved.setting.instance._rounds is None or max_horizon is not None:
        raise ValueError("an adversary's best arm depends on the horizon; give a fixed horizon")
    return resolved, True


def load_plan(path: Path, manifest: JsonDict) -> Plan:
    if "table" not in manifest:
        raise ValueError(f"the plan in {path} is unfinished; repeat the call to resume it")
    return Plan(manifest)
