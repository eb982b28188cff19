"""What our own agents can do beyond the protocol, each declared by a base class.

Other packages ask through the functions here. They never look for a private name on an agent,
since a user's class may use that name for something else.
"""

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


class TrainedBeforehand:
    """An agent that may have learnt, in training, where the best arm is."""

    _best_arms_in_training: list[int] | None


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


def best_arms_learnt(agent: object) -> list[int] | None:
    """List the arms that an agent may have learnt are best; None if its training is not known."""
    return agent._best_arms_in_training if isinstance(agent, TrainedBeforehand) else []
