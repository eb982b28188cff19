"""Descriptions of envs and agents, as JSON, that tell one experiment from another."""

import copy

import gymnasium as gym
import numpy as np

from bandit_gym._engine import RECORDERS, ResolvedEnv, is_from_library, layers
from bandit_gym._hashing import CONSTANTS, Json, JsonDict, attributes, by_old_rule, describe, digest
from bandit_gym._store.user_code import env_hashes
from bandit_gym.instances import SUPPLIED, Instance


def describe_agent(agent: object) -> JsonDict:
    return {"class": describe(type(agent)), "parameters": describe(attributes(agent))}


def describe_env(env: ResolvedEnv) -> JsonDict:
    """What decides the trials; unlike the id and arguments, it does not depend on a file's path."""
    found = _describe_env(env)
    has_users_code = found["evidence"]["digests"]
    if has_users_code and (old := by_old_rule(lambda: _describe_env(env))) != found:
        found["evidence"]["by_old_rule"] = old
    return found


def _describe_env(env: ResolvedEnv) -> JsonDict:
    setting, instance = env.setting, env.setting.instance
    options, untied = describe(setting.options()), instance._untied
    return {
        "n_arms": instance.n_arms,
        "horizon": setting.horizon,
        "shuffle": setting.shuffle,
        "sigma": env.problem.sigma,
        "wrappers": [_describe_layer(layer) for layer in layers(env.wrapped)],
        **({"options": options} if options else {}),
        "rewards": _rewards_digest(instance, instance.means),
        "evidence": {
            **env_hashes(env),
            "input": instance._origin and instance._origin.sha256,
            "arguments": describe(env.arguments),
            "untied": None if untied is None else _rewards_digest(instance, untied),
        },
    }


def _describe_layer(layer: gym.Env) -> JsonDict:
    settings = {k: v for k, v in vars(layer).items() if isinstance(v, CONSTANTS) and k[0] != "_"}
    return {
        "class": describe(type(layer)),
        **({} if is_from_library(layer, *RECORDERS) else describe(settings)),
    }


def _rewards_digest(instance: Instance, means: np.ndarray | None) -> str:
    arms: list[object] = [instance._kind, instance._noise, instance._labels, instance.reward_range]
    arms += [means, instance._scores, instance._data]
    if instance._kind == SUPPLIED:
        arms.append(as_given := copy.copy(instance))
        if "_untied" in vars(as_given):  # describe it as it was before its ties were made exact
            del as_given._untied
            as_given.means = means
    return digest(arms)


def difference(stored: Json, asked: Json, key: str = "") -> str | None:
    """The first place where two descriptions disagree, in words."""
    if isinstance(stored, dict) and isinstance(asked, dict) and key != "min_share":
        found = (difference(stored.get(k), asked.get(k), k) for k in {**stored, **asked})
        return next(filter(None, found), None)
    if stored == asked:
        return None
    if key == "rewards":
        return "the arms' means, labels or input file differ"
    if key == "class" and str(stored).split(" #")[0] == str(asked).split(" #")[0]:
        return f"the code of {str(asked).split(' #')[0]} has changed"
    return f"{key} is {stored!r} there and {asked!r} here"
