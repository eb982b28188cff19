"""Playing a trial through an env's wrappers: seeding them, pulling arms and recommending."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core.streams import WRAPPERS, trial_keys
from bandit_gym._engine.env_wrappers import layers
from bandit_gym._engine.recorder import OUTCOME, Rows
from bandit_gym._hashing import GENERATORS


def begin_trial(env: Any, seed: int, trial: int) -> None:
    """Reset the env to this trial of the seed, and reseed its wrappers' random generators.

    Every trial gets a copy of the same wrappers, so they would otherwise all draw the same numbers.
    """
    base = env.unwrapped
    if env is base:
        env.reset(seed=seed, options={"trial": trial})
        return
    rng = np.random.default_rng(trial_keys(seed, WRAPPERS, [trial]))
    for source in _sources_of_noise(env):
        _reseed(source, int(rng.integers(2**32)))
    base._pinned = seed, trial
    try:  # a wrapper may seed a generator of its own from the seed that it is passed
        env.reset(seed=int(rng.integers(2**32)) if trial else seed, options={"trial": trial})
    finally:
        base._pinned = None


def step_on(env: gym.Env, action: int | np.ndarray) -> Any:
    """Take a step that must leave the episode running, and return its reward."""
    _, reward, terminated, truncated, _ = env.step(action)
    if terminated or truncated:
        raise ValueError("a wrapper ended the episode before the recommendation; remove it")
    return reward


def require_early_stop(env: Any) -> None:
    if not env.unwrapped._early_stop:
        raise ValueError("the agent stopped early; make the wrapped env with early_stop=True")


def last_step(env: gym.Env, action: int | np.ndarray) -> Rows:
    """Take the step that recommends an arm, and return the outcome as one row."""
    info = env.step(action)[4]
    return {name: np.array([info[name]]) for name in OUTCOME}


def _sources_of_noise(env: gym.Env) -> Iterator[Any]:
    kinds = gym.Space, *GENERATORS
    for layer in layers(env):
        yield from (value for value in vars(layer).values() if isinstance(value, kinds))


def _reseed(source: Any, seed: int) -> None:
    if isinstance(source, np.random.Generator):
        source.bit_generator.state = type(source.bit_generator)(seed).state
    else:
        source.seed(seed)
