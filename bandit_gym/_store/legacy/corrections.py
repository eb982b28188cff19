"""The corrections since version 0.1.0 that changed some trials.

A folder written before one still opens. It also resumes, except where old and new trials would
be mixed. An agent's entry in a manifest holds the `REVISION` that played it; version 0.1.0 wrote
none. A further correction raises that number, and applies only to entries below it.
"""

import inspect
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import gymnasium as gym
import numpy as np

from bandit_gym._engine import (
    CHECKERS,
    Keep,
    ResolvedEnv,
    bare_env,
    begin_trial,
    idle,
    is_from_library,
    layers,
    own_copy,
    play_policy,
    play_single,
)
from bandit_gym._hashing import GENERATORS, JsonDict, is_ours, mentioned
from bandit_gym._store.identity import describe_agent
from bandit_gym._store.user_code import layer_hash
from bandit_gym.agents import (
    KLUCB,
    AnyAgent,
    CompiledAgent,
    RadiusAgent,
    ThompsonSampling,
    UPAdv,
    algorithm_of,
    fresh_copy,
    reads,
    refusal,
)

REVISION = 4

_RANDOMNESS = {"np_random", "_np_random", "sample", "default_rng", "RandomState", "Random"}
_PROBED_PULLS = 5000


def of_agent(entry: JsonDict, agent: AnyAgent, env: ResolvedEnv) -> str | None:
    """Say how a correction changed the trials of this stored agent on this env, if one did."""
    if (revision := entry.get("revision", 0)) >= REVISION:
        return None
    before, now = entry["agent"], describe_agent(agent)
    if before["class"] != now["class"]:
        return None
    reasons: list[str] = []
    if revision < 1:
        reasons += _revision_1(agent, env, before["parameters"], now["parameters"])
    # "days" marks a plan for a verdict, where no agent stops a trial.
    if revision < 2 and "days" not in entry:
        reasons += _revision_2(agent, env)
    if revision < 3:
        reasons += _revision_3(agent, env)
    return reasons[0] if reasons else None


def check_verdict_plan(
    path: Path, name: str, entry: JsonDict, again: Callable[[], JsonDict]
) -> None:
    """Raise an error if the verdict has changed since 0.3.0 in a way that alters a stored plan.

    That depends on its trials, so `again` plays them, and returns what would be stored now.
    """
    if entry.get("revision", 0) >= 4:
        return
    before, now = ([[x["power"], x["regret"]] for x in y["days"]] for y in (entry, again()))
    if len(before) != len(now) or not np.allclose(before, now):
        reason = "a winner must now hold where the days disagree, and the default split is steadier"
        raise resume_error(path, f"the trials of {name!r}", reason)


def _revision_3(agent: AnyAgent, env: ResolvedEnv) -> Iterator[str]:
    """Yield the change since 0.3.0, which showed a policy no wrapper's observations.

    Whether that matters depends on the wrappers, so some trials are played in both ways.
    """
    if not (env.wrapped and reads(agent, env.wrapped)) or refusal(agent, env.problem):
        return
    trials = range(max(2, min(200, 4 * _PROBED_PULLS // env.problem.n_batches)))
    now = play_policy(agent, env.wrapped, 0, trials, Keep())
    for trial in trials:
        one = range(trial, trial + 1)
        before = play_single(fresh_copy(agent), own_copy(env.wrapped), 0, one, Keep())
        if any(before[name][0] != now[name][trial] for name in before):
            yield "its observations were built from its rewards, and are now the wrapped env's own"
            return


def _revision_2(agent: AnyAgent, env: ResolvedEnv) -> Iterator[str]:
    """Yield the change since 0.3.0, which took any mention of `done` in a hook for a way to stop.

    That missed the hooks' helpers, and counted hooks that only read it.
    """
    if not isinstance(agent, CompiledAgent) or is_ours(type(agent)):
        return
    if type(agent).done is not CompiledAgent.done:
        return
    algorithm = algorithm_of(agent, env.problem)
    hooks = algorithm.functions
    if hooks["update"] is RadiusAgent.update:
        could_stop = hooks["stops"] is not RadiusAgent.stops
    else:
        could_stop = any("done" in hook.__code__.co_names for hook in hooks.values())
    if could_stop != algorithm.can_stop:
        able = "can" if algorithm.can_stop else "cannot"
        yield f"its `capped` column was wrong, because it was not seen that it {able} stop early"


def _revision_1(
    agent: AnyAgent, env: ResolvedEnv, before: JsonDict, now: JsonDict
) -> Iterator[str]:
    """Yield the changes since 0.1.0, given the agent's parameters as stored and as they are now."""
    if noisy := _noisy_wrapper(env):
        yield f"the random numbers of {noisy} were the same in every trial, and now differ"
    yield from _changes_to_algorithms(agent, env, before)
    if type(agent).__name__ == "SB3Agent" and before.get("policy") == now["policy"]:
        if before.get("epsilon") != now["epsilon"]:
            yield "a DQN checkpoint played at its mid-training epsilon, and now at its final one"
        if before.get("normaliser") is None and now["normaliser"] is not None:
            yield "a model trained under VecNormalize was shown unnormalised observations"


def _changes_to_algorithms(agent: AnyAgent, env: ResolvedEnv, before: JsonDict) -> Iterator[str]:
    problem, name = env.problem, type(agent).__name__
    if isinstance(agent, ThompsonSampling | KLUCB) and problem.unit_rewards:
        if before.get("sigma") is not None:
            yield f"{name} ignored its sigma on rewards in [0, 1], and is now Gaussian with it"
        if _recommends_as(agent, ThompsonSampling) and not _pays_0_or_1(env):
            yield f"{name} recommended from coin flips, and now does from the real rewards"
    rescaled = problem.bounded and not problem.unit_rewards and problem.reward_range[0] != 0
    if _recommends_as(agent, UPAdv) and rescaled:
        yield f"{name} compared totals of rewards outside [0, 1], and now rescales them"


def of_env(path: Path, manifest: JsonDict, asked: JsonDict) -> str | None:
    """Say how a correction changed the arms of the stored experiment, if one did."""
    stored = manifest["experiment"]
    if "rewards" not in stored or stored["rewards"] == asked.get("rewards"):
        return None
    hashes = asked.get("evidence", {})
    if "evidence" not in stored and stored["rewards"] == hashes.get("untied"):
        return "means that differ from the best only by rounding now count as tied with it"
    if _is_same_table(stored_env := _stored_env(path, manifest), hashes):
        name = stored_env["input"]["name"]
        return f"this version reads {name} differently, and finds other arms in it"
    return None


def _stored_env(path: Path, manifest: JsonDict) -> JsonDict:
    """Return the manifest's `env`. A frontier or a plan keeps it in its runs' manifests."""
    if "env" in manifest or not (runs := sorted(path.glob("runs/*/manifest.json"))):
        return manifest.get("env", {})
    try:
        return json.loads(runs[0].read_bytes())["env"]
    except (ValueError, KeyError, TypeError):  # it is damaged, which opening that run will report
        return {}


def _is_same_table(stored_env: JsonDict, hashes: JsonDict) -> bool:
    """Whether the same file is being read with the same arguments."""
    if not stored_env.get("input"):
        return False
    if stored_env["input"]["sha256"] != (hashes.get("input") or "none"):
        return False
    before, now = stored_env["arguments"], hashes.get("arguments", {})
    if isinstance(then := before.get("where"), dict) and isinstance(now.get("where"), list):
        # Up to 0.3.0 the command split each condition at its "=", so a!=b was {"a!": ["b"]}.
        texts = [f"{name}={x}" for name, xs in then.items() if isinstance(xs, list) for x in xs]
        if _unspaced(texts) == _unspaced(now["where"]):
            now = now | {"where": then}
    names = {*before, *now} - {"path", "horizon"}
    return "path" in now and all(now.get(name) == before.get(name) for name in names)


def _unspaced(texts: list[str]) -> set[str]:
    return {text.replace(" ", "") for text in texts}


def resume_error(path: Path, what: str, reason: str) -> ValueError:
    return ValueError(
        f"{path} cannot be resumed, since a correction changed {what}: {reason}. It still opens "
        "with load_results; run again in a new folder"
    )


def _recommends_as(agent: object, kind: type[CompiledAgent]) -> bool:
    if not isinstance(agent, kind):
        return False
    return type(agent).best is kind.best and type(agent).recommend is kind.recommend


def active_layers(env: ResolvedEnv) -> list[gym.Env]:
    """List the wrappers that can affect a trial, and the env if it is the user's subclass."""
    unused = idle(env.wrapped)
    *wrappers, base = layers(env.wrapped) or [None]
    found = [
        layer for layer in wrappers if layer not in unused and not is_from_library(layer, *CHECKERS)
    ]
    return found if base is None or is_from_library(base) else [*found, base]


def _noisy_wrapper(env: ResolvedEnv) -> str | None:
    for layer in active_layers(env):
        names = layer_hash(env, layer).names
        for kind in type(layer).__mro__:
            if not kind.__module__.startswith(("gymnasium.core", "bandit_gym.")):
                methods = filter(inspect.isfunction, vars(kind).values())
                names.update(*(mentioned(method.__code__) for method in methods))
        held = (value for name, value in vars(layer).items() if name != "_np_random")
        if names & _RANDOMNESS or any(isinstance(value, GENERATORS) for value in held):
            return type(layer).__name__
    return None


def _pays_0_or_1(env: ResolvedEnv) -> bool:
    values = env.setting.instance._possible_rewards()
    if values is None or active_layers(env):
        values = np.fromiter(_some_rewards(env), float)
    return bool(np.isin(values, (0, 1)).all())


def _some_rewards(env: ResolvedEnv) -> Iterator[float]:
    """Play a few trials, and yield their rewards."""
    horizon, n_arms = min(env.setting.horizon, _PROBED_PULLS), env.problem.n_arms
    for trial in range(min(100, _PROBED_PULLS // horizon)):
        played = own_copy(env.wrapped) if env.wrapped else bare_env(env.setting)
        begin_trial(played, 0, trial)
        yield from (float(played.step((trial + t) % n_arms)[1]) for t in range(horizon))
