"""The drivers that choose `find_best`'s calls without replaying an agent's history."""

from collections.abc import Sequence

import numpy as np

from bandit_gym._core.min_share import reserved_pulls
from bandit_gym._core.problem import Problem
from bandit_gym._inference import UNBOUNDED, NoiseModel
from bandit_gym._live.allocation import layout, split
from bandit_gym._live.experiment.drivers import Driver, batch_event
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._live.find_best.cases import Cases
from bandit_gym._live.storage.log import Event
from bandit_gym.agents import AnyAgent, can_stop, has_own_sigma

# These four values are heuristics.
# The opening's share of the budget: enough to bound each mean, with most left to the agent.
_OPENING_SHARE = 0.25
_LONGEST_OPENING = 30  # the most pulls that the opening gives to one arm
_CHECKED_BITS = 5  # gives 16 checks for a verdict each time the number of rounds doubles
_LEAST_FREEDOM = 30  # the degrees of freedom that an estimated SD needs before an agent may stop


def is_due_a_check(state: ExperimentState) -> bool:
    """Whether to look for a verdict after this round.

    A verdict's cost grows with the number of results, so a long search looks less and less often.
    """
    return not state.rounds % 2 ** max(0, state.rounds.bit_length() - _CHECKED_BITS)


class RestartingDriver(Driver):
    """Starts the agent afresh from the totals for each batch, telling it the noise seen so far.

    With `opening`, every arm first gets a few pulls. Otherwise an agent would abandon a poor arm
    after one or two, which leaves that arm's interval too wide for any verdict.
    """

    def __init__(self, agent: AnyAgent, state: ExperimentState, opening: bool, size: int) -> None:
        super().__init__(state)
        self._agent, self._opening, self._size = agent, opening, size
        self._can_stop = True  # until a copy that has been reset shows otherwise

    @property
    def stopped(self) -> bool:
        state = self._state
        if not (self._can_stop and state.timeline.n_singles):
            return False
        noise = state.noise(stats := state.stats())
        is_known = noise.rates or state.header["sigma"] is not None or has_own_sigma(self._agent)
        if not is_known and stats.pulls.sum() - len(stats.pulls) < _LEAST_FREEDOM:
            return False
        # The batches were laid out for comparison within blocks, so the raw means may mislead.
        if state.laid_out:
            noise = state.comparison().noise
        view = self._view(noise, self._size)
        agent = split.caught_up(self._agent, view, noise.stats, state.header["seed"])
        self._can_stop = can_stop(agent)
        return bool(getattr(agent, "done", False))

    def choose(self, size: int, paused: Sequence[int]) -> Event:
        state = self._state
        reserved = reserved_pulls(state.lineup.shares, size, state.spent)
        first = reserved + self._opening_pulls(
            state.stats().pulls + reserved, size - int(reserved.sum())
        )
        if first.sum() == size:
            return batch_event(first, reserved)
        if (state.laid_out or is_due_a_check(state)) and state.comparison().blocks_differ:
            verdict = state.verdict()
            splitter = self._splitter(verdict.comparison.noise, size)
            counts = layout.lay_out(verdict, self._agent, splitter, size, first, linking=True)
            return batch_event(counts, reserved, laid_out=True)
        splitter = self._splitter(state.noise(state.stats()), size)
        own = splitter(size - int(first.sum()), reserved, np.ones(len(reserved), bool))
        return batch_event(first + own, reserved)

    def _splitter(self, noise: NoiseModel, size: int) -> layout.Splitter:
        seed = self._state.header["seed"]
        return split.splitter_for(self._agent, self._view(noise, size), noise.stats, seed)

    def _view(self, noise: NoiseModel, size: int) -> split.AgentView:
        state = self._state
        # Give the range [0, 1] only for scores of 0 or 1. Given that range, an agent assumes coin
        # flips, which would overstate the noise of any other scores.
        sigma, ends = (None, (0, 1)) if noise.rates else (noise.scale(), UNBOUNDED)
        problem = Problem(len(state.labels), state.horizons[-1], sigma, ends, size)
        return split.AgentView(problem, state.header["minimize"])

    def _opening_pulls(self, pulls: np.ndarray, size: int) -> np.ndarray:
        """Split up to `size` pulls of the opening among the arms, the least pulled first."""
        share = int(_OPENING_SHARE * self._state.horizons[-1] / len(pulls))
        laps = np.arange(min(_LONGEST_OPENING, max(1, share)) if self._opening else 0)
        return np.bincount(np.nonzero(laps[:, None] >= pulls)[1][:size], minlength=len(pulls))


class CaseDriver(Driver):
    """Runs a race: each case goes to the leader, and to every arm not yet shown to trail it.

    An arm that has dropped out comes back if a new leader has not been shown to beat it.
    """

    def __init__(
        self, state: ExperimentState, cases: Cases, budget: int, confidence: float
    ) -> None:
        super().__init__(state)
        self._cases, self._budget, self._confidence = cases, budget, confidence

    @property
    def stopped(self) -> bool:
        """Whether no case is left, or the budget is below the two calls that a comparison needs."""
        state = self._state
        return self._budget - state.spent < 2 or not self._cases.coming(state.cases, 1)

    def check_settings(self) -> None:
        super().check_settings()
        if self._state.lineup.shares.max() * len(self._state.labels) > 1 + 1e-9:
            raise ValueError(
                "the arms in play get the same cases, so min_share cannot be above an equal "
                f"share, {1 / len(self._state.labels):.3g}; any share keeps its arm in play"
            )

    def choose(self, size: int, paused: Sequence[int]) -> Event:
        """Return a batch of as many whole cases as fit in `size` calls, and at least one."""
        state = self._state
        arms = sorted(self._in_play()[: self._budget - state.spent])
        places = self._cases.coming(state.cases, max(1, size // len(arms)))
        cases = [[place, self._cases.digest(place)] for place in places]
        return {"arms": arms, "counts": [1] * len(arms), "cases": cases}

    def _in_play(self) -> list[int]:
        state = self._state
        if not state.latest:
            return list(range(len(state.labels)))
        is_cut_short = self._budget - state.spent < len(state.latest[0].asked)
        if not (is_due_a_check(state) or is_cut_short):
            return list(state.latest[0].asked)
        verdict = state.verdict(self._confidence)
        # If the leader has no rival left, the closest arm stays in play to be compared with it.
        closest = int(verdict.shortfalls.argmax())
        kept = np.flatnonzero(state.lineup.shares).tolist()
        return list(dict.fromkeys([*verdict.leaders, *(verdict.rivals or [closest]), *kept]))
