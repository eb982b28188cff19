"""A trained Stable-Baselines3 model as an agent."""

import copy
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.save_util import load_from_zip_file

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.resolving import Resolving
from bandit_gym.envs._observer import Observer
from bandit_gym.envs._setting import OBSERVATIONS, action_space, observation_space


class SB3Agent(Resolving):
    """Plays a PPO, A2C or DQN model, showing it the observations that the env would.

    Reset with one generator it plays one trial; with a list of them, a batch. It keeps a copy of
    the policy, and of any `VecNormalize` statistics of the model's env, as they are now.

    Args:
        model: the model, or the path of a saved one. Loading unpickles, so it must be trusted.
        deterministic: take the likeliest action. The default samples, as in training (for DQN,
            epsilon-greedy at its final rate), since a greedy bandit policy may stop exploring.
    """

    batched = True

    def __init__(self, model: Any, deterministic: bool = False) -> None:
        if isinstance(model, str | os.PathLike):
            model = _load(os.fspath(model))
        if not isinstance(model, BaseAlgorithm):
            raise TypeError(f"expected a Stable-Baselines3 model or its path, got {model!r}")
        self.deterministic = checks.flag("deterministic", deterministic)
        # A trained policy's last distribution holds a gradient graph, which cannot be copied.
        stale = getattr(getattr(model.policy, "action_dist", None), "distribution", None)
        self._policy: Any = copy.deepcopy(model.policy, {id(stale): None}).cpu().eval()
        self._epsilon = getattr(model, "exploration_rate", None)
        self._normaliser = copy.deepcopy(model.get_vec_normalize_env())

    def _identity(self) -> dict[str, Any]:
        statistics = getattr(self._normaliser, "obs_rms", None)
        found = {"policy": self._policy, "epsilon": self._epsilon, "normaliser": statistics}
        return found | {"deterministic": self.deterministic}

    def _resolve(self, problem: Problem) -> tuple[str, bool]:
        """The kind of observation that the model expects here, and whether it may stop early."""
        spaces = self._policy.observation_space, self._policy.action_space
        for observation in OBSERVATIONS:
            for early in (False, True):
                if spaces == (
                    observation_space(problem, observation),
                    action_space(problem, early),
                ):
                    return observation, early
        raise ValueError(
            f"the model was trained on other spaces ({spaces[0].shape} observations, {spaces[1]} "
            f"actions) than those of {problem.n_arms} arms with rewards in {problem.reward_range}; "
            "train one on an env with the same number of arms and reward range"
        )

    def reset(
        self, problem: Problem, rng: np.random.Generator | Sequence[np.random.Generator]
    ) -> None:
        observation, self._early = self._resolve(problem)
        self._single, self._problem, self._t = not isinstance(rng, Sequence), problem, 0
        self._rngs = list(rng) if isinstance(rng, Sequence) else [rng]
        self._observer = Observer(problem, len(self._rngs), observation)
        self._decide()

    def _decide(self) -> None:
        """Choose the next action now, as it decides whether the agent is done."""
        observations: Any = self._observer.observe()
        if self._normaliser:
            observations = self._normaliser.normalize_obs(observations)
        with torch.no_grad():
            tensor = torch.as_tensor(observations)
            if self._epsilon is None:
                chances = self._policy.get_distribution(tensor).distribution.probs.double().numpy()
            else:
                values = self._policy.q_net(tensor).numpy()
                chances = np.full(values.shape, self._epsilon / values.shape[1])
                chances[np.arange(len(values)), values.argmax(axis=1)] += 1 - self._epsilon + 1e-12
        if self.deterministic:
            self._actions = chances.argmax(axis=1)
            return
        if self._t % 64 == 0:  # one call to each generator serves many steps
            self._uniforms = np.array([rng.random(64) for rng in self._rngs])
        self._actions = (chances.cumsum(axis=1)[:, :-1] <= self._uniforms[:, [self._t % 64]]).sum(1)

    def act(self) -> Any:
        arms = self._actions % self._problem.n_arms
        return int(arms[0]) if self._single else arms

    def observe(self, arm: Any, reward: Any) -> None:
        self._observer.record(np.atleast_1d(arm), np.atleast_1d(reward))
        self._t += 1
        self._decide()

    def recommend(self) -> Any:
        return self.act()

    @property
    def done(self) -> Any:
        """Exists only for a model trained with `early_stop=True`."""
        if not self._early:
            raise AttributeError("done")
        stopped = self._actions >= self._problem.n_arms
        return bool(stopped[0]) if self._single else stopped


def _load(path: str) -> BaseAlgorithm:
    if not (os.path.isfile(path) or os.path.isfile(f"{path}.zip")):
        raise FileNotFoundError(f"no saved model at {path}")
    data = load_from_zip_file(path, device="cpu")[0] or {}
    if "policy_class" not in data:
        raise ValueError(f"{path} is not a saved Stable-Baselines3 model")
    if "exploration_rate" in data:
        return DQN.load(path, device="cpu", buffer_size=1)
    return (PPO if "clip_range" in data else A2C).load(path, device="cpu")
