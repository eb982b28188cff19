"""Episodes side by side whose pulls are chosen in batches, and whose results come late."""

from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import reserved_pulls
from bandit_gym.envs import _batch_rules
from bandit_gym.envs._episodes import Episodes
from bandit_gym.envs._setting import Setting
from bandit_gym.envs._shares import batch_observation, whole_pulls

Pulls = tuple[np.ndarray, np.ndarray]  # a batch's arms and rewards, one of each per pull

_NEVER = np.zeros(1, bool)  # a `halt` flag that is never set


def episodes_for(setting: Setting, n_lanes: int, observation: str = "last_pull") -> Episodes:
    return (EpisodesInBatches if setting.problem.in_batches else Episodes)(
        setting, n_lanes, observation
    )


class EpisodesInBatches(Episodes):
    """Episodes played in batches.

    With `listing` on, `listed` holds the last batch of each lane, pull by pull.
    """

    listing = False

    def __init__(self, setting: Setting, n_lanes: int, observation: str = "last_pull") -> None:
        shape = n_lanes, setting.problem._batches_in_flight, setting.instance.n_arms
        if np.prod(shape, dtype=float) > checks.MAX_CELLS:
            raise ValueError(
                f"{shape[1]:,} batches pending, on {shape[2]:,} arms in {n_lanes:,} env(s), "
                f"is more than {checks.MAX_CELLS:,} numbers; use a shorter delay, or fewer envs"
            )
        super().__init__(setting, n_lanes, observation)
        self.clocks = np.zeros(n_lanes, _batch_rules.CLOCK)
        self.clocks["batch_size"], self.clocks["delay"] = setting.batch_size, setting.delay
        self.lines = np.zeros(self.arms.shape, _batch_rules.LINE)
        self.rings = np.zeros(shape, _batch_rules.SLOT)
        self.listed: dict[int, Pulls] = {}
        self._summary = observation == "summary"

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.clocks = self.clocks.view(_batch_rules.CLOCK)
        self.lines = self.lines.view(_batch_rules.LINE)
        self.rings = self.rings.view(_batch_rules.SLOT)

    def begin(self, lanes: np.ndarray) -> None:
        super().begin(lanes)
        self.clocks["placed"][lanes] = self.clocks["arrived"][lanes] = 0
        self.lines[lanes] = self.rings[lanes] = 0

    def in_hand(self) -> np.ndarray:
        return self.lines

    def observe(self) -> np.ndarray:
        problem, lines = self.setting.problem, self.lines
        pending = self.arms["pulls"] - lines["pulls"]
        latest = None if self._summary else (lines["new_pulls"], lines["new_total"])
        shown = batch_observation(problem, lines["pulls"], lines["total"], pending, latest)
        shown[:, -1] *= self.trials["recommended"] < 0
        return shown

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """Play a batch or recommend an arm in every running lane.

        Return a mask of the lanes that played, a mask of those that recommended, and the results
        that arrived. The reward for a recommendation is computed later, when the episode is scored.
        """
        n_arms, trials = self.instance.n_arms, self.trials
        running, left = trials["recommended"] < 0, self.setting.horizon - trials["t"]
        highest = actions.argmax(axis=1)
        ended = running & ((left == 0) | (highest >= n_arms))
        played = running & ~ended
        sizes = np.minimum(left, self.setting.batch_size)
        if (reserved := self.reserved()) is None:
            counts = whole_pulls(actions[:, :n_arms], sizes, self.arms["pulls"])
        else:
            rest = sizes - reserved.sum(axis=1)
            counts = reserved + whole_pulls(
                actions[:, :n_arms], rest, self.arms["pulls"] + reserved
            )
        self.play(np.flatnonzero(played), counts[played])
        trials["recommended"][ended] = highest[ended] % n_arms
        arrived = {
            "arrived_pulls": np.where(played[:, None], self.lines["new_pulls"], 0),
            "arrived_totals": np.where(played[:, None], self.lines["new_total"], 0.0),
        }
        return played, ended, arrived

    def reserved(self) -> np.ndarray | None:
        """Return the pulls by arm that `min_share` reserves in each lane's next batch, or None.

        They are worked out in the instance's order of arms, whatever the shuffle, so lanes that
        have reached the same time leave the same number of pulls for the agent to choose.
        """
        if (shares := self.setting.shares) is None:
            return None
        times, which = np.unique(self.trials["t"], return_inverse=True)
        sizes = np.minimum(self.setting.horizon - times, self.setting.batch_size)
        reserved = np.array(
            [reserved_pulls(shares, n, t) for n, t in zip(sizes, times, strict=True)]
        )
        return np.take_along_axis(reserved[which], self.arms["id"], axis=1)

    def play(self, lanes: np.ndarray, counts: np.ndarray) -> None:
        """Play the next batch in each of `lanes`. `counts` has a row of pulls by arm for each."""
        self.lines["count"][lanes] = counts
        if self.listing or self.supplied:
            for lane in lanes.tolist():
                arms, rewards = self._list(lane)
                if self.supplied:
                    self.lines["drawn"][lane] = np.bincount(arms, rewards, self.instance.n_arms)
                if self.listing:
                    self.listed[lane] = arms, rewards
        state = self.trials, self.clocks, self.arms, self.lines, self.rings
        _batch_rules.place_all(*state, self.data, self.setting.draws_totals, lanes, _NEVER)

    def summaries(self, lanes: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return the five parts of the `Summary` that goes with each total that `play` would draw.

        The array is indexed by part, lane and arm.
        """
        out = np.zeros((5, *counts.shape))
        _batch_rules.summarise(self.trials, self.clocks, self.arms, self.data, lanes, counts, out)
        return out

    def _list(self, lane: int) -> Pulls:
        """Return the arm and the reward of each pull in the batch that a lane is about to play."""
        size = self.lines["count"][lane].sum()
        (arms, numbers), rewards = np.empty((2, size), np.int64), np.empty(size)
        state = self.trials, self.clocks, self.arms, self.lines
        _batch_rules.list_pulls(*state, self.data, lane, arms, numbers, rewards)
        if self.supplied:
            instance, world = self.instance, self.arms[lane]
            keys = np.where(instance.adversarial, self.trials["key"][lane], world["key"])
            pulls = zip(
                keys[arms].tolist(), world["id"][arms].tolist(), numbers.tolist(), strict=True
            )
            rewards[:] = instance._for_agents(np.array(self.fetch(pulls)))
        return arms, rewards
