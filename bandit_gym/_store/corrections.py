"""The corrections since version 0.1.0 that changed some trials.

A folder written before one still opens. It also resumes, except where old and new trials would
be mixed. An agent's entry in a manifest holds the `REVISION` that played it; version 0.1.0 wrote
none. A further correction raises that number, and applies only to entries below it.
"""

import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np

from bandit_gym._core.reads import mentioned
from bandit_gym._engine.gymnasium_loops import bare_env
from bandit_gym._engine.layers import CHECKERS, idle, is_stock, layers, own_copy
from bandit_gym._engine.target import Target
from bandit_gym._engine.wrapped import begin_trial
from bandit_gym._store.evidence import GENERATORS, layer_likeness
from bandit_gym._store.identity import describe_agent
from bandit_gym.agents import KLUCB, ThompsonSampling, UPAdv
from bandit_gym.instances import _rewards

REVISION = 1

_RANDOMNESS = {"np_random", "_np_random", "sample", "default_rng", "RandomState", "Random"}
_PROBED_PULLS = 5000


def of_agent(entry: dict[str, Any], agent: Any, target: Target) -> str | None:
    """How a correction changed the trials of this stored agent on this env, if one did."""
    if entry.get("revision", 0) >= REVISION:
        return None
    before, now = entry["agent"], describe_agent(agent)
    if before["class"] != now["class"]:
        return None
    return next(_changes(agent, target, before["parameters"], now["parameters"]), None)


def _changes(agent: Any, target: Target, before: Any, now: Any) -> Iterator[str]:
    problem, name = target.problem, type(agent).__name__
    if noisy := _noisy_wrapper(target):
        yield f"the random numbers of {noisy} were the same in every trial, and now differ"
    if isinstance(agent, ThompsonSampling | KLUCB) and problem.unit_rewards:
        if before.get("sigma") is not None:
            yield f"{name} ignored its sigma on rewards in [0, 1], and is now Gaussian with it"
        if _recommends_as(agent, ThompsonSampling) and not _pays_0_or_1(target):
            yield f"{name} recommended from coin flips, and now does from the real rewards"
    rescaled = problem.bounded and not problem.unit_rewards and problem.reward_range[0] != 0
    if _recommends_as(agent, UPAdv) and rescaled:
        yield f"{name} compared totals of rewards outside [0, 1], and now rescales them"
    if name == "SB3Agent" and before.get("policy") == now["policy"]:
        if before.get("epsilon") != now["epsilon"]:
            yield "a DQN checkpoint played at its mid-training epsilon, and now at its final one"
        if before.get("normaliser") is None and now["normaliser"] is not None:
            yield "a model trained under VecNormalize was shown unnormalised observations"


def of_env(stored: dict[str, Any], env: dict[str, Any], asked: dict[str, Any]) -> str | None:
    """How a correction changed the arms, given the stored `experiment` and `env`."""
    if "evidence" in stored or "rewards" not in stored or stored["rewards"] == asked.get("rewards"):
        return None
    evidence = asked.get("evidence", {})
    if stored["rewards"] == evidence.get("untied"):
        return "means that differ from the best only by rounding now count as tied with it"
    same_file = env.get("input") and env["input"]["sha256"] == (evidence.get("input") or "none")
    now = evidence.get("arguments", {})
    if same_file and all(
        now.get(k) == v for k, v in env["arguments"].items() if k not in ("path", "horizon")
    ):
        return f"this version reads {env['input']['name']} differently, and finds other arms in it"
    return None


def refusal(path: Any, what: str, reason: str) -> ValueError:
    return ValueError(
        f"{path} cannot be resumed, since a correction changed {what}: {reason}. It still opens "
        "with load_results; run again in a new folder"
    )


def _recommends_as(agent: Any, kind: Any) -> bool:
    own = type(agent)
    return isinstance(agent, kind) and own.best is kind.best and own.recommend is kind.recommend


def active_layers(target: Target) -> list[Any]:
    """The wrappers that can touch a trial, and the env itself if it is the user's subclass."""
    unused = idle(target.wrapped)
    *wrappers, base = layers(target.wrapped) or [None]
    found = [layer for layer in wrappers if layer not in unused and not is_stock(layer, *CHECKERS)]
    return found if base is None or is_stock(base) else [*found, base]


def _noisy_wrapper(target: Target) -> str | None:
    for layer in active_layers(target):
        names = layer_likeness(target, layer).names
        for kind in type(layer).__mro__:
            if not kind.__module__.startswith(("gymnasium.core", "bandit_gym.")):
                methods = filter(inspect.isfunction, vars(kind).values())
                names.update(*(mentioned(method.__code__) for method in methods))
        held = (value for name, value in vars(layer).items() if name != "_np_random")
        if names & _RANDOMNESS or any(isinstance(value, GENERATORS) for value in held):
            return type(layer).__name__
    return None


def _pays_0_or_1(target: Target) -> bool:
    instance = target.setting.instance
    values = instance._data
    if active_layers(target) or instance._kind in (_rewards.SUPPLIED, _rewards.CLIPPED):
        values = np.fromiter(_some_rewards(target), float)
    elif instance._kind == _rewards.BERNOULLI:
        return True
    elif instance._kind == _rewards.EMPIRICAL:
        blocks = np.split(values, values[: instance.n_arms + 1].astype(int))[1:-1]
        values = np.concatenate([block[len(block) // 2 :] for block in blocks])
    return bool(np.isin(values, (0, 1)).all())


def _some_rewards(target: Target) -> Iterator[float]:
    """What code pays can be learnt only by playing."""
    horizon, n_arms = min(target.setting.horizon, _PROBED_PULLS), target.problem.n_arms
    for trial in range(min(100, _PROBED_PULLS // horizon)):
        env = own_copy(target.wrapped) if target.wrapped else bare_env(target.setting)
        begin_trial(env, 0, trial)
        yield from (float(env.step((trial + t) % n_arms)[1]) for t in range(horizon))
