"""Saying which of an env's wrappers do not do, for these agents, what their user may expect."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import gymnasium as gym

from bandit_gym._engine.env_wrappers import changes_rewards, idle, idle_for_policies, layers
from bandit_gym.agents import ReadsObservations, reads


def wrapper_warnings(env: gym.Env | None, agents: Mapping[str, Any]) -> Iterator[str]:
    """Yield the warnings for a run of these agents, given by name, on a wrapped env."""
    if env is None:
        return
    policies = [name for name, agent in agents.items() if reads(agent, env)]
    others = [name for name in agents if name not in policies]
    unused = idle_for_policies(env) if policies else idle(env)
    if unused:
        yield (
            f"{_names(unused)}: no effect here. Only a policy is shown observations, no agent is "
            "shown the recommendation's reward, and each trial plays on a copy of the env, so "
            "yours records nothing. A bare env runs much faster"
        )
    if policies and others and (changing := _names(filter(changes_rewards, layers(env)))):
        yield (
            f"{changing} changes the rewards that {others[0]!r} learns from, but the env's "
            f"observations, which {policies[0]!r} reads, show the original rewards. For a fair "
            "comparison, change the rewards in a CustomDistribution"
        )
    for name, agent in agents.items():
        if name in policies and agent._trained_on_other(env):
            yield (
                f"{name!r} is shown this env's observations, but was trained on another "
                "observation space; evaluate it under the wrappers that it was trained with"
            )
        elif name in others and isinstance(agent, ReadsObservations):
            yield (
                f"{name!r} is not shown this env's observations, but ones built from its rewards, "
                "since it was trained on other spaces or overrides a method of the protocol"
            )


def _names(wrappers: Iterable[gym.Env]) -> str:
    return ", ".join(dict.fromkeys(type(layer).__name__ for layer in wrappers))
