"""An adversary whose rewards are a table of rounds by arms. `data` holds it, row after row."""

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, inline
from bandit_gym.instances._instance import UNBOUNDED, Instance, Labels

KIND = 3


class RewardTable(Instance):
    adversarial = True
    _kind = KIND

    def __init__(self, rewards: ArrayLike, rescale: bool, labels: Labels = None) -> None:
        table = checks.floats("rewards", rewards, 2)
        super().__init__(table.shape[1], labels=labels)
        self._rounds = checks.integer(
            "the number of rounds", len(table), 1, checks.MAX_CELLS // self.n_arms
        )
        checks.within("rewards", table, *UNBOUNDED)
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

    def _possible_rewards(self) -> np.ndarray | None:
        return self._data


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    return data[t * trial.n_arms + arm.id]
