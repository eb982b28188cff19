"""`plan`, which finds the agent and budget for a reliable recommendation or for a verdict."""

from pathlib import Path
from typing import Unpack

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.text import sentence
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym._engine import EnvLike
from bandit_gym._hashing import JsonDict
from bandit_gym._inference import Goal, control_of
from bandit_gym._planning import notes
from bandit_gym._planning.pilot_blocks import POOLED, caveat_on_blocks
from bandit_gym._planning.questions import ForChoice, ForVerdict
from bandit_gym._planning.result import CONFIRMED, PROVISIONAL, Plan
from bandit_gym._planning.simulated_env import (
    longest,
    longest_for_verdict,
    stored_experiment,
    with_quickest_draws,
)
from bandit_gym._planning.winner.result import VerdictPlan
from bandit_gym._store import Folder, Location, describe_env, open_folder
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.envs import EnvArgumentsButHorizon, Setting
from bandit_gym.experiments import Agents, check_agents
from bandit_gym.instances import describe

_DEFAULT_FAILURE, _DEFAULT_POWER = checks.DefaultFloat(0.01), checks.DefaultFloat(0.8)


def plan(
    agents: Agents | None = None,
    env: EnvLike = "BernoulliBandit-v0",
    *,
    failure: float = _DEFAULT_FAILURE,
    until: str | None = None,
    power: float | str = _DEFAULT_POWER,
    confidence: float | None = None,
    control: object = None,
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
    With `until="winner"` it finds instead how many days, of one batch each, `advise` needs to name
    a winner. In batches it uses `draws="totals"` wherever it can.

    Args:
        agents: as for `frontier`, but a built-in class has its trade-off tuned continuously. For a
            verdict a class stands for its defaults, and `advise` must be able to use each agent.
        env: as for `evaluate`.
        failure: the probability of a wrong recommendation that you accept. For a verdict it is
            1 - `confidence`, and so 0.05 unless it is given.
        until: "winner", to plan for a verdict.
        power: the probability that a right winner is named by the planned day: 0.8, or "80%".
        confidence, control: for a verdict, as they will be given to `advise`.
        horizon: a fixed budget, for which the setting with the least regret is found. Without
            one, each agent's smallest sufficient horizon is found, in whole batches. For a verdict
            it is the most that may be spent.
        max_horizon: where that search gives up; default 1,000,000, or 365 batches if that is more.
            For a verdict, default 365 batches.
        trials: the fresh trials that confirm a choice; by default 100 / failure, and more where
            a narrower margin is worth their cost. For a verdict, 1,000, or 250 where each is slow.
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
    for_verdict = until is not None and bool(checks.choice("until", until, ["winner"]))
    run_options, seed = RunOptions(workers, engine, executor, progress), checks.seed(seed)
    stored = stored_experiment(out)
    question: ForChoice | ForVerdict
    if for_verdict:
        resolved, fixed = longest_for_verdict(env, env_arguments, horizon, max_horizon)
        goal = _goal(resolved.setting, failure, confidence, control)
        question = ForVerdict(agents, resolved, fixed, goal, power, trials)
    else:
        _refuse_unused(power, confidence, control)
        resolved, fixed = longest(env, env_arguments, horizon, max_horizon, stored)
        question = ForChoice(agents, resolved, fixed, failure, trials)
    resolved, on_draws = with_quickest_draws(resolved, question.entries, stored)
    check_agents(resolved, question.entries, run_options)
    experiment: JsonDict = {"seed": seed, **question.target, "fixed_budget": fixed}
    experiment |= {"horizon": resolved.setting.horizon} if out is None else describe_env(resolved)
    instance = resolved.setting.instance
    description = describe(instance, about_agents=False) if for_verdict else instance.describe()
    with open_folder(out, "plan", experiment, description=description) as folder:
        caveats = notes.caveats_on(resolved.setting, for_verdict)
        obstacle = instance._obstacle
        if for_verdict and (on_blocks := caveat_on_blocks(resolved)):
            caveats, obstacle = [sentence(on_blocks), *caveats], obstacle or POOLED
        for caveat in caveats:  # warn first, as a caveat may show the simulation to be pointless
            warn(caveat, DataWarning)
        table, search, answer = question.answer(resolved, seed, run_options, folder)
        answer["notes"] += on_draws
        answer |= {"warnings": caveats, "options": notes.options(resolved)}
        if obstacle:
            answer["obstacle"] = obstacle
            table, search = _provisional(table), _provisional(search)
        _keep_untuned_answer(folder)
        folder.update(description=description, table=table, search=search, answer=answer)
        return _as_plan(folder.manifest)


def _goal(setting: Setting, failure: float, confidence: float | None, control: object) -> Goal:
    if not isinstance(failure, checks.DefaultFloat):
        if confidence is not None:
            raise ValueError("for a verdict, failure is 1 - confidence; give one of them")
        confidence = 1 - checks.number("failure", failure, 0, 0.5, "(]")
    instance, confidence = setting.instance, Goal().confidence if confidence is None else confidence
    place = control_of(control, instance.labels)
    goal = Goal(instance.minimize, setting.tolerance, confidence, control=place)
    if setting.problem.unit_rewards and goal.is_too_tolerant((0, 1)):
        raise ValueError(
            f"advise would ignore a tolerance of {goal.tolerance:g} on rewards in [0, 1]; give it "
            "in their own units, where half a percentage point is 0.005"
        )
    return goal


def _refuse_unused(power: float | str, confidence: float | None, control: object) -> None:
    given = {
        "power": not isinstance(power, checks.DefaultFloat),
        "confidence": confidence is not None,
        "control": control is not None,
    }
    if names := [name for name, is_given in given.items() if is_given]:
        raise ValueError(
            f"{names[0]} bears only on a plan for a verdict; add {option(until='winner')}, "
            "or leave it out"
        )


def _provisional(rows: list[JsonDict]) -> list[JsonDict]:
    return [row | {"verdict": PROVISIONAL} if row["verdict"] == CONFIRMED else row for row in rows]


def _keep_untuned_answer(folder: Folder) -> None:
    """Keep a stored plan that was made from fixed grids, under the key "superseded".

    Such a plan has a table but no "answer". It cannot be computed again, so the tuned plan must not
    overwrite it.
    """
    if "table" in (manifest := folder.manifest) and "answer" not in manifest:
        folder.update(superseded={"table": manifest["table"], "search": manifest["search"]})


def _as_plan(manifest: JsonDict) -> Plan:
    return VerdictPlan(manifest) if "until" in manifest["experiment"] else Plan(manifest)


def load_plan(path: Path, manifest: JsonDict) -> Plan:
    if "table" not in manifest:
        raise ValueError(f"the plan in {path} is unfinished; repeat the call to resume it")
    return _as_plan(manifest)
