"""A trained Stable-Baselines3 model as an agent."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecNormalize

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents import Chooser
from bandit_gym.envs import OBSERVATIONS, observation_space
from bandit_gym.wrappers import _sb3_models as models
from bandit_gym.wrappers._policy_agent import PolicyAgent
from bandit_gym.wrappers._sb3_choosers import ArmChooser, Network, ShareChooser
from bandit_gym.wrappers._sb3_policy import arms_in_training, horizon_in_training


class SB3Agent(PolicyAgent):
    """Plays a Stable-Baselines3 model, as `PolicyAgent` plays any policy.

    The model is a PPO, A2C, DQN, SAC or TD3, or sb3-contrib's QRDQN or RecurrentPPO. The agent
    keeps a copy of the policy, and of any `VecNormalize` statistics of the model's env, as they are
    now. A model trained in batches plays only in batches. One with a `SymmetricPolicy`, as `train`
    gives it, plays any number of arms.

    Args:
        model: the model, or the path of a saved one. Loading unpickles, so it must be trusted.
        deterministic: take the likeliest action. The default samples, as in training (for DQN and
            QRDQN, epsilon-greedy at the final rate), since a greedy bandit policy may stop
            exploring. TD3 is always deterministic.
        vec_normalize: the `VecNormalize` that a saved model was trained with, or the path of
            its saved file, which is unpickled too.

    Raises:
        TypeError: if an argument has the wrong type, or the model is of another algorithm.
        FileNotFoundError: if a path does not exist.
        ValueError: if a file holds something else, or the model needs a `vec_normalize` other than
            the one given.
    """

    def __init__(
        self,
        model: BaseAlgorithm | str | os.PathLike[str],
        deterministic: bool = False,
        vec_normalize: VecNormalize | str | os.PathLike[str] | None = None,
    ) -> None:
        model = models.loaded(model)
        self.deterministic = checks.flag("deterministic", deterministic)
        self._policy = models.frozen_policy(model)
        # A deterministic agent never uses epsilon, but it is part of the hash that identifies the
        # agent's stored runs, and those were hashed with `exploration_rate`.
        rate = "exploration_rate" if deterministic else "exploration_final_eps"
        self._epsilon = getattr(model, rate, None)
        self._normaliser = models.normaliser(model, vec_normalize)
        self._best_arms_in_training = models.best_arms_in_training(model)
        self._horizon_in_training = horizon_in_training(self._policy)
        self._in_batches = isinstance(self._policy.action_space, spaces.Box)

    def _as_trained(self, problem: Problem) -> Problem:
        """Return the problem with the model's own number of arms, if it can play any number."""
        n_arms = None if self._normaliser else arms_in_training(self._policy)
        if n_arms in (None, problem.n_arms):
            return problem
        return dataclasses.replace(problem, n_arms=n_arms)

    def _space_read(self, problem: Problem) -> gym.Space:
        """Return the space of the observations that the model expects on this problem."""
        if self._as_trained(problem) is problem:
            return self._policy.observation_space
        return observation_space(problem, "summary")

    def _n_actions(self, problem: Problem) -> int:
        trained = _size(self._policy.action_space)
        return trained * problem.n_arms // self._as_trained(problem).n_arms

    def _may_stop(self, problem: Problem) -> bool:
        return self._n_actions(problem) == 2 * problem.n_arms

    def _resolve(self, problem: Problem) -> str:
        if self._in_batches != problem.in_batches:
            raise ValueError(
                f"the model was trained {_manner(self._in_batches)}, but this env is played "
                f"{_manner(problem.in_batches)}; "
                "train and evaluate with the same batch_size and delay"
            )
        own = self._policy.observation_space
        if self._n_actions(problem) in (problem.n_arms, 2 * problem.n_arms):
            for observation in ["summary"] if self._in_batches else OBSERVATIONS:
                if own == observation_space(self._as_trained(problem), observation):
                    return observation
        also = ", and observation='summary'" if self._in_batches else ""
        raise ValueError(
            f"the model was trained on other spaces ({own.shape} observations, "
            f"{self._policy.action_space} actions) than those of {problem.n_arms} arms with "
            f"rewards in {problem.reward_range}; evaluate it under the wrappers that it was "
            f"trained with, or train one with the same number of arms and reward range{also}"
        )

    def _fits(self, env: gym.Env) -> bool:
        problem, own = env.get_wrapper_attr("problem"), self._policy
        if type(own.action_space) is not type(env.action_space):
            return False
        wanted, offered = self._n_actions(problem), _size(env.action_space)
        if wanted > offered or (self._in_batches and wanted != offered):
            return False
        return _shapes(self._space_read(problem)) == _shapes(env.observation_space)

    def _misreading(self, observation: str, wrapped: bool) -> str | None:
        return None  # the model's spaces say which kind it reads

    def _trained_on_other(self, env: gym.Env) -> bool:
        return bool(env.observation_space != self._space_read(env.get_wrapper_attr("problem")))

    def _chooser(self, problem: Problem, rngs: Sequence[np.random.Generator]) -> Chooser:
        algorithm = models.algorithm_of(type(self._policy))
        network = Network(self._policy, algorithm, self._normaliser, len(rngs))
        sampling = None if self.deterministic else rngs
        if self._in_batches:
            return ShareChooser(network, sampling, self._n_actions(problem))
        return ArmChooser(network, sampling, self._epsilon)


def _manner(in_batches: bool) -> str:
    return "in batches" if in_batches else "a pull at a time"


def _size(actions: Any) -> int:
    return int(actions.n if isinstance(actions, spaces.Discrete) else np.prod(actions.shape))


def _shapes(space: gym.Space) -> object:
    if isinstance(space, spaces.Dict):
        return {name: _shapes(part) for name, part in space.items()}
    return space.shape
