"""Asking an agent, in the middle of a trial, what it would recommend; and whether that is fair."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._hashing import ObjectHash, is_ours
from bandit_gym.agents._base.capabilities import AnswersMidTrial, ChecksSuitability, PlansByHorizon


def recommendation_now(agent: Any, rngs: Sequence[np.random.Generator] = ()) -> Any:
    """Return what the agent would recommend if the trial ended now, and leave it as it was.

    A user's `recommend` may draw random numbers or change the agent, so a copy is asked. A copy can
    still share the agent's generators, `rngs`, through a closure, so those are rewound.
    """
    states = [rng.bit_generator.state for rng in rngs]
    try:
        if isinstance(agent, AnswersMidTrial) and agent._answers_mid_trial():
            return agent._recommend_now()
        return copied(agent).recommend()
    finally:
        for rng, state in zip(rngs, states, strict=True):
            rng.bit_generator.state = state


def copied(agent: Any) -> Any:
    try:
        return copy.deepcopy(agent)
    except (TypeError, RuntimeError) as error:
        raise TypeError(
            f"anytime=True asks a copy of the agent, so as not to disturb it, but it cannot be "
            f"copied in the middle of a trial ({error}); give it a __deepcopy__ method"
        ) from None


def plans_by_horizon(agent: object, problem: Problem) -> bool:
    """Whether the agent's play may depend on the horizon.

    If so, its recommendation after t pulls is not the one that it would make with a budget of t.
    A user's code counts if it so much as reads the horizon.
    """
    if isinstance(agent, PlansByHorizon):
        return True
    if not is_ours(type(agent)) and {"horizon", "n_batches"} & ObjectHash(agent).names:
        return True
    if not isinstance(agent, ChecksSuitability):
        return False
    longer = dataclasses.replace(problem, horizon=problem.horizon + 1)
    try:
        return repr(agent._resolve(problem)) != repr(agent._resolve(longer))
    except ValueError:
        return True
