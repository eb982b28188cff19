"""Running agents on an env."""

from typing import Any, Unpack

from bandit_gym._core import checks
from bandit_gym._engine import (
    OUTCOME,
    EnvLike,
    Keep,
    bare_env,
    own_copy,
    play_policy_on,
    play_single,
    require_bulk_for_totals,
    resolve_env,
)
from bandit_gym._store import Location
from bandit_gym._workers import ExecutorLike, RunOptions
from bandit_gym.agents import AnyAgent, ReadsObservations, reads, require_agent
from bandit_gym.envs import EnvArguments, trial_number
from bandit_gym.experiments._agents import Agents, named_agents
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import check_agents, open_run


def evaluate(
    agents: Agents,
    env: EnvLike = "BernoulliBandit-v0",
    *,
    trials: int = 1000,
    seed: int = 0,
    traced: int | None = None,
    anytime: bool = False,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: ExecutorLike | None = None,
    progress: bool | None = None,
    **env_arguments: Unpack[EnvArguments],
) -> Results:
    """Play every agent on the same trials. Your agents are copied, never changed.

    Args:
        agents: a dict from name to agent, a list of agents, or one; a `Grid` stands for several.
            Agents of one class in a list are named by the settings that differ, or numbered.
        env: an id, an `Instance`, an env, or a function that makes one (it may add wrappers).
        trials: how many each agent plays.
        seed: with the trial's number, it fixes every reward and every random choice.
        traced: how many of the first trials keep a regret curve and pulls by arm; default 100.
        anytime: at each checkpoint of every trial, ask what the agent would recommend, so that
            `curves()` also has failure and simple regret. Asking changes no trial.
        workers: default all cores. Like `engine` and `executor`, it does not affect the results.
        engine: "compiled", "vector" or "single"; "auto" is the fastest that each agent can use.
        out: a folder to save to as trials finish, and to resume from.
        executor: a `concurrent.futures` executor or a Dask `Client` to run on.
        progress: whether to show a bar; by default only on a terminal.
        **env_arguments: passed to the env, such as `horizon`.

    Returns:
        Every trial's outcome, with summaries and comparisons.

    Raises:
        TypeError, ValueError: an argument is wrong, an agent does not suit the env, or `out` holds
            another experiment.
        TrialError: your agent or env raised an exception.

    Example:
        >>> from bandit_gym import agents, evaluate
        >>> results = evaluate({"even": agents.RoundRobin()}, means=[0.9, 0.4], horizon=100)
        >>> float(results.summary().loc["even", "regret"])  # 50 pulls that each lose 0.5
        25.0
    """
    trials, anytime = checks.trial_count(trials), checks.flag("anytime", anytime)
    run_options = RunOptions(workers, engine, executor, progress)
    contenders, resolved = named_agents(agents), resolve_env(env, env_arguments)
    check_agents(resolved, contenders, run_options, anytime)  # before a folder is made
    with open_run(resolved, seed, run_options, out, traced, anytime) as run:
        return run.extend(contenders, trials)


def replay(
    agent: AnyAgent,
    env: EnvLike = "BernoulliBandit-v0",
    *,
    seed: int,
    trial: int,
    **env_arguments: Unpack[EnvArguments],
) -> dict[str, Any]:
    """Play one trial of `evaluate` in this process, on `agent` itself, for a debugger.

    Args:
        agent: the agent. It is not copied, so its state can be looked at afterwards.
        env: as for `evaluate`. A wrapped env is copied first.
        seed: the seed that was given to `evaluate`.
        trial: the trial's number, from 0.
        **env_arguments: passed to the env.

    Returns:
        The last step's `info`, with `recommended` added.

    Raises:
        TypeError, ValueError: an argument is wrong. What your own code raises passes through.
    """
    require_agent(agent)
    resolved, first = resolve_env(env, env_arguments), trial_number(trial)
    require_bulk_for_totals(type(agent).__name__, agent, resolved.setting)
    # For any other agent, its own reset() makes the checks.
    checked = resolved.setting.shares is not None or isinstance(agent, ReadsObservations)
    if checked and (reason := resolved.refusal(agent)):
        raise ValueError(reason)
    played: Any = own_copy(resolved.wrapped) if resolved.wrapped else bare_env(resolved.setting)
    which = checks.seed(seed), range(first, first + 1)
    if reads(agent, resolved.wrapped):
        rows = play_policy_on(agent, [played], *which, Keep(traces=True))
    else:
        rows = play_single(agent, played, *which, Keep(traces=True))
    info = {name: rows[name][0].tolist() for name in (*OUTCOME, "recommended") if name in rows}
    return info | {"arm_pulls": played.unwrapped._episodes.arms["pulls"][0].copy()}
