"""The adversaries in the proof of the paper's lower bounds: shared normal noise, clipped to [0, 1].

`data` holds each arm's offset from 1/2, and `trial.noise` is the noise's standard deviation.
"""

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, inline, kernel
from bandit_gym._core.streams import Word, to_normal, word
from bandit_gym.instances._instance import Instance

KIND = 5


class ClippedGaussian(Instance):
    """One member of the family, in which arm `member` is the best."""

    adversarial = True
    _kind = KIND
    _generated = _has_random_gains = True

    def __init__(self, n_arms: int, gap: float, sigma: float, member: int) -> None:
        super().__init__(n_arms)
        self._noise = checks.positive("sigma", sigma)
        self._data = family_offsets(self.n_arms, checks.number("gap", gap, 0, 0.5), member)

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        # At most three offsets differ, so the cost does not grow with the number of arms.
        offsets, first, group = np.unique(self._data, return_index=True, return_inverse=True)
        gains = before[first]
        _add_gains(np.uint64(key), rounds.start, rounds.stop, offsets, float(self._noise), gains)
        return gains[group]


def family_offsets(n_arms: int, gap: float, member: int) -> np.ndarray:
    """Return each arm's distance from 1/2 in a hard family, where arm `member` is the best."""
    offsets = np.full(n_arms, -gap)
    offsets[checks.integer("member", member, 0, n_arms - 1)] = gap
    offsets[0] = 0.0
    return offsets


@inline
def reward(trial: Record, arm: Record, data: np.ndarray, t: int) -> float:
    return _clipped(trial.key, t, data[arm.id], trial.noise)


@inline
def _clipped(key: Word, t: int, offset: float, sigma: float) -> float:
    """Draw round t's reward. All arms share the noise, and the paper's first round has none."""
    z = 0.5 if t == 0 else 0.5 + sigma * to_normal(word(key, t))
    return min(1.0, max(0.0, z + offset))


@kernel
def _add_gains(
    key: Word, start: int, stop: int, offsets: np.ndarray, sigma: float, gains: np.ndarray
) -> None:
    for t in range(start, stop):
        for i in range(len(offsets)):
            gains[i] += _clipped(key, t, offsets[i], sigma)
