"""Any function from observations to actions, as an agent."""

from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents import (
    AnswersMidTrial,
    ChecksSuitability,
    Chooser,
    CountsPendingPulls,
    PlansByHorizon,
    ReadsObservations,
    TrainedBeforehand,
    copied,
)
from bandit_gym.envs import OBSERVATIONS
from bandit_gym.wrappers._function_chooser import FunctionChooser
from bandit_gym.wrappers._players import BatchPlayer, PullPlayer


class PolicyAgent(
    ChecksSuitability,
    CountsPendingPulls,
    ReadsObservations,
    TrainedBeforehand,
    AnswersMidTrial,
    PlansByHorizon,
):
    """Plays a policy from any library, showing it the observations that the env would.

    The policy is a function from an array of observations, with a row for each trial, to an action
    for each: an arm or, in batches, a row of shares. On a wrapped env it gets what the wrappers
    return, as in a Gymnasium loop.

    A policy that has an argument named `rng` is given a NumPy generator, from which its random
    numbers must come if trials are to be repeatable. It is fastest to draw arrays with a row for
    each trial, as `rng.gumbel(size=logits.shape)` does.

    Args:
        policy: the function.
        observation: the kind that the policy reads, "summary" or "last_pull".
        initial_state: for a recurrent policy, a function of the number of trials that returns their
            state. The call is then `actions, state = policy(observations, state)`.
        early_stop: whether its actions are those of an env with `early_stop=True`.

    Raises:
        TypeError, ValueError: if an argument is wrong.

    Example:
        >>> from bandit_gym import evaluate
        >>> from bandit_gym.wrappers import PolicyAgent
        >>> def least_pulled(observations):
        ...     return observations[:, :2].argmin(axis=1)
        >>> where = {"means": [0.0, 1.0], "horizon": 10, "shuffle": True}
        >>> evaluate(PolicyAgent(least_pulled), trials=3, **where).trials.regret.tolist()
        [5.0, 5.0, 5.0]
    """

    batched = True
    _best_arms_in_training: list[int] | None = None
    _in_batches = True  # until `reset`, it may turn out to be either
    _early = False

    def __init__(
        self,
        policy: Callable[..., Any],
        observation: str = "summary",
        initial_state: Callable[[int], Any] | None = None,
        *,
        early_stop: bool = False,
    ) -> None:
        if not callable(policy):
            fix = "; give this one to SB3Agent" if hasattr(policy, "predict") else ""
            raise TypeError(f"policy must be a function of observations, got {policy!r}{fix}")
        if not (initial_state is None or callable(initial_state)):
            raise TypeError(
                "initial_state must be a function of the number of trials, such as "
                f"lambda n: np.zeros((n, 8)); got {initial_state!r}"
            )
        self.policy, self.initial_state = policy, initial_state
        self.observation = checks.choice("observation", observation, OBSERVATIONS)
        self.early_stop = checks.flag("early_stop", early_stop)

    def _resolve(self, problem: Problem) -> str:
        """Return the kind of observation to build for this problem."""
        return self.observation

    def _may_stop(self, problem: Problem) -> bool:
        return self.early_stop

    def _chooser(self, problem: Problem, rngs: Sequence[np.random.Generator]) -> Chooser:
        return FunctionChooser(self.policy, self.initial_state, rngs)

    def _fits(self, env: gym.Env) -> bool:
        return True

    def _misreading(self, observation: str, wrapped: bool) -> str | None:
        # An unwrapped env's default does not count, so that policies of both kinds can share a run.
        if observation == self.observation or (observation == "summary" and not wrapped):
            return None
        return (
            f"the env shows {observation!r} observations, but the PolicyAgent reads "
            f"{self.observation!r}; give both the same observation="
        )

    def _plays_by_policy_alone(self) -> bool:
        methods = "reset", "act", "observe", "recommend", "done", "allocate", "observe_totals"
        return all(getattr(type(self), name) is getattr(PolicyAgent, name) for name in methods)

    def reset(
        self, problem: Problem, rng: np.random.Generator | Sequence[np.random.Generator]
    ) -> None:
        """Forget everything, and start one trial or many.

        Args:
            problem: what the agent may know of the trial.
            rng: a generator, to play one trial; or a list of them, to play that many at once.

        Raises:
            ValueError: if the policy does not suit the problem.
        """
        observation, self._early = self._resolve(problem), self._may_stop(problem)
        self._single, self._n_arms = not isinstance(rng, Sequence), problem.n_arms
        self._in_batches = problem.in_batches
        rngs = list(rng) if isinstance(rng, Sequence) else [rng]
        player = BatchPlayer if problem.in_batches else PullPlayer
        chooser = self._chooser(problem, rngs)
        self._player: Any = player(chooser, problem, len(rngs), observation, self._early)

    def act(self) -> int | Any:
        """Choose the next pull.

        Returns:
            The arm; in the vector form, one for each trial.

        Raises:
            TypeError: in batches; call `allocate`.
        """
        if self._in_batches:
            raise TypeError("this policy chooses a whole batch at once; call allocate(size)")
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

    def _answers_mid_trial(self) -> bool:
        return type(self).recommend is PolicyAgent.recommend

    def _recommend_now(self) -> np.ndarray:
        return copied(self._player).recommendations() % self._n_arms

    def _count_as_pending(self, pulls: np.ndarray) -> None:
        if self._in_batches:  # only then do its observations show pending pulls
            self._player.expect(pulls)

    def _arms(self) -> int | np.ndarray:
        arms = self._player.choices % self._n_arms
        return int(arms[0]) if self._single else arms

    @property
    def done(self) -> bool | Any:
        """Whether the agent has stopped. Only a policy for `early_stop=True` has it."""
        if not self._early:
            raise AttributeError("done")
        stopped = self._player.choices >= self._n_arms
        return bool(stopped[0]) if self._single else stopped

    @property
    def allocate(self) -> Callable[[int], np.ndarray]:
        """`allocate(size)` gives the next batch by arm. Only a policy in batches has it."""
        if not self._in_batches:
            raise AttributeError("allocate")
        return lambda size: self._player.allocate(size)[0 if self._single else ...]

    @property
    def observe_totals(self) -> Callable[[ArrayLike, ArrayLike], None]:
        """`observe_totals(pulls, totals)` takes results by arm. It goes with `allocate`."""
        if not self._in_batches:
            raise AttributeError("observe_totals")
        return lambda pulls, totals: self._player.observe_totals(*np.atleast_2d(pulls, totals))
