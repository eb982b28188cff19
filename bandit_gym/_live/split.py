"""An agent's next batch, from totals alone, by the code that a simulation runs."""

import copy
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._inference import ArmStatistics
from bandit_gym.agents import from_totals, next_batch


def changed(problem: Problem, **fields: Any) -> Problem:
    """Keeps a user's subclass, and whatever else it holds."""
    vars(new := copy.copy(problem)).update(fields)
    return new


class AgentView:
    """A problem and its rewards as an agent sees them, for whom higher is always better."""

    def __init__(self, problem: Problem, minimize: bool) -> None:
        self._top, self._minimize = float(problem.unit_rewards), minimize
        ends = sorted(self.totals(end, 1) for end in problem.reward_range)
        self.problem = changed(problem, reward_range=tuple(ends))

    def totals(self, totals: Any, pulls: Any = 1) -> Any:
        return self._top * pulls - totals if self._minimize else totals


def stream(seed: int, pulls: int = 0) -> np.random.Generator:
    """The agent's randomness. Starting after other pulls gives other draws, so days differ."""
    return generator(agent_keys(seed, range(pulls, pulls + 1))[0])


def caught_up(agent: Any, view: AgentView, stats: ArmStatistics, seed: int) -> Any:
    """A copy of the agent that has seen the totals."""
    rng = stream(seed, int(stats.pulls.sum() + stats.pending.sum()))
    totals = view.totals(stats.totals, stats.pulls)
    return from_totals(agent, view.problem, rng, stats.pulls, totals, stats.pending)


def split(agent: Any, view: AgentView, stats: ArmStatistics, seed: int, size: int) -> np.ndarray:
    return next_batch(caught_up(agent, view, stats, seed), size, len(stats.labels))[0]
