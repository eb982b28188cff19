"""Whether the user's own wrappers, functions and agents are those that made a stored run.

A manifest keeps these hashes under the key "evidence".
"""

from typing import Any

import gymnasium as gym

from bandit_gym._engine import CHECKERS, RECORDERS, ResolvedEnv, bare_env, is_from_library, layers
from bandit_gym._hashing import GENERATORS, JsonDict, ObjectHash, digest, is_ours, stored_state
from bandit_gym.agents import CompiledAgent, settings_of
from bandit_gym.instances import Instance
from bandit_gym.wrappers import PolicyAgent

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
    """Hash a wrapper, or the env inside. Its state counts too, as each trial starts from a copy."""
    chain, state = layers(env.wrapped), stored_state(layer)
    if layer is chain[-1]:
        bare = bare_env(env.setting)
        ours = vars(bare) | stored_state(bare)
        state = {name: value for name, value in state.items() if name not in ours}
        state["shown"] = layer._observation, layer._early_stop
    state = {name: _unseeded(value) for name, value in state.items() if name not in _REMADE}
    return ObjectHash([type(layer), state], [*chain, env.setting.instance])


def _unseeded(value: object) -> object:
    """Leave out the state of a space or a generator, since each trial seeds it anew."""
    if isinstance(value, gym.Space):
        return repr(value)
    return type(value) if isinstance(value, GENERATORS) else value


def env_hashes(env: ResolvedEnv) -> JsonDict:
    """Hash each part of the env that is the user's, and list the parts that cannot be read."""
    instance, found = env.setting.instance, {}
    for depth, layer in enumerate(layers(env.wrapped), 1):
        if not is_from_library(layer, *RECORDERS, *CHECKERS):
            found[f"{type(layer).__name__} (layer {depth})"] = layer_hash(env, layer)
    if instance._calls_python:
        found["the rewards' function"] = _rewards_hash(instance)
    if instance._drawn:
        found["the means' function"] = ObjectHash(instance._drawn.function)
    return {
        "digests": {part: each.digest for part, each in found.items()},
        "unreadable": {part: each.unreadable[0] for part, each in found.items() if each.unreadable},
    }


def _rewards_hash(instance: Instance) -> ObjectHash:
    """Hash the functions that one of our instances holds, or all that a user's subclass holds."""
    state = stored_state(instance)
    own = {k: v for k, v in state.items() if callable(v) or not is_ours(type(instance))}
    return ObjectHash([type(instance), own], [instance])


def env_mismatch(stored: JsonDict, asked: JsonDict) -> str | None:
    for part, found in asked["digests"].items():
        if kind := asked["unreadable"].get(part):
            return (
                f"{part} holds a {kind}, whose state cannot be read, so it cannot be shown to be "
                "the same as before"
            )
        if stored.get("unreadable", {}).get(part):
            return f"{part} could not be read when it was stored, so it cannot be compared"
        if stored["digests"].get(part) != found:
            return f"{part} has other settings, state or code than before"
    return None


def agent_hashes(agent: object, env: ResolvedEnv) -> dict[str, str]:
    """Hash a user's agent in two ways.

    If `surely` differs, the agent has changed. `perhaps` also covers the global lists, dicts and
    objects that it reads, which may be mere logs.
    """
    if type(agent) is PolicyAgent:
        return _policy_hashes(agent)
    if is_ours(type(agent)):
        return {}
    if isinstance(agent, CompiledAgent):
        agent = [type(agent), settings_of(agent), agent.constants(env.problem)]
    return {
        "surely": ObjectHash(agent, containers=False).digest,
        "perhaps": ObjectHash(agent).digest,
    }


def _policy_hashes(agent: PolicyAgent) -> dict[str, str]:
    """Hash the user's functions. Of the objects that they read, a network's weights are no log."""
    functions = agent.policy, agent.initial_state
    whole, code = ObjectHash(functions), ObjectHash(functions, containers=False)
    return {"surely": digest([code.digest, *whole.weights]), "perhaps": whole.digest}
