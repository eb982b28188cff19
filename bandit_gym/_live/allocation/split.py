"""Asking an agent for its next batch, given only each arm's totals, as a simulation would ask."""

import copy
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._inference import ArmStatistics
from bandit_gym._live.allocation.layout import Splitter
from bandit_gym.agents import AnyAgent, from_totals, rest_of_batch


def copy_with(problem: Problem, **fields: object) -> Problem:
    """Return a copy of `problem` with these fields changed.

    The copy keeps the class and any extra attributes of a user's subclass.
    """
    new = copy.copy(problem)
    for name, value in fields.items():
        object.__setattr__(new, name, value)  # the class is frozen
    return new


class AgentView:
    """A problem and its rewards, converted so that higher is better, as agents expect.

    When minimising, a reward x becomes 1 - x if rewards lie in [0, 1], and -x otherwise.
    """

    def __init__(self, problem: Problem, minimize: bool) -> None:
        self._top, self._minimize = float(problem.unit_rewards), minimize
        ends = sorted(self.totals(end, 1) for end in problem.reward_range)
        self.problem = copy_with(problem, reward_range=tuple(ends))

    def totals(self, totals: Any, pulls: int | np.ndarray = 1) -> Any:
        return self._top * pulls - totals if self._minimize else totals


def stream(seed: int, pulls: int = 0) -> np.random.Generator:
    """Return the agent's random generator, for a start after `pulls` pulls.

    The generator depends on `pulls`, so that calls on different days get different draws.
    """
    return generator(agent_keys(seed, range(pulls, pulls + 1))[0])


def caught_up(agent: AnyAgent, view: AgentView, stats: ArmStatistics, seed: int) -> Any:
    """Return a copy of the agent that has been given each arm's totals and pending pulls."""
    rng = stream(seed, stats.spent)
    totals = view.totals(stats.totals, stats.pulls)
    if view.problem.unit_rewards:  # a mean that is adjusted for blocks may have left the range
        totals = np.clip(totals, 0, stats.pulls)
    return from_totals(agent, view.problem, rng, stats.pulls, totals, stats.pending)


def splitter_for(agent: AnyAgent, view: AgentView, stats: ArmStatistics, seed: int) -> Splitter:
    """Return a splitter that asks a fresh copy of the agent, showing it only the masked arms."""

    def split(size: int, reserved: np.ndarray, arms: np.ndarray) -> np.ndarray:
        part = copy.copy(view)
        part.problem = copy_with(view.problem, n_arms=int(arms.sum()))
        player = caught_up(agent, part, stats.only(arms), seed)
        return rest_of_batch(player, size + int(reserved[arms].sum()), reserved[arms])[0]

    return split
