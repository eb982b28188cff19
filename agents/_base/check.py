"""A conformance check that authors run on their own agents."""

import dataclasses
import random
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym.agents._base.batch_forms import takes_totals
from bandit_gym.agents._base.capabilities import ReadsObservations, refusal
from bandit_gym.agents._base.check_trials import Trace, play_alone, play_lanes
from bandit_gym.agents._base.protocol import (
    AnyAgent,
    fresh_copy,
    is_vectorised,
    offers,
    require_agent,
)

_SEEDS = range(6)


def check_agent(agent: AnyAgent, problem: Problem | None = None) -> None:
    """Check that an agent keeps the protocol, by playing a few short trials on copies of it.

    It looks for missing methods, invalid arms, randomness not drawn from the given generator, state
    that survives `reset`, and a vector form that disagrees with single trials.

    It then repeats those checks in batches, with late results. A fault there is only a warning,
    unless `problem` is in batches or the agent offers `allocate` or `observe_totals`.

    Args:
        agent: the agent to check.
        problem: what to play; by default 4 arms and 120 pulls, with rewards in [0, 1].

    Raises:
        AssertionError: saying what is wrong. An exception from the agent itself passes through.

    Example:
        >>> from bandit_gym.agents import UCB1, check_agent
        >>> check_agent(UCB1())
        >>> check_agent(UCB1)
        Traceback (most recent call last):
        AssertionError: the agent is the class UCB1; pass UCB1() instead
    """
    problem = problem or Problem(n_arms=4, horizon=120)
    try:
        require_agent(agent)
    except TypeError as error:
        raise AssertionError(str(error)) from None
    _check(agent, problem)
    with_batches = dataclasses.replace(problem, batch_size=max(2, problem.horizon // 11), delay=1)
    # A policy's actions are either arms or shares, so it is checked only as it was asked to be.
    if problem.in_batches or isinstance(agent, ReadsObservations) or refusal(agent, with_batches):
        return
    try:
        _check(agent, with_batches)
    except Exception as error:
        if offers(agent, "allocate", "act") or takes_totals(agent):
            raise
        warn(
            f"{type(agent).__name__} works a pull at a time, but not in batches, where many "
            f"act() calls come before their observe(): {type(error).__name__}: {error}",
            AgentWarning,
        )


def _check(agent: AnyAgent, problem: Problem) -> None:
    name = type(agent).__name__

    def alone(player: AnyAgent, seed: int) -> Trace:
        if getattr(player, "batched", False):
            return play_lanes(player, problem, [seed])[0]
        return play_alone(player, problem, seed)

    shared = _global_state()
    traces = [alone(fresh_copy(agent), seed) for seed in _SEEDS]
    if _global_state() != shared:
        raise AssertionError(
            f"{name} draws from the global np.random or random; "
            "draw only from the generator given to reset()"
        )
    if any(alone(fresh_copy(agent), seed) != traces[seed] for seed in _SEEDS):
        raise AssertionError(
            f"two new copies of {name} played differently on the same generator and rewards; "
            "draw only from the generator given to reset(), and keep no state on the class"
        )
    used = fresh_copy(agent)
    if any(alone(used, seed) != traces[seed] for seed in _SEEDS):
        raise AssertionError(
            f"{name} played differently after an earlier trial, so state survives reset(); "
            "set all counters there, and draw only from the generator given to it"
        )
    if is_vectorised(agent):
        for lane, trace in enumerate(play_lanes(fresh_copy(agent), problem, _SEEDS)):
            if trace != traces[lane]:
                raise AssertionError(
                    f"trial {lane} of the vector form of {name} disagrees with the same trial "
                    "played alone; each trial may use only its own generator and its own rewards"
                )


def _global_state() -> object:
    legacy: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), legacy[1].tobytes(), legacy[2:]
