"""An adversary whose arm 0 leads for the first third of the horizon, and whose arm 1 wins.

`data` holds each arm's reward in the first third, and then each arm's reward after it.
"""

import numpy as np

from bandit_gym._core.jit import Record, inline
from bandit_gym.instances._instance import Instance

KIND = 4


class LateLeader(Instance):
    adversarial = True
    _kind = KIND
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

    def _possible_rewards(self) -> np.ndarray | None:
        return self._data


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    return data[(t >= trial.horizon // 3) * trial.n_arms + arm.id]
