"""A trained Stable-Baselines3 model as an agent."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.resolving import Resolving
from bandit_gym.envs._observer import Observer
from bandit_gym.envs._setting import OBSERVATIONS, action_space, observation_space
from bandit_gym.wrappers._sb3_models import loaded, normaliser


class SB3Agent(Resolving):
    """Plays a PPO, A2C or DQN model, showing it the observations that the env would.

    Reset with one generator it plays one trial; with a list of them, a batch. It keeps a copy of
    the policy, and of any `VecNormalize` statistics of the model's env, as they are now.

    Args:
        model: the model, or the path of a saved one. Loading unpickles, so it must be trusted.
        deterministic: take the likeliest action. The default samples, as in training (for DQN,
            epsilon-greedy at its final rate), since a greedy bandit policy may stop exploring.
        vec_normalize: the `VecNormalize` that a saved model was trained with, or the path of
            its saved file, which is unpickled too.
    """

    batched = True

    def __init__(self, model: Any, deterministic: bool = False, vec_normalize: Any = None) -> None:
        model = loaded(model)
        self.deterministic = checks.flag("deterministic", deterministic)
        # A trained policy's last distribution holds a gradient graph, which cannot be copied.
        stale = getattr(getattr(model.policy, "action_dist", None), "distribution", None)
        self._policy: Any = copy.deepcopy(model.policy, {id(stale): None}).cpu().eval()
        # A greedy agent has no use for the rate, but its stored runs are recognised by this one.
        rate = "exploration_rate" if deterministic else "exploration_final_eps"
        self._epsilon = getattr(model, rate, None)
        self._normaliser = normaliser(model, vec_normalize)

    def _identity(self) -> dict[str, Any]:
        found = {"policy": self._policy, "epsilon": self._epsilon, "normaliser": self._normaliser}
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
            observations = self._normaliser(observations)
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
