"""Playing a trial through an env's wrappers: seeding them, pulling arms and recommending."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core.streams import WRAPPERS, trial_keys
from bandit_gym._engine.env_wrappers import layers
from bandit_gym._engine.recorder import OUTCOME, Rows
from bandit_gym._hashing import GENERATORS

ENDED_EARLY = "a wrapper ended the episode before the recommendation; remove it"


def begin_trial(env: Any, seed: int, trial: int) -> Any:
    """Reset the env to this trial of the seed, and return its first observation.

    The wrappers' random generators are reseeded. Every trial gets a copy of the same wrappers, so
    they would otherwise all draw the same numbers.
    """
    base = env.unwrapped
    if env is base:
        return env.reset(seed=seed, options={"trial": trial})[0]
    rng = np.random.default_rng(trial_keys(seed, WRAPPERS, [trial]))
    for source in _sources_of_noise(env):
        _reseed(source, int(rng.integers(2**32)))
    base._pinned = seed, trial
    try:  # a wrapper may seed a generator of its own from the seed that it is passed
        own_seed = int(rng.integers(2**32)) if trial else seed
        return env.reset(seed=own_seed, options={"trial": trial})[0]
    finally:
        base._pinned = None


def step_on(env: gym.Env, action: int | np.ndarray) -> Any:
    """Take a step that must leave the episode running, and return its reward."""
    _, reward, terminated, truncated, _ = env.step(action)
    if terminated or truncated:
        raise ValueError(ENDED_EARLY)
    return reward


def require_early_stop(env: Any) -> None:
    if not env.unwrapped._early_stop:
        raise ValueError("the agent stopped early; make the wrapped env with early_stop=True")


def last_step(env: gym.Env, action: int | np.ndarray) -> Rows:
    """Take the step that recommends an arm, and return the outcome as one row."""
    return outcome_row(env.step(action)[4])


def outcome_row(info: dict[str, Any]) -> Rows:
    return {name: np.array([info[name]]) for name in OUTCOME if name in info}


def _sources_of_noise(env: gym.Env) -> Iterator[Any]:
    kinds = gym.Space, *GENERATORS
    for layer in layers(env):
        yield from (value for value in vars(layer).values() if isinstance(value, kinds))


def _reseed(source: Any, seed: int) -> None:
    if isinstance(source, np.random.Generator):
        source.bit_generator.state = type(source.bit_generator)(seed).state
    else:
        source.seed(seed)
