"""Playing many trials with a policy, a pull or a batch at a time, with no env at hand.

The players build, from arms and rewards, the same observations that the env would show the policy.
"""

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents import Chooser
from bandit_gym.envs import (
    ObservationBuilder,
    action_count,
    batch_observation,
    checked_actions,
    whole_pulls,
)


def _at_last_step(observations: np.ndarray) -> np.ndarray:
    observations[:, -1] = 1  # the entry that says that the next action is the recommendation
    return observations


class PullPlayer:
    """Plays a pull at a time. `choices` are the lanes' next actions."""

    def __init__(
        self, chooser: Chooser, problem: Problem, n_lanes: int, observation: str, early_stop: bool
    ) -> None:
        self._chooser, self._observer = chooser, ObservationBuilder(problem, n_lanes, observation)
        self._shape = action_count(problem, early_stop), n_lanes
        self._decide()

    def observe(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        self._observer.record(arms, rewards)
        self._chooser.advance()
        self._decide()

    def _decide(self) -> None:
        """Choose the next action in advance, because `done` depends on whether it is to stop."""
        self.choices = self._choose(self._observer.observe())

    def recommendations(self) -> np.ndarray:
        """Return the policy's actions if told that this step is the last. Call it on a copy."""
        return self._choose(_at_last_step(self._observer.observe()))

    def _choose(self, observations: np.ndarray) -> np.ndarray:
        actions = self._chooser.choose(observations)
        return checks.indices("action from the policy", actions, *self._shape)


class BatchPlayer:
    """Plays a batch at a time. `choices` are the highest entries of the lanes' next actions."""

    _decided: np.ndarray | None = None
    _held: np.ndarray | None = None  # the actions taken before `expect`, kept for `allocate`

    def __init__(
        self, chooser: Chooser, problem: Problem, n_lanes: int, observation: str, early_stop: bool
    ) -> None:
        self._chooser, self._problem, self._summary = chooser, problem, observation == "summary"
        self._shape = n_lanes, action_count(problem, early_stop)
        by_arm = n_lanes, problem.n_arms
        self._pulls, self._new_pulls, self._pending = np.zeros((3, *by_arm), np.int64)
        self._totals, self._new_totals = np.zeros((2, *by_arm))

    @property
    def choices(self) -> np.ndarray:
        return self._actions().argmax(axis=1)

    def recommendations(self) -> np.ndarray:
        """Return the policy's choices if told that this step is the last. Call it on a copy."""
        return self._choose(_at_last_step(self._observations())).argmax(axis=1)

    def expect(self, pulls: np.ndarray) -> None:
        """Begin a batch by counting its reserved pulls as pending.

        The policy's action is taken first, because in the env it acts before it sees those pulls.
        """
        self._held = self._actions()
        self._place(pulls)

    def allocate(self, size: int) -> np.ndarray:
        size = checks.integer("size", size, 1, checks.MAX_HORIZON)
        actions, self._held = self._actions() if self._held is None else self._held, None
        shares = actions[:, : self._problem.n_arms]
        counts = whole_pulls(shares, size, self._pulls + self._pending)
        self._place(counts)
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
        self._new_pulls += pulls
        self._new_totals += totals
        self._pending -= np.minimum(pulls, self._pending)
        self._decided = None

    def _place(self, pulls: np.ndarray) -> None:
        self._pending += pulls
        self._new_pulls[:] = self._new_totals[:] = 0
        self._chooser.advance()
        self._decided = None

    def _actions(self) -> np.ndarray:
        if self._decided is None:
            self._decided = self._choose(self._observations())
        return self._decided

    def _observations(self) -> np.ndarray:
        latest = None if self._summary else (self._new_pulls, self._new_totals)
        return batch_observation(self._problem, self._pulls, self._totals, self._pending, latest)

    def _choose(self, observations: np.ndarray) -> np.ndarray:
        return checked_actions(self._chooser.choose(observations), self._shape)
