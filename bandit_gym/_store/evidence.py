"""Whether the user's own wrappers, functions and agents are those that made a stored run."""

import random
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core.modules import is_ours
from bandit_gym._engine.gymnasium_loops import bare_env
from bandit_gym._engine.layers import CHECKERS, RECORDERS, is_stock, layers
from bandit_gym._engine.target import Target
from bandit_gym._store.likeness import Likeness
from bandit_gym.agents import CompiledAgent
from bandit_gym.instances import _rewards

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_REMADE = (
    "env",
    "spec",
    "_cached_spec",
    "_np_random",
    "_np_random_seed",
    "_elapsed_steps",
    "_pinned",
)


def layer_likeness(target: Target, layer: Any) -> Likeness:
    """Each trial starts from a copy, so a wrapper's state counts as much as its settings."""
    chain, state = layers(target.wrapped), dict(vars(layer))
    if layer is chain[-1]:
        ours = vars(bare_env(target.setting))
        state = {name: value for name, value in state.items() if name not in ours}
        state["shown"] = layer._observation, layer._early_stop
    state = {name: _unseeded(value) for name, value in state.items() if name not in _REMADE}
    return Likeness([type(layer), state], [*chain, target.setting.instance])


def _unseeded(value: Any) -> Any:
    """Each trial seeds these anew."""
    if isinstance(value, gym.Space):
        return repr(value)
    return type(value) if isinstance(value, GENERATORS) else value


def env_evidence(target: Target) -> dict[str, Any]:
    """A digest for each part of the env that is the user's, and the parts that have none."""
    instance, found = target.setting.instance, {}
    for depth, layer in enumerate(layers(target.wrapped), 1):
        if not is_stock(layer, *RECORDERS, *CHECKERS):
            found[f"{type(layer).__name__} (layer {depth})"] = layer_likeness(target, layer)
    if instance._kind == _rewards.SUPPLIED:
        own = {
            k: v for k, v in vars(instance).items() if callable(v) or not is_ours(type(instance))
        }
        found["the rewards' function"] = Likeness([type(instance), own], [instance])
    if instance._drawn:
        found["the means' function"] = Likeness(instance._drawn.function)
    return {
        "digests": {part: likeness.digest for part, likeness in found.items()},
        "unreadable": {part: each.unreadable[0] for part, each in found.items() if each.unreadable},
    }


def env_doubt(stored: dict[str, Any], asked: dict[str, Any]) -> str | None:
    for part, digest in asked["digests"].items():
        if kind := asked["unreadable"].get(part):
            return (
                f"{part} holds a {kind}, whose state cannot be read, so it cannot be shown to be "
                "the same as before"
            )
        if stored["digests"].get(part) != digest:
            return f"{part} has other settings, state or code than before"
    return None


def agent_evidence(agent: Any, target: Target) -> dict[str, str]:
    """`surely` changes only with the agent; `perhaps` also with any container that it reads."""
    if is_ours(type(agent)):
        return {}
    if isinstance(agent, CompiledAgent):
        agent = [type(agent), agent._settings(), agent.constants(target.problem)]
    return {"surely": Likeness(agent, containers=False).digest, "perhaps": Likeness(agent).digest}
