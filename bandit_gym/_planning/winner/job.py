"""Simulated experiments that follow `advise` day by day, each until it names a winner."""

import dataclasses
from collections import deque
from dataclasses import dataclass

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.streams import SPREADS, agent_keys, generator, trial_keys
from bandit_gym._engine import Job, Rows
from bandit_gym._inference import Cells, Goal
from bandit_gym._live import NO_WINNER, Rehearsal, Routine
from bandit_gym.agents import AnyAgent
from bandit_gym.envs import EpisodesInBatches, Setting

# How many trials are played at once; both numbers are heuristics. With a `Screen`, many lanes share
# its work. Without one, a few lanes make the trials easier to spread over workers.
_SCREENED_LANES, _OTHER_LANES = 125, 5
# In a long experiment most days have few lanes left running, so it starts with more.
_LONG_LANES, _LONG_DAYS = 500, 50
_CELLS = 10**6  # the most entries in the lanes' results: lanes times days times arms


def routine_for(agent: AnyAgent, setting: Setting, goal: Goal) -> Routine:
    """Return the `Routine` that says how `advise` is called on this setting's arms.

    `advise` is given a sigma if the arms are Gaussian, or are resampled and have a sigma given.
    """
    instance = setting.instance
    shares = np.zeros(instance.n_arms) if setting.shares is None else setting.shares
    sigma, results = None, "other"
    if instance._is_bernoulli:
        results = "rates"
    elif instance._is_gaussian:
        sigma, results = instance._spreads(), "normal"
    elif instance._is_resampled and instance._assumed.sigma_source:
        sigma, results = np.full(instance.n_arms, instance.sigma), "other"
    return Routine(agent, goal, setting.batch_size, shares, sigma, results)


@dataclass(eq=False)
class VerdictJob(Job):
    """A job whose trials each follow `routine` until it names a winner or reaches the horizon.

    Its rows hold `pulls`; `capped`, true if no winner was named; `failed`, true if a wrong one was;
    and `curve`, the regret by day.
    """

    routine: Routine

    @classmethod
    def of(cls, name: str, routine: Routine, setting: Setting, seed: int) -> "VerdictJob":
        # A real table keeps its arms in one order, and compiled agents shuffle them anyway.
        setting = dataclasses.replace(setting, shuffle=False)
        return cls(name, routine.agent, setting, None, "vector", seed, checks.MAX_TRIALS, routine)

    @property
    def lanes(self) -> int:
        problem = self.setting.problem
        most = _LONG_LANES if problem.n_batches >= _LONG_DAYS else _SCREENED_LANES
        most = most if self.routine.is_screened else _OTHER_LANES
        return max(1, min(most, _CELLS // (problem.n_arms * problem.n_batches)))

    def play(self, trials: range, halt: np.ndarray) -> Rows:
        setting, days = self.setting, self.setting.problem.n_batches
        world = World(setting, self.seed, trials)
        rehearsal = Rehearsal(self.routine, agent_keys(self.seed, trials), days)
        lanes, winners = world.episodes.lanes, np.full(len(trials), NO_WINNER)
        pending = np.zeros((len(trials), setting.instance.n_arms), np.int64)
        waiting, regrets = deque[np.ndarray](), np.zeros((len(trials), days))
        for day in range(days + 1):
            winners[lanes], counts = rehearsal.look(lanes, pending[lanes])
            lanes, counts = lanes[(goes_on := winners[lanes] == NO_WINNER)], counts[goes_on]
            if day == days or not len(lanes):
                break
            if halt[0]:
                raise KeyboardInterrupt
            waiting.append(world.play(lanes, counts))
            pending[lanes] += counts
            regrets[lanes, day] = world.episodes.regret(lanes)
            if len(waiting) > setting.delay:
                block = Cells(*waiting.popleft()[:, lanes])
                pending[lanes] -= block.pulls.astype(np.int64)
                rehearsal.add(lanes, block)
        return {
            "pulls": world.episodes.trials["t"].copy(),
            "capped": winners == NO_WINNER,
            "failed": world.is_wrong(winners),
            # A lane that has stopped keeps its final regret for the remaining days.
            "curve": np.maximum.accumulate(regrets, axis=1),
        }

    def _how_to_repeat(self, trial: int) -> str:
        return "To see it again, make the same call with workers=1"


class World:
    """The simulated arms of some trials, which give each day's results as a user would see them."""

    def __init__(self, setting: Setting, seed: int, trials: range) -> None:
        self.episodes, self._instance = EpisodesInBatches(setting, len(trials)), setting.instance
        self.episodes.begin_trials(seed, trials)
        self.episodes.listing = not setting.draws_totals
        keys = trial_keys(seed, SPREADS, list(trials))
        self._generators = list(map(generator, keys)) if self._instance._is_gaussian else []

    def play(self, lanes: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Play a batch in these lanes, with `counts` pulls of each arm.

        Returns the fields of the batch's `Cells`, in an array indexed by field, lane and arm. The
        array has every lane, including those that did not play.
        """
        episodes = self.episodes
        block = np.zeros((len(Cells._fields), *episodes.arms.shape))
        if episodes.listing:
            episodes.play(lanes, counts)
            for lane in lanes:
                arms, rewards = episodes.listed[lane]
                cells = Cells.of(0 * arms, arms, np.ones(len(arms)), rewards, 0 * rewards)
                block[:, lane, cells.arm] = cells
        else:
            block[2:, lanes] = self._summaries(lanes, counts)
            episodes.play(lanes, counts)
        return np.array(self._in_users_units(Cells(*block)))

    def _summaries(self, lanes: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, ...]:
        totals, squares, cubes, lowest, highest = self.episodes.summaries(lanes, counts)
        # A normal sample's sum of squared deviations is independent of its mean, so it can be drawn
        # separately, as sigma^2 times a chi-squared variable.
        if self._generators:
            shapes = zip(lanes, np.maximum(counts - 1, 0) / 2, strict=True)
            draws = [self._generators[lane].standard_gamma(shape) for lane, shape in shapes]
            squares = 2 * self._instance._spreads() ** 2 * draws
        return counts, totals / np.maximum(counts, 1), squares, cubes, lowest, highest

    def _in_users_units(self, cells: Cells) -> Cells:
        if not self._instance.minimize:
            return cells
        means, highest, lowest = map(
            self._instance._for_agents, (cells.means, cells.lowest, cells.highest)
        )
        return cells._replace(means=means, cubes=-cells.cubes, lowest=lowest, highest=highest)

    def is_wrong(self, winners: np.ndarray) -> np.ndarray:
        """Return whether each lane named a wrong winner.

        With no tolerance, naming a winner claims that it beats every other arm. So an arm that only
        ties for best is wrong too.
        """
        episodes = self.episodes
        episodes.trials["recommended"] = winners
        wrong = episodes.outcome(episodes.lanes)["failed"]
        if not episodes.setting.tolerance:
            scores = np.sort(episodes.arms["score"], axis=1)
            wrong |= scores[:, -1] == scores[:, -2]
        return wrong & (winners != NO_WINNER)
