"""Playing many trials with a trained policy, a pull or a batch at a time.

The players build the same observations that the env would show the policy.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.envs import ObservationBuilder, batch_observation, whole_pulls

Generators = list[np.random.Generator] | None  # None takes the likeliest action
Shown = Callable[[np.ndarray], torch.Tensor]  # turns observations into the policy's input


class PullPlayer:
    """Plays a pull at a time. `choices` are the lanes' next actions.

    `epsilon` is a DQN's exploration rate, and None for other policies.
    """

    def __init__(
        self,
        policy: Any,
        shown: Shown,
        rngs: Generators,
        observer: ObservationBuilder,
        epsilon: float | None,
    ) -> None:
        self._policy, self._shown, self._rngs = policy, shown, rngs
        self._observer, self._epsilon, self._t = observer, epsilon, 0
        self._decide()

    def observe(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        self._observer.record(arms, rewards)
        self._t += 1
        self._decide()

    @torch.no_grad()
    def _chances(self) -> np.ndarray:
        seen = self._shown(self._observer.observe())
        if self._epsilon is None:
            return self._policy.get_distribution(seen).distribution.probs.double().numpy()
        values = self._policy.q_net(seen).numpy()
        chances = np.full(values.shape, self._epsilon / values.shape[1])
        chances[np.arange(len(values)), values.argmax(axis=1)] += 1 - self._epsilon + 1e-12
        return chances

    def _decide(self) -> None:
        """Choose the next action in advance, because `done` depends on whether it is to stop."""
        chances = self._chances()
        if self._rngs is None:
            self.choices = chances.argmax(axis=1)
            return
        if self._t % 64 == 0:  # one call to each generator serves many steps
            self._uniforms = np.array([rng.random(64) for rng in self._rngs])
        self.choices = (chances.cumsum(axis=1)[:, :-1] <= self._uniforms[:, [self._t % 64]]).sum(1)


class BatchPlayer:
    """Plays a batch at a time. `choices` are the highest entries of the lanes' next actions."""

    _decided: np.ndarray | None
    _held: np.ndarray | None = None  # the actions taken before `expect`, kept for `allocate`

    def __init__(
        self, policy: Any, shown: Shown, rngs: Generators, problem: Problem, n_lanes: int
    ) -> None:
        self._policy, self._shown, self._rngs, self._problem = policy, shown, rngs, problem
        self._pulls, self._pending = np.zeros((2, n_lanes, problem.n_arms), np.int64)
        self._totals = np.zeros(self._pulls.shape)
        self._next_batch()

    @property
    def choices(self) -> np.ndarray:
        return self._actions().argmax(axis=1)

    def expect(self, pulls: np.ndarray) -> None:
        """Begin a batch by counting its reserved pulls as pending.

        The policy's action is taken first, because in the env it acts before it sees those pulls.
        """
        self._held = self._actions()
        self._pending += pulls
        self._next_batch()

    def allocate(self, size: int) -> np.ndarray:
        size = checks.integer("size", size, 1, checks.MAX_HORIZON)
        actions, self._held = self._actions() if self._held is None else self._held, None
        shares = actions[:, : self._problem.n_arms]
        counts = whole_pulls(shares, size, self._pulls + self._pending)
        self._pending += counts
        self._next_batch()
        return counts

    def observe(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        n_lanes, n_arms = self._pulls.shape
        pulled = checks.indices("arm", arms, n_arms, n_lanes)[:, None] == np.arange(n_arms)
        self.observe_totals(pulled, pulled * checks.floats("rewards", rewards, 1)[:, None])

    def observe_totals(self, pulls: ArrayLike, totals: ArrayLike) -> None:
        pulls = checks.counts("pulls", pulls, self._pulls.shape)
        totals = checks.floats("totals", totals, 2)
        if totals.shape != pulls.shape:
            raise ValueError(f"expected a total for each arm, got shape {totals.shape}")
        checks.within("totals / pulls", totals / np.maximum(pulls, 1), -np.inf, np.inf)
        self._pulls += pulls
        self._totals += totals
        self._pending -= np.minimum(pulls, self._pending)
        self._decided = None

    def _next_batch(self) -> None:
        """Draw the next batch's noise now, so that asking for a recommendation changes nothing."""
        width = self._policy.action_space.shape[0]
        self._noise = None
        if self._rngs is not None:
            self._noise = np.array([rng.standard_normal(width) for rng in self._rngs])
        self._decided = None

    @torch.no_grad()
    def _actions(self) -> np.ndarray:
        """Return the actions that the policy's `predict` would, but with each lane's own noise."""
        if self._decided is None:
            seen = batch_observation(self._problem, self._pulls, self._totals, self._pending)
            found = self._policy.get_distribution(self._shown(seen))
            actions = found.distribution.mean
            if self._noise is not None:
                actions = actions + found.distribution.stddev * torch.tensor(self._noise).float()
            if squash := getattr(found, "bijector", None):
                actions = squash.forward(actions)
            policy, raw = self._policy, actions.numpy()
            self._decided = policy.unscale_action(raw) if policy.squash_output else raw.clip(-1, 1)
        return self._decided
