"""What our own agents can do beyond the protocol, each declared by a base class.

Other packages ask through the functions here. They never look for a private name on an agent,
since a user's class may use that name for something else.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import gymnasium as gym
import numpy as np

from bandit_gym._core.problem import Problem


class ChecksSuitability:
    """An agent that can tell, before any trial, whether it suits a problem."""

    def _resolve(self, problem: Problem) -> object:
        """Work out what the agent needs to play this problem, or raise a ValueError if it can't."""
        raise NotImplementedError

    def _check_shares(self, problem: Problem, shares: np.ndarray) -> None:
        """Raise a ValueError if the pulls that these shares reserve would mislead the agent."""


class CountsPendingPulls:
    """An agent that can be told of pulls that it did not choose, before their results arrive."""

    def _count_as_pending(self, pulls: np.ndarray) -> None:
        raise NotImplementedError


class FavoursMostPulled:
    """An agent whose recommendation or stopping rule favours an arm for being pulled often."""


class PlansByHorizon:
    """An agent whose rule reads the horizon, and not only the constants that `_resolve` gives."""


class AnswersMidTrial:
    """An agent that has its own way to say what it would recommend now, with no effect on it."""

    def _answers_mid_trial(self) -> bool:
        """False if a subclass has its own `recommend`, which must then be called."""
        return True

    def _recommend_now(self) -> Any:
        raise NotImplementedError


class TrainedBeforehand:
    """An agent that may have learnt, in training, where the best arm is."""

    _best_arms_in_training: list[int] | None
    _horizon_in_training: int | None = None  # set only if it misreads any other horizon


class Chooser(Protocol):
    """A policy at work on many trials, with its memory and its random numbers."""

    def choose(self, observations: Any) -> np.ndarray:
        """Return this step's action for each trial. Asking again, before `advance`, is harmless."""

    def advance(self) -> None:
        """Move on to the next step."""


class ReadsObservations:
    """An agent that is a policy, and so can be shown what a wrapped env returns."""

    def _fits(self, env: gym.Env) -> bool:
        """Whether the policy can take this env's observations, and the env its actions."""
        raise NotImplementedError

    def _misreading(self, observation: str, wrapped: bool) -> str | None:
        """Say why the policy would misread this kind of observation, if it would."""
        return None

    def _trained_on_other(self, env: gym.Env) -> bool:
        """Whether the env's observations are known to differ from those of training."""
        return False

    def _plays_by_policy_alone(self) -> bool:
        """False if a subclass overrides a method of the protocol, which must then be called."""
        raise NotImplementedError

    def _may_stop(self, problem: Problem) -> bool:
        raise NotImplementedError

    def _chooser(self, problem: Problem, rngs: Sequence[np.random.Generator]) -> Chooser:
        raise NotImplementedError


def misreading(agent: object, observation: str, wrapped: bool) -> str | None:
    return agent._misreading(observation, wrapped) if isinstance(agent, ReadsObservations) else None


def reads(agent: object, wrapped: gym.Env | None) -> bool:
    """Whether an agent is to be shown this wrapped env's observations, rather than its rewards."""
    if wrapped is None or not isinstance(agent, ReadsObservations):
        return False
    return agent._plays_by_policy_alone() and agent._fits(wrapped)


def refusal(agent: object, problem: Problem, shares: np.ndarray | None = None) -> str | None:
    """Return why an agent does not suit a problem or its minimum shares, or else None."""
    if not isinstance(agent, ChecksSuitability):
        return None
    try:
        agent._resolve(problem)
        if shares is not None:
            agent._check_shares(problem, shares)
    except ValueError as error:
        return str(error)
    return None


def favours_most_pulled(agent: object) -> bool:
    return isinstance(agent, FavoursMostPulled)


def horizon_learnt(agent: object) -> int | None:
    """Return the only horizon at which an agent reads its observations rightly, if it has one."""
    return agent._horizon_in_training if isinstance(agent, TrainedBeforehand) else None


def best_arms_learnt(agent: object) -> list[int] | None:
    """List the arms that an agent may have learnt are best; None if its training is not known."""
    return agent._best_arms_in_training if isinstance(agent, TrainedBeforehand) else []
