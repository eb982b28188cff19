"""The protocols for single and vectorised agents, and adapters from each to the other."""

import copy
from collections.abc import Sequence
from typing import Any, Protocol, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.anytime import recommendation_now
from bandit_gym.agents._base.batching import PlaysInBatches, comes_first
from bandit_gym.agents._base.capabilities import AnswersMidTrial, CountsPendingPulls
from bandit_gym.agents._base.compiled import CompiledAgent

_T = TypeVar("_T")


class Agent(Protocol):
    """Plays one trial at a time. To stop early, set `self.done` False in `reset` and later True.

    In batches the agent gets an `act()` for each pull of a batch, and later an `observe()` for each
    result. To save those calls it may offer `allocate(size)`, which returns the pulls by arm, and
    `observe_totals(pulls, totals)`, which takes each arm's count of new results and their sum.
    Under `min_share` it chooses only the pulls that are not reserved, but gets the results of all.

    Example:
        >>> from bandit_gym.agents import check_agent
        >>> class Random:
        ...     def reset(self, problem, rng):
        ...         self.rng, self.totals = rng, [0.0] * problem.n_arms
        ...     def act(self):
        ...         return self.rng.integers(len(self.totals))
        ...     def observe(self, arm, reward):
        ...         self.totals[arm] += reward
        ...     def recommend(self):
        ...         return self.totals.index(max(self.totals))
        >>> check_agent(Random())
    """

    def reset(self, problem: Problem, rng: np.random.Generator) -> None:
        """Forget everything, and start a trial.

        Args:
            problem: what the agent may know of the trial.
            rng: the generator from which all randomness must come.
        """

    def act(self) -> SupportsIndex:
        """Choose the next pull.

        Returns:
            The arm, from 0 to n_arms - 1, as a Python or NumPy integer.
        """

    def observe(self, arm: int, reward: float) -> None:
        """Learn the reward of a pull.

        Args:
            arm: the arm that was pulled.
            reward: what it paid.
        """

    def recommend(self) -> SupportsIndex:
        """Name the arm believed best.

        Returns:
            The arm, as a Python or NumPy integer.
        """


class BatchedAgent(Protocol):
    """Plays many trials at once: every argument and result has one entry per trial.

    "Batched", in this name and in the attribute `batched`, means vectorised over trials. It has
    nothing to do with choosing a batch of pulls.

    A trial whose entry in the optional array `done` is True is asked for its recommendation at
    once. It still gets calls until the others finish, and its answers are ignored.
    """

    batched: bool  # True

    def reset(self, problem: Problem, rngs: Sequence[np.random.Generator]) -> None:
        """Forget everything, and start a trial for each generator.

        Args:
            problem: what the agent may know of the trials.
            rngs: a generator for each trial, from which all that trial's randomness must come.
        """

    def act(self) -> ArrayLike:
        """Choose each trial's next pull.

        Returns:
            An arm for each trial.
        """

    def observe(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        """Learn the reward of each trial's pull.

        Args:
            arms: the arm pulled in each trial.
            rewards: what each paid.
        """

    def recommend(self) -> ArrayLike:
        """Name the arm believed best in each trial.

        Returns:
            An arm for each trial.
        """


AnyAgent: TypeAlias = Agent | BatchedAgent


def require_agent(agent: object, name: str = "the agent") -> None:
    if isinstance(agent, type):
        raise TypeError(f"{name} is the class {agent.__name__}; pass {agent.__name__}() instead")
    for method in ("reset", "act", "observe", "recommend"):
        if not callable(getattr(agent, method, None)):
            fix = "; wrap the model in SB3Agent(model)" if hasattr(agent, "predict") else ""
            raise TypeError(
                f"{name} ({type(agent).__name__}) has no {method}() method; "
                f"an agent needs reset, act, observe and recommend{fix}"
            )


def is_vectorised(agent: object) -> bool:
    """Whether an agent can play many trials at once.

    A subclass that overrides a built-in agent's method is taken to play one at a time.
    """
    return bool(getattr(agent, "batched", False)) or is_compiled(agent)


def is_compiled(agent: object) -> bool:
    """Whether an agent is a `CompiledAgent` with none of its Python methods overridden."""
    return isinstance(agent, CompiledAgent) and all(
        getattr(type(agent), name) is getattr(CompiledAgent, name) and name not in vars(agent)
        for name in ("reset", "act", "observe", "recommend", "done", "allocate", "observe_totals")
    )


def can_stop(agent: object) -> bool:
    """Whether an agent that has been reset is of the kind that may stop early."""
    if isinstance(agent, _OneLane):
        return can_stop(agent._agent)
    if isinstance(agent, _CopyPerLane):
        return can_stop(agent._copies[0])
    if isinstance(agent, CompiledAgent) and type(agent).done is CompiledAgent.done:
        return agent._algorithm.can_stop
    return hasattr(agent, "done")


def offers(agent: object, bulk: str, single: str) -> bool:
    """Whether an agent's method `bulk` can be called in place of many calls to its `single`.

    The pairs are "allocate" for "act", and "observe_totals" for "observe". An inherited `bulk` does
    not count if `single` has been overridden since, because it would bypass the override.
    """
    if isinstance(agent, _OneLane):
        return offers(agent._agent, bulk, single)
    changed = single in getattr(agent, "__dict__", ()) or comes_first(type(agent), single, bulk)
    if isinstance(agent, CompiledAgent) and getattr(type(agent), bulk) is getattr(
        PlaysInBatches, bulk
    ):
        ours = getattr(type(agent), single) is getattr(CompiledAgent, single)
        return ours and single not in vars(agent) and (single == "act" or agent._learns_in_bulk())
    return callable(getattr(agent, bulk, None)) and not changed


def tell_pending(agent: object, pulls: np.ndarray) -> None:
    """Tell an agent of pending pulls that it did not choose, if it is a `CountsPendingPulls`.

    Any other agent learns of those pulls only when their results arrive.
    """
    if isinstance(agent, _OneLane):
        tell_pending(agent._agent, pulls)
    elif isinstance(agent, CountsPendingPulls):
        agent._count_as_pending(pulls)


def fresh_copy(agent: _T) -> _T:
    try:
        return copy.deepcopy(agent)
    except TypeError as error:
        raise TypeError(
            f"{type(agent).__name__} cannot be copied ({error}); "
            "open files and connections in reset(), not in __init__()"
        ) from error


def as_single(agent: AnyAgent) -> Any:
    """Return the agent as one that plays a single trial, in an adapter if it is `batched`."""
    return _OneLane(agent) if getattr(agent, "batched", False) else agent


def as_vectorised(agent: AnyAgent) -> Any:
    """Return the agent as one that plays many trials at once, in an adapter if it needs one."""
    return agent if is_vectorised(agent) else _CopyPerLane(agent)


class _OneLane(AnswersMidTrial):
    """Plays one trial with a `BatchedAgent`."""

    def __init__(self, agent: Any) -> None:
        self._agent = agent

    def reset(self, problem: Problem, rng: np.random.Generator) -> None:
        self._n_arms = problem.n_arms
        self._agent.reset(problem, [rng])

    def act(self) -> int:
        return int(checks.indices("arm", self._agent.act(), self._n_arms, 1)[0])

    def observe(self, arm: int, reward: float) -> None:
        self._agent.observe(np.array([arm]), np.array([reward], np.float64))

    def allocate(self, size: int) -> np.ndarray:
        return checks.counts("allocate()", self._agent.allocate(size), (1, self._n_arms))[0]

    def observe_totals(self, pulls: np.ndarray, totals: np.ndarray) -> None:
        self._agent.observe_totals(np.array([pulls]), np.array([totals], np.float64))

    def recommend(self) -> int:
        return int(checks.indices("arm", self._agent.recommend(), self._n_arms, 1)[0])

    def _recommend_now(self) -> Any:
        return recommendation_now(self._agent)

    @property
    def done(self) -> bool:
        return bool(np.any(getattr(self._agent, "done", False)))


class _CopyPerLane(AnswersMidTrial):
    """Plays many trials with copies of an `Agent`, each given the calls that it would get alone."""

    def __init__(self, agent: Any) -> None:
        self._agent = agent

    def reset(self, problem: Problem, rngs: Sequence[np.random.Generator]) -> None:
        self._n_arms = problem.n_arms
        self._copies = [fresh_copy(self._agent) for _ in rngs]
        self._finals: dict[int, int] = {}
        for agent, rng in zip(self._copies, rngs, strict=True):
            agent.reset(problem, rng)
        self._left = problem.horizon
        self._collect()

    def _collect(self) -> None:
        """Store the recommendation of each copy that has just stopped or reached the horizon."""
        for lane, agent in enumerate(self._copies):
            if lane not in self._finals and (not self._left or getattr(agent, "done", False)):
                self._finals[lane] = checks.index("arm", agent.recommend(), self._n_arms)

    def act(self) -> list[int]:
        return [
            0 if lane in self._finals else checks.index("arm", agent.act(), self._n_arms)
            for lane, agent in enumerate(self._copies)
        ]

    def observe(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        for lane, agent in enumerate(self._copies):
            if lane not in self._finals:
                agent.observe(int(arms[lane]), float(rewards[lane]))
        self._left -= 1
        self._collect()

    def recommend(self) -> list[int]:
        return [self._finals.get(lane, 0) for lane in range(len(self._copies))]

    def _recommend_now(self) -> list[int]:
        return [
            self._finals[lane]
            if lane in self._finals
            else checks.index("arm", np.squeeze(recommendation_now(agent)), self._n_arms)
            for lane, agent in enumerate(self._copies)
        ]

    @property
    def done(self) -> list[bool]:
        return [bool(getattr(agent, "done", False)) for agent in self._copies]
