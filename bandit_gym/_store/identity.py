"""Descriptions of envs and agents, as JSON, that tell one experiment from another."""

import itertools

import gymnasium as gym

from bandit_gym._engine import RECORDERS, ResolvedEnv, is_from_library, layers
from bandit_gym._hashing import (
    CONSTANTS,
    Json,
    JsonDict,
    attributes,
    by_old_rules,
    describe,
    digest,
)
from bandit_gym._store.user_code import env_hashes

_LONGEST_SHOWN = 200  # characters of a value, in a message


def describe_agent(agent: object) -> JsonDict:
    return {"class": describe(type(agent)), "parameters": describe(attributes(agent))}


def describe_env(env: ResolvedEnv) -> JsonDict:
    """Describe all that decides an env's trials. A file counts by its content, not its path."""
    found = _describe_env(env)
    has_users_code = found["evidence"]["digests"]
    if has_users_code and (old := by_old_rules(lambda: _describe_env(env))) != found:
        found["evidence"]["by_old_rule"] = old
    return found


def _describe_env(env: ResolvedEnv) -> JsonDict:
    setting, instance = env.setting, env.setting.instance
    options, untied = describe(setting.options()), instance._means_as_given
    return {
        "n_arms": instance.n_arms,
        "horizon": setting.horizon,
        "shuffle": setting.shuffle,
        "sigma": env.problem.sigma,
        "wrappers": [_describe_layer(layer) for layer in layers(env.wrapped)],
        **({"options": options} if options else {}),
        **({"draws": "auto"} if env.draws_by_agent else {}),
        "rewards": digest(instance._defining_values(instance.means)),
        "evidence": {
            **env_hashes(env),
            "input": instance._origin and instance._origin.sha256,
            "arguments": describe(env.arguments),
            "untied": None if untied is None else digest(instance._defining_values(untied)),
        },
    }


def _describe_layer(layer: gym.Env) -> JsonDict:
    settings = {k: v for k, v in vars(layer).items() if isinstance(v, CONSTANTS) and k[0] != "_"}
    return {
        "class": describe(type(layer)),
        **({} if is_from_library(layer, *RECORDERS) else describe(settings)),
    }


def difference(stored: Json, asked: Json, key: str = "") -> str | None:
    """Say in words where two descriptions first disagree, or return None if they are equal.

    `key` names the two values, if they are not dicts.
    """
    if (found := _first_difference(stored, asked, ())) is None:
        return None
    path, there, here = found
    key = path[-1] if path else key
    if key == "rewards" and "parameters" not in path:
        return "the arms' means, labels or input file differ"
    if key == "class" and _class_name(there) == _class_name(here):
        return f"the code of {_class_name(here)} has changed"
    return _held_object(stored, path) or f"{key} is {_shown(there)} there and {_shown(here)} here"


def _held_object(description: Json, path: tuple[str, ...]) -> str | None:
    """If the path leads into the private state of an object that an agent holds, name it."""
    attribute = None
    for previous, key in itertools.pairwise(path):
        description = description[previous]
        if attribute and key.startswith("_") and "class" in description:
            kind = _class_name(description["class"])
            return f"the {kind} in {attribute} has other settings or state"
        if previous == "parameters":
            attribute = attribute or key
    return None


def _class_name(description: Json) -> str:
    """Drop the hash from the description of a user's class."""
    return str(description).split(" #")[0]


def _first_difference(
    stored: Json, asked: Json, path: tuple[str, ...]
) -> tuple[tuple[str, ...], Json, Json] | None:
    """Return the keys that lead to the first values that differ, and those two values."""
    if isinstance(stored, dict) and isinstance(asked, dict) and path[-1:] != ("min_share",):
        keys = {**stored, **asked}
        found = (_first_difference(stored.get(k), asked.get(k), (*path, k)) for k in keys)
        return next(filter(None, found), None)
    return None if stored == asked else (path, stored, asked)


def _shown(value: Json) -> str:
    if isinstance(value, dict) and "class" in value:
        return f"a {_class_name(value['class'])}"
    text = repr(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."
