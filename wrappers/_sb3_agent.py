"""A trained Stable-Baselines3 model as an agent."""

import copy
import os
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import numpy as np
import torch
from gymnasium import spaces
from numpy.typing import ArrayLike
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecNormalize

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents import ChecksSuitability, CountsPendingPulls, TrainedBeforehand
from bandit_gym.envs import OBSERVATIONS, ObservationBuilder, action_space, observation_space
from bandit_gym.wrappers._sb3_models import best_arms_in_training, loaded, normaliser
from bandit_gym.wrappers._sb3_players import BatchPlayer, PullPlayer


class SB3Agent(ChecksSuitability, CountsPendingPulls, TrainedBeforehand):
    """Plays a PPO, A2C or DQN model, showing it the observations that the env would.

    Reset with one generator it plays one trial; with a list of them, one for each. It keeps a copy
    of the policy, and of any `VecNormalize` statistics of the model's env, as they are now. A model
    trained in batches plays only in batches, through `allocate` and `observe_totals`.

    Args:
        model: the model, or the path of a saved one. Loading unpickles, so it must be trusted.
        deterministic: take the likeliest action. The default samples, as in training (for DQN,
            epsilon-greedy at its final rate), since a greedy bandit policy may stop exploring.
        vec_normalize: the `VecNormalize` that a saved model was trained with, or the path of
            its saved file, which is unpickled too.

    Raises:
        TypeError: if an argument has the wrong type.
        FileNotFoundError: if a path does not exist.
        ValueError: if a file holds something else, or the model needs a `vec_normalize` other than
            the one given.
    """

    batched = True

    def __init__(
        self,
        model: BaseAlgorithm | str | os.PathLike[str],
        deterministic: bool = False,
        vec_normalize: VecNormalize | str | os.PathLike[str] | None = None,
    ) -> None:
        model = loaded(model)
        self.deterministic = checks.flag("deterministic", deterministic)
        # A trained policy's last distribution holds a gradient graph, which cannot be copied.
        parts = getattr(getattr(model.policy, "action_dist", None), "__dict__", {}).values()
        stale = {id(part): None for part in parts if _has_graph(part)}
        self._policy: Any = copy.deepcopy(model.policy, stale).cpu().eval()
        # A deterministic agent never uses epsilon, but it is part of the hash that identifies the
        # agent's stored runs, and those were hashed with `exploration_rate`.
        rate = "exploration_rate" if deterministic else "exploration_final_eps"
        self._epsilon = getattr(model, rate, None)
        self._normaliser = normaliser(model, vec_normalize)
        self._best_arms_in_training = best_arms_in_training(model)

    @property
    def _in_batches(self) -> bool:
        return isinstance(self._policy.action_space, spaces.Box)

    def _resolve(self, problem: Problem) -> tuple[str, bool]:
        """Return the kind of observation that the model expects, and whether it may stop early."""
        if self._in_batches != problem.in_batches:
            raise ValueError(
                f"the model was trained {_manner(self._in_batches)}, but this env is played "
                f"{_manner(problem.in_batches)}; "
                "train and evaluate with the same batch_size and delay"
            )
        own = self._policy.observation_space, self._policy.action_space
        for observation in ["summary"] if self._in_batches else OBSERVATIONS:
            for early in (False, True):
                if own == (observation_space(problem, observation), action_space(problem, early)):
                    return observation, early
        also = ", and observation='summary'" if self._in_batches else ""
        raise ValueError(
            f"the model was trained on other spaces ({own[0].shape} observations, {own[1]} "
            f"actions) than those of {problem.n_arms} arms with rewards in {problem.reward_range}; "
            f"train one on an env with the same number of arms and reward range{also}"
        )

    def reset(
        self, problem: Problem, rng: np.random.Generator | Sequence[np.random.Generator]
    ) -> None:
        """Forget everything, and start one trial or many.

        Args:
            problem: what the agent may know of the trial.
            rng: a generator, to play one trial; or a list of them, to play that many at once.

        Raises:
            ValueError: if the model was trained on other spaces, or differs from the problem in
                whether it plays in batches.
        """
        observation, self._early = self._resolve(problem)
        self._single, self._n_arms = not isinstance(rng, Sequence), problem.n_arms
        rngs = list(rng) if isinstance(rng, Sequence) else [rng]
        common = self._policy, self._shown, None if self.deterministic else rngs
        self._player: Any = (
            BatchPlayer(*common, problem, len(rngs))
            if self._in_batches
            else PullPlayer(
                *common, ObservationBuilder(problem, len(rngs), observation), self._epsilon
            )
        )

    def _shown(self, observations: np.ndarray) -> torch.Tensor:
        return torch.as_tensor(self._normaliser(observations) if self._normaliser else observations)

    def act(self) -> int | Any:
        """Choose the next pull.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            TypeError: if the model was trained in batches; call `allocate`.
        """
        if self._in_batches:
            raise TypeError("this model chooses a whole batch at once; call allocate(size)")
        return self._arms()

    def observe(self, arm: ArrayLike, reward: SupportsFloat | ArrayLike) -> None:
        """Learn the reward of a pull.

        Args:
            arm: the arm that was pulled; in the vector form, one for each trial.
            reward: what it paid, in the same shape.

        Raises:
            ValueError: if an arm is out of range, or a reward is not finite.
        """
        self._player.observe(np.atleast_1d(arm), np.atleast_1d(np.asanyarray(reward)))

    def recommend(self) -> int | Any:
        """Name the arm of the policy's next action, which at the horizon is its recommendation.

        Returns:
            The arm; in the vector form, one for each trial.
        """
        return self._arms()

    def _count_as_pending(self, pulls: np.ndarray) -> None:
        self._player.expect(pulls)

    def _arms(self) -> int | np.ndarray:
        arms = self._player.choices % self._n_arms
        return int(arms[0]) if self._single else arms

    @property
    def done(self) -> bool | Any:
        """Whether the agent has stopped. Only a model trained with `early_stop=True` has it."""
        if not self._early:
            raise AttributeError("done")
        stopped = self._player.choices >= self._n_arms
        return bool(stopped[0]) if self._single else stopped

    @property
    def allocate(self) -> Callable[[int], np.ndarray]:
        """`allocate(size)` gives the next batch by arm. Only a model trained in batches has it."""
        if not self._in_batches:
            raise AttributeError("allocate")
        return lambda size: self._player.allocate(size)[0 if self._single else ...]

    @property
    def observe_totals(self) -> Callable[[ArrayLike, ArrayLike], None]:
        """`observe_totals(pulls, totals)` takes results by arm. It goes with `allocate`."""
        if not self._in_batches:
            raise AttributeError("observe_totals")
        return lambda pulls, totals: self._player.observe_totals(*np.atleast_2d(pulls, totals))


def _manner(in_batches: bool) -> str:
    return "in batches" if in_batches else "a pull at a time"


def _has_graph(part: object) -> bool:
    return isinstance(part, torch.distributions.Distribution) or bool(
        getattr(part, "grad_fn", None)
    )
