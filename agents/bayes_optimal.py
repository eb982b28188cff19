"""The Bayes-optimal policy for two Bernoulli arms. `theory/_bayes.py` has the dynamic program."""

from collections.abc import Sequence
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import ChecksSuitability, PlansByHorizon
from bandit_gym.theory import (
    best_pulls,
    chances_of_best,
    checked_horizon,
    checked_weight,
    useful_weights,
)


class BayesOptimal(ChecksSuitability, PlansByHorizon):
    """The exact minimiser of regret + `weight` * failure, for two arms with uniform priors.

    It is optimal on average over `means="uniform"`, not on any one pair of means. It needs rewards
    of 0 or 1, no batches, and a horizon of at most 400. Its table is solved at the first pull and
    shared within a process. Ties break at random.

    Reset with one generator, the agent plays one trial; with a list of them, one for each.

    Args:
        weight: what a wrong recommendation costs, in units of one pull's reward.

    Raises:
        ValueError: if `weight` is outside [0, 1e9].
    """

    batched = True
    _wins: Any = None

    def __init__(self, weight: float = 10.0) -> None:
        self.weight = checked_weight(weight)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        """List the weights that `frontier` and `plan` try when given the class.

        Args:
            problem: the problem to be played.

        Returns:
            Six values of `weight`, from the least regret to nearly the least failure.
        """
        return {"weight": useful_weights(problem.horizon, 6)}

    def _resolve(self, problem: Problem) -> None:
        if problem.n_arms != 2:
            raise ValueError(_refusal("exactly two arms", f"{problem.n_arms:,}"))
        if problem.reward_range != (0, 1):
            raise ValueError(_refusal("rewards of 0 or 1", f"the range {problem.reward_range}"))
        if problem.in_batches:
            got = f"batch_size={problem.batch_size:,} and delay={problem.delay:,}"
            raise ValueError(_refusal("each result before the next pull", got))
        checked_horizon(problem.horizon)

    def reset(
        self, problem: Problem, rng: np.random.Generator | Sequence[np.random.Generator]
    ) -> None:
        """Forget everything, and start one trial or many.

        Args:
            problem: what the agent may know of the trial.
            rng: a generator, to play one trial; or a list of them, to play that many at once.

        Raises:
            ValueError: unless the problem has two arms, rewards in [0, 1], no batches, and a
                horizon of at most 400.
        """
        self._resolve(problem)
        self._single, self._horizon, self._t = not isinstance(rng, Sequence), problem.horizon, 0
        rngs = rng if isinstance(rng, Sequence) else [rng]
        # The tie-breaks are drawn in advance, so that an extra call to `act` or `recommend` does
        # not change later play.
        self._coins = np.array([each.random(problem.horizon + 1) < 0.5 for each in rngs])
        self._wins, self._losses = np.zeros((2, len(rngs), 2), np.int64)

    def act(self) -> int | Any:
        """Choose the next pull.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            ValueError: if the horizon is used up.
            RuntimeError: before `reset`.
        """
        self._require_pull()
        return self._pick(best_pulls(self._horizon, self.weight, self._wins, self._losses))

    def observe(self, arm: ArrayLike, reward: SupportsFloat | ArrayLike) -> None:
        """Learn the reward of a pull.

        Args:
            arm: the arm that was pulled; in the vector form, one for each trial.
            reward: what it paid, in the same shape.

        Raises:
            ValueError: if an arm or a reward is not 0 or 1, or the horizon is used up.
            RuntimeError: before `reset`.
        """
        self._require_pull()
        lanes = np.arange(len(self._wins))
        arms = checks.indices("arm", [arm] if self._single else arm, 2, len(lanes))
        rewards = checks.floats("rewards", [reward] if self._single else reward, 1)
        if rewards.shape != arms.shape:
            raise ValueError(f"expected {len(lanes)} rewards, one per lane, got {len(rewards)}")
        if (other := (rewards != 0) & (rewards != 1)).any():
            raise ValueError(_refusal("rewards of 0 or 1", f"{rewards[other][0]:g}"))
        self._wins[lanes, arms] += rewards == 1
        self._losses[lanes, arms] += rewards == 0
        self._t += 1

    def recommend(self) -> int | Any:
        """Name the arm that is likelier to have the higher mean.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            RuntimeError: before `reset`.
        """
        self._require_reset()
        # In a tie both arms pass the threshold, and `_pick` chooses between them at random.
        return self._pick(chances_of_best(self._wins, self._losses) > 0.5 - 1e-12)

    def _pick(self, optimal: np.ndarray) -> int | np.ndarray:
        """Return the arm that each trial's row of `optimal` marks, or a random one in a tie."""
        tied = optimal[:, 0] == optimal[:, 1]
        arms = np.where(tied, self._coins[:, self._t], optimal[:, 1]).astype(np.int64)
        return int(arms[0]) if self._single else arms

    def _require_reset(self) -> None:
        if self._wins is None:
            raise RuntimeError("call BayesOptimal.reset(problem, rng) first")

    def _require_pull(self) -> None:
        self._require_reset()
        if self._t == self._horizon:
            raise ValueError(
                f"BayesOptimal has made all {self._horizon} pulls of its horizon; call recommend()"
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}(weight={self.weight!r})"


def _refusal(need: str, got: str) -> str:
    return f"BayesOptimal needs {need}, got {got}; ThompsonSampling has no such limit"
