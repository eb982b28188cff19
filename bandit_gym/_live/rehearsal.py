"""Simulating the daily calls to `advise` for many experiments at once, one in each lane.

A *look* is one day's call, and uses the same `judge` and `proposed_batch` as `advise`. That is
slow, so where possible a `Screen` first finds the lanes whose verdict cannot affect today's batch.
Those lanes get the batches that `advise` would give them, from one vectorised computation.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from bandit_gym._core.min_share import reserved_pulls
from bandit_gym._core.streams import AGENT, trial_keys
from bandit_gym._inference import ArmStatistics, Blocks, Cells, Goal, NoiseModel, Screen, judge
from bandit_gym._live.allocation import layout
from bandit_gym._live.allocation.next_batch import problem_told, proposed_batch
from bandit_gym._live.allocation.split import AgentView
from bandit_gym.agents import (
    AnyAgent,
    CompiledAgent,
    RoundRobin,
    from_totals_in_lanes,
    is_compiled,
    rest_of_batch,
)

NO_WINNER = -1

# The most arms for which a screen is used. It keeps sums for every pair of arms, so with more arms
# it saves little.
_MOST_SCREENED = 30


@dataclass(frozen=True, eq=False)
class Routine:
    """The arguments of each day's call to `advise`, and the kind of results to expect.

    Attributes:
        size: the number of pulls in a batch.
        shares: each arm's minimum share of a batch.
        results: "rates" if every result is 0 or 1, "normal" for Gaussian results, or "other".
    """

    agent: AnyAgent
    goal: Goal
    size: int
    shares: np.ndarray
    sigma: np.ndarray | None
    results: str

    @property
    def is_screened(self) -> bool:
        """Whether a `Screen` can be used to skip the full verdict on most days."""
        n_arms, reserved = len(self.shares), reserved_pulls(self.shares, self.size, 0)
        all_start = self.size - reserved.sum() >= (reserved == 0).sum()
        fits = n_arms <= _MOST_SCREENED and self.size >= layout.SMALLEST_LINKED and all_start
        return bool(self.results != "other" and fits and is_compiled(self.agent))


class Rehearsal:
    """A routine followed in many lanes for at most `days` days, each lane with its own seed.

    Methods take the lanes that are still running, and arrays with a row for each of those lanes.
    """

    def __init__(self, routine: Routine, seeds: np.ndarray, days: int) -> None:
        self._routine, self._seeds, self._n_arms = routine, seeds, len(routine.shares)
        self._history = np.zeros((days, len(Cells._fields) - 2, len(seeds), self._n_arms))
        self._days = 0
        self._screen: Screen | None = None
        self._noise = NoiseModel(ArmStatistics(range(self._n_arms)), routine.sigma)

    def add(self, lanes: np.ndarray, block: Cells) -> None:
        """Take in a day's results."""
        self._history[self._days][:, lanes] = block[2:]
        self._days += 1
        if self._screen:
            self._screen.add(lanes, block)
        elif self._days == 1 and self._routine.is_screened:
            self._screen = Screen(block, self._routine.goal, self._routine.sigma)

    def look(self, lanes: np.ndarray, pending: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each lane's winner (or `NO_WINNER`), and the next batch of each lane without one.

        Until the first results arrive, the batch is split evenly.
        """
        winners, counts = np.full(len(lanes), NO_WINNER), np.zeros_like(pending)
        if not self._days:
            nothing = np.zeros_like(pending)
            return winners, self._split(RoundRobin(), lanes, nothing, 0.0 * nothing, pending)[0]
        quiet = np.zeros(len(lanes), bool)
        if self._screen and (quiet := self._quiet(self._screen, lanes)).any():
            counts[quiet], is_sure = self._plain_batches(self._screen, lanes[quiet], pending[quiet])
            quiet[quiet] = is_sure
        for row in np.flatnonzero(~quiet):
            winners[row], counts[row] = self._advise(lanes[row], pending[row])
        return winners, counts

    def _advise(self, lane: int, pending: np.ndarray) -> tuple[int, np.ndarray | int]:
        routine, history = self._routine, self._history[: self._days, :, lane]
        days, arms = np.nonzero(history[:, 0])
        cells = Cells(days, arms, *history[days, :, arms].T)
        blocks = Blocks(cells, ["day"] * self._days, "day", compared=self._days > 1)
        stats = ArmStatistics.of_blocks(range(self._n_arms), blocks, _is_binary(cells))
        stats.pending = pending
        verdict = judge(NoiseModel(stats, routine.sigma), routine.goal)
        if verdict.won:
            return verdict.leaders[0], 0
        asked = routine.agent, routine.size, routine.shares, None, int(self._seeds[lane])
        return NO_WINNER, proposed_batch(verdict, *asked)[0]

    def _quiet(self, screen: Screen, lanes: np.ndarray) -> np.ndarray:
        """Return a mask of the lanes that need no verdict today.

        These have no winner and no new arm, and their runner-up is not ruled out if that matters.
        """
        routine, arms = self._routine, np.arange(self._n_arms)
        ranked = np.argsort(-routine.goal.sign * screen.adjusted[lanes], axis=1, kind="stable")
        best_other = np.where(arms == ranked[:, :1], ranked[:, 1:2], ranked[:, :1])
        ahead = screen.beats(lanes[:, None], arms, best_other) != 0
        if not layout.seeks_verdict(routine.agent):  # then nothing short of a win matters
            rows, leaders = (x[:, None] for x in np.nonzero(ahead))
            beaten = (screen.beats(lanes[rows], leaders, arms) != 0) | (arms == leaders)
            ahead[rows, leaders] = beaten.all(axis=1, keepdims=True)
        pulls, equal = screen.pulls[lanes], max(1, routine.size // self._n_arms)
        is_new = layout.new_arms(pulls, pulls.mean(axis=1, keepdims=True), equal)
        return ~(ahead | is_new).any(axis=1)

    def _plain_batches(
        self, screen: Screen, lanes: np.ndarray, pending: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the lanes' batches, and a mask of those that are sure to be `advise`'s.

        An arm's least share depends on whether the leader rules it out. The screen cannot always
        tell which arm leads, so a batch is sure only if it is the same for each that may.
        """
        routine, pulls = self._routine, screen.pulls[lanes].astype(np.int64)
        agent, totals = cast(CompiledAgent, routine.agent), screen.adjusted[lanes] * pulls
        counts, reserved = self._split(agent, lanes, pulls, totals, pending)
        least = layout.least_share(agent, routine.size, self._n_arms)
        beaten = np.zeros((2, *counts.shape))  # by every arm that may lead, and by any
        if least:
            rows, leaders = np.nonzero(screen.may_lead(lanes))
            found = screen.beats(lanes[rows, None], leaders[:, None], np.arange(self._n_arms))
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            beaten[0] = np.logical_and.reduceat(found == 1, starts)
            beaten[1] = np.logical_or.reduceat(found != 0, starts)
        most, fewest = (
            layout.lay_out_plainly(counts, reserved, least * (x == 0), pulls, routine.goal.control)
            for x in beaten
        )
        return most, (most == fewest).all(axis=1)

    def _split(
        self,
        agent: CompiledAgent,
        lanes: np.ndarray,
        pulls: np.ndarray,
        totals: np.ndarray,
        pending: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the agent's batches before layout, and the reserved pulls that each includes."""
        size, spent = self._routine.size, int(pulls[0].sum() + pending[0].sum())
        problem = problem_told(self._noise, agent, max(spent + size, self._n_arms), size)
        view = AgentView(problem, self._routine.goal.minimize)
        keys = trial_keys(self._seeds[lanes], AGENT, np.full(len(lanes), spent))
        totals = view.totals(totals, pulls)
        player = from_totals_in_lanes(agent, view.problem, keys, pulls, totals, pending)
        reserved = reserved_pulls(self._routine.shares, size, spent)
        chosen, _ = rest_of_batch(player, size, np.tile(reserved, (len(lanes), 1)))
        return reserved + chosen, reserved


def _is_binary(cells: Cells) -> bool:
    """Return whether every result is 0 or 1, judging by the cells' summaries.

    Among results in [0, 1] with a given mean, only 0s and 1s reach the greatest possible variance.
    """
    unit = (cells.lowest >= 0) & (cells.highest <= 1)
    most = cells.pulls * cells.means * (1 - cells.means)
    return bool((unit & np.isclose(cells.squares, most, rtol=1e-9, atol=1e-12)).all())
