"""The envs that `train` plays: which one the user means, and many of it side by side."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv, VectorEnv

from bandit_gym._core.warnings import AgentWarning, UsageWarning, warn
from bandit_gym._engine import (
    ENDED_EARLY,
    EnvLike,
    ResolvedEnv,
    begin_trial,
    changes_rewards,
    layers,
    make_env,
    own_copy,
    resolve_env,
)
from bandit_gym.envs import vectorise
from bandit_gym.wrappers import FIRST_TRAINING_TRIAL


def shuffled_env(env: EnvLike, arguments: Mapping[str, object]) -> tuple[Any, ResolvedEnv]:
    """Make the env, with shuffled arms unless the user says otherwise or it cannot be told to."""
    made = None
    if "shuffle" not in arguments:
        # An env that is already made refuses any argument, and a factory may refuse this one.
        with contextlib.suppress(TypeError):
            made = make_env(env, {"shuffle": True, **arguments})
    made = make_env(env, arguments) if made is None else made
    resolved = resolve_env(made, {})
    if "shuffle" not in arguments and resolved.setting.predictable_best_arms():
        warn(
            "this env's arms are not shuffled, so the policy may learn where the best arm is, and "
            "not how to find it; make the env with shuffle=True",
            AgentWarning,
        )
    for layer in filter(changes_rewards, layers(resolved.wrapped)):
        warn(
            f"{type(layer).__name__} changes the rewards, but train pays the policy by the true "
            "regret; to train on the wrapper's rewards, give the env to Stable-Baselines3 yourself",
            UsageWarning,
        )
    return made, resolved


def side_by_side(
    env: Any, wrapped: bool, n_envs: int, seed: int
) -> tuple[VectorEnv, Callable[[], np.ndarray]]:
    """Return a vector env, and a function that gives the regret so far in each sub-env."""
    if not wrapped:
        native = vectorise(env.unwrapped, n_envs, AutoresetMode.SAME_STEP)
        return native, functools.partial(native._episodes.regret, native._episodes.lanes)
    make = functools.partial(_FreshCopies, env, seed, itertools.count(FIRST_TRAINING_TRIAL))
    copies: Any = SyncVectorEnv([make] * n_envs, autoreset_mode=AutoresetMode.SAME_STEP)
    return copies, lambda: np.array(copies.call("regret"))


class _FreshCopies(gym.Env):
    """Plays each of `trials` on a new copy of a wrapped env, as `evaluate` does.

    A wrapper that keeps statistics then shows the policy in training what it will show it later.
    """

    def __init__(self, wrapped: gym.Env, seed: int, trials: Iterator[int]) -> None:
        self._wrapped, self._seed, self._trials = wrapped, seed, trials
        self.observation_space, self.action_space = wrapped.observation_space, wrapped.action_space
        self.metadata = dict(self.metadata)  # Gymnasium's vectorisers write into it

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        self._copy = own_copy(self._wrapped)
        self._episodes = self._copy.unwrapped._episodes
        return begin_trial(self._copy, self._seed, next(self._trials)), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, _, terminated, truncated, info = self._copy.step(action)
        if not (terminated or truncated):
            return observation, 0.0, False, False, {}
        if self._episodes.trials["recommended"][0] < 0:
            raise ValueError(ENDED_EARLY)
        return observation, 0.0, True, False, {name: info[name] for name in ("regret", "failed")}

    def regret(self) -> float:
        return float(self._episodes.regret(self._episodes.lanes)[0])
