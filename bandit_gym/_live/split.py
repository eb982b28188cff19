"""An agent's next batch, from totals alone, by the code that a simulation runs."""

import copy
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._live.evidence import Evidence
from bandit_gym.agents._base.batch_forms import from_totals, next_batch


def changed(problem: Problem, **fields: Any) -> Problem:
    """Keeps a user's subclass, and whatever else it holds."""
    vars(new := copy.copy(problem)).update(fields)
    return new


class Mirror:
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


def caught_up(agent: Any, mirror: Mirror, evidence: Evidence, seed: int) -> Any:
    """A copy of the agent that has seen the totals."""
    rng = stream(seed, int(evidence.pulls.sum() + evidence.pending.sum()))
    totals = mirror.totals(evidence.totals, evidence.pulls)
    return from_totals(agent, mirror.problem, rng, evidence.pulls, totals, evidence.pending)


def split(agent: Any, mirror: Mirror, evidence: Evidence, seed: int, size: int) -> np.ndarray:
    return next_batch(caught_up(agent, mirror, evidence, seed), size, len(evidence.labels))[0]
