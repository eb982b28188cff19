"""Whether the user's own wrappers, functions and agents are those that made a stored run.

A manifest keeps these hashes under the key "evidence".
"""

from typing import Any

import gymnasium as gym

from bandit_gym._engine import CHECKERS, RECORDERS, ResolvedEnv, bare_env, is_from_library, layers
from bandit_gym._hashing import GENERATORS, JsonDict, ObjectHash, is_ours
from bandit_gym.agents import CompiledAgent
from bandit_gym.instances import SUPPLIED, Instance

# Attributes of a wrapper that each trial's reset makes anew.
_REMADE = (
    "env",
    "spec",
    "_cached_spec",
    "_np_random",
    "_np_random_seed",
    "_elapsed_steps",
    "_pinned",
)


def layer_hash(env: ResolvedEnv, layer: Any) -> ObjectHash:
    """Each trial starts from a copy, so a wrapper's state counts as much as its settings."""
    chain, state = layers(env.wrapped), dict(vars(layer))
    if layer is chain[-1]:
        ours = vars(bare_env(env.setting))
        state = {name: value for name, value in state.items() if name not in ours}
        state["shown"] = layer._observation, layer._early_stop
    state = {name: _unseeded(value) for name, value in state.items() if name not in _REMADE}
    return ObjectHash([type(layer), state], [*chain, env.setting.instance])


def _unseeded(value: object) -> object:
    """Each trial seeds these anew."""
    if isinstance(value, gym.Space):
        return repr(value)
    return type(value) if isinstance(value, GENERATORS) else value


def env_hashes(env: ResolvedEnv) -> JsonDict:
    """A digest for each part of the env that is the user's, and the parts that have none."""
    instance, found = env.setting.instance, {}
    for depth, layer in enumerate(layers(env.wrapped), 1):
        if not is_from_library(layer, *RECORDERS, *CHECKERS):
            found[f"{type(layer).__name__} (layer {depth})"] = layer_hash(env, layer)
    if instance._kind == SUPPLIED:
        found["the rewards' function"] = _rewards_hash(instance)
    if instance._drawn:
        found["the means' function"] = ObjectHash(instance._drawn.function)
    return {
        "digests": {part: each.digest for part, each in found.items()},
        "unreadable": {part: each.unreadable[0] for part, each in found.items() if each.unreadable},
    }


def _rewards_hash(instance: Instance) -> ObjectHash:
    """Of the functions that one of our instances holds, or of all that a user's subclass does."""
    own = {k: v for k, v in vars(instance).items() if callable(v) or not is_ours(type(instance))}
    return ObjectHash([type(instance), own], [instance])


def env_mismatch(stored: JsonDict, asked: JsonDict) -> str | None:
    for part, digest in asked["digests"].items():
        if kind := asked["unreadable"].get(part):
            return (
                f"{part} holds a {kind}, whose state cannot be read, so it cannot be shown to be "
                "the same as before"
            )
        if stored["digests"].get(part) != digest:
            return f"{part} has other settings, state or code than before"
    return None


def agent_hashes(agent: object, env: ResolvedEnv) -> dict[str, str]:
    """`surely` changes only with the agent; `perhaps` also with any container that it reads."""
    if is_ours(type(agent)):
        return {}
    if isinstance(agent, CompiledAgent):
        agent = [type(agent), agent._settings(), agent.constants(env.problem)]
    return {
        "surely": ObjectHash(agent, containers=False).digest,
        "perhaps": ObjectHash(agent).digest,
    }
