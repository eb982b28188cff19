"""The adversaries behind the registered ids. All of them run compiled."""

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.instances import _rewards
from bandit_gym.instances._builtin import Labels
from bandit_gym.instances._instance import _UNBOUNDED, Instance


class RewardTable(Instance):
    """A table of rounds by arms."""

    adversarial = True
    _kind = _rewards.TABLE

    def __init__(self, rewards: ArrayLike, rescale: bool, labels: Labels = None) -> None:
        table = checks.floats("rewards", rewards, 2)
        super().__init__(table.shape[1], labels=labels)
        self._rounds = checks.integer(
            "the number of rounds", len(table), 1, checks.MAX_CELLS // self.n_arms
        )
        checks.within("rewards", table, *_UNBOUNDED)
        if rescale:
            low, high = table.min(), table.max()
            if low == high:
                raise ValueError(f"cannot rescale a table whose every reward is {low}")
            table = (table - low) / (high - low)
        checks.within("rewards", table, 0, 1, "; pass rescale=True to map the table into [0, 1]")
        self._data = table.ravel()
        self._totals = np.cumsum(np.vstack([np.zeros(self.n_arms), table]), axis=0)
        self.means = self._totals[-1] / len(table)

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        return self._totals[rounds.stop]


class LateLeader(Instance):
    """Arm 0 leads for the first third of the horizon, and arm 1 wins in the end."""

    adversarial = True
    _kind = _rewards.LATE_LEADER
    _generated = True

    def __init__(self, n_arms: int) -> None:
        super().__init__(n_arms)
        phases = np.full((2, self.n_arms), 0.3)
        phases[:, :2] = [[0.8, 0.2], [0.2, 0.8]]
        self._data = phases.ravel()

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        early = min(rounds.stop, horizon // 3)
        first, second = self._data.reshape(2, -1)
        return early * first + (rounds.stop - early) * second


class ClippedGaussian(Instance):
    """One member of the family in the proof of the paper's adversarial lower bounds."""

    adversarial = True
    _kind = _rewards.CLIPPED
    _generated = True

    def __init__(self, n_arms: int, gap: float, sigma: float, member: int) -> None:
        super().__init__(n_arms)
        self._noise = checks.positive("sigma", sigma)
        self._data = family_offsets(self.n_arms, checks.number("gap", gap, 0, 0.5), member)

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        # At most three offsets differ, so the cost does not grow with the number of arms.
        offsets, first, group = np.unique(self._data, return_index=True, return_inverse=True)
        gains = before[first]
        _rewards.add_clipped_gains(
            np.uint64(key), rounds.start, rounds.stop, offsets, float(self._noise), gains
        )
        return gains[group]


def family_offsets(n_arms: int, gap: float, member: int) -> np.ndarray:
    """Each arm's distance from 1/2 in a hard family, where arm `member` is the best."""
    offsets = np.full(n_arms, -gap)
    offsets[checks.integer("member", member, 0, n_arms - 1)] = gap
    offsets[0] = 0.0
    return offsets
