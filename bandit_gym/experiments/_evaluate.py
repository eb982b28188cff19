"""Running agents on an env."""

from typing import Any

from bandit_gym._core import checks
from bandit_gym._engine import OUTCOME, bare_env, own_copy, play_single, resolve_env
from bandit_gym._store import Location
from bandit_gym._workers import RunOptions
from bandit_gym.agents import require_agent
from bandit_gym.envs import trial_number
from bandit_gym.experiments._agents import named_agents
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import check_agents, open_run


def evaluate(
    agents: Any,
    env: Any = "BernoulliBandit-v0",
    *,
    trials: int = 1000,
    seed: int = 0,
    traced: int | None = None,
    workers: int | None = None,
    engine: str = "auto",
    out: Location | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **env_arguments: Any,
) -> Results:
    """Play every agent on the same trials. Your agents are copied, never changed.

    Args:
        agents: a dict from name to agent, a list of agents, or one; a `Grid` stands for several.
        env: an id, an `Instance`, an env, or a function that makes one (it may add wrappers).
        trials: how many each agent plays.
        seed: with the trial's number, it fixes every reward and every random choice.
        traced: how many of the first trials keep a regret curve and pulls by arm; default 100.
        workers: default all cores. Like `engine` and `executor`, it does not affect the results.
        engine: "compiled", "vector" or "single"; "auto" is the fastest that each agent can use.
        out: a folder to save to as trials finish, and to resume from.
        executor: a `concurrent.futures` executor or a Dask `Client` to run on.
        progress: whether to show a bar; by default only on a terminal.
        **env_arguments: passed to the env, such as `horizon`.
    """
    trials, resources = checks.trial_count(trials), RunOptions(workers, engine, executor, progress)
    players, where = named_agents(agents), resolve_env(env, env_arguments)
    check_agents(where, players, resources)  # before a folder is made
    with open_run(where, seed, resources, out, traced) as run:
        return run.extend(players, trials)


def replay(
    agent: Any, env: Any = "BernoulliBandit-v0", *, seed: int, trial: int, **env_arguments: Any
) -> dict[str, Any]:
    """Play one trial of `evaluate` in this process, on `agent` itself, for a debugger.

    A wrapped env is copied first. Returns the last step's info, with `recommended` added.
    """
    require_agent(agent)
    where, first = resolve_env(env, env_arguments), trial_number(trial)
    played: Any = own_copy(where.wrapped) if where.wrapped else bare_env(where.setting)
    rows = play_single(agent, played, checks.seed(seed), range(first, first + 1), True)
    info = {name: rows[name][0].tolist() for name in (*OUTCOME, "recommended")}
    return info | {"arm_pulls": played.unwrapped._episodes.arms["pulls"][0].copy()}
