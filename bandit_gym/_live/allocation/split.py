"""An agent's next batch, from totals alone, by the code that a simulation runs."""

import copy
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._inference import ArmStatistics
from bandit_gym._live.allocation.layout import Splitter
from bandit_gym.agents import AnyAgent, from_totals, rest_of_batch


def copy_with(problem: Problem, **fields: object) -> Problem:
    """A copy with these fields changed, which keeps a user's subclass and all that it holds."""
    new = copy.copy(problem)
    for name, value in fields.items():
        object.__setattr__(new, name, value)  # the class is frozen
    return new


class AgentView:
    """A problem and its rewards as an agent sees them, for whom higher is always better."""

    def __init__(self, problem: Problem, minimize: bool) -> None:
        self._top, self._minimize = float(problem.unit_rewards), minimize
        ends = sorted(self.totals(end, 1) for end in problem.reward_range)
        self.problem = copy_with(problem, reward_range=tuple(ends))

    def totals(self, totals: Any, pulls: int | np.ndarray = 1) -> Any:
        return self._top * pulls - totals if self._minimize else totals


def stream(seed: int, pulls: int = 0) -> np.random.Generator:
    """The agent's randomness. Starting after other pulls gives other draws, so days differ."""
    return generator(agent_keys(seed, range(pulls, pulls + 1))[0])


def caught_up(agent: AnyAgent, view: AgentView, stats: ArmStatistics, seed: int) -> Any:
    """A copy of the agent that has seen the totals."""
    rng = stream(seed, stats.spent)
    totals = view.totals(stats.totals, stats.pulls)
    return from_totals(agent, view.problem, rng, stats.pulls, totals, stats.pending)


def splitter_for(agent: AnyAgent, view: AgentView, stats: ArmStatistics, seed: int) -> Splitter:
    """Asks a fresh copy of the agent, which knows only the arms marked."""

    def split(size: int, dealt: np.ndarray, arms: np.ndarray) -> np.ndarray:
        part = copy.copy(view)
        part.problem = copy_with(view.problem, n_arms=int(arms.sum()))
        player = caught_up(agent, part, stats.only(arms), seed)
        return rest_of_batch(player, size + int(dealt[arms].sum()), dealt[arms])[0]

    return split
