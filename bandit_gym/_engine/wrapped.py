"""Starting a trial so that the noise of any wrapper is the trial's own."""

import random
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core.streams import WRAPPERS, trial_keys
from bandit_gym._engine.layers import layers


def begin_trial(env: Any, seed: int, trial: int) -> None:
    """Each trial gets a copy of the same wrappers, whose generators would all draw alike."""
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


def _sources_of_noise(env: Any) -> Iterator[Any]:
    kinds = gym.Space, np.random.Generator, np.random.RandomState, random.Random
    for layer in layers(env):
        yield from (value for value in vars(layer).values() if isinstance(value, kinds))


def _reseed(source: Any, seed: int) -> None:
    if isinstance(source, np.random.Generator):
        source.bit_generator.state = type(source.bit_generator)(seed).state
    else:
        source.seed(seed)
