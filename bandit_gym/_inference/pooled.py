"""Comparing two arms without blocks, where the allocation may have depended on the results.

The product of the two arms' own bets is fair however the arms were sampled (Kaufmann and Koolen
2021). A difference is ruled out once every pair of means with that difference is ruled out. If one
arm has far more results than the other, their separate intervals stop overlapping sooner than that,
so both tests are made.

Any of the L - 1 other arms could wrongly be shown to beat the best arm. Separate intervals at level
alpha / L use (L - 1) alpha / L of the error probability, and product tests at level alpha / L^2 fit
in what is left.
"""

import numpy as np

from bandit_gym._inference import sequences
from bandit_gym._inference.noise import NoiseModel
from bandit_gym._inference.sequences import Level

# The share of each arm's wealth that is never staked, so that an arm with no evidence cannot drive
# the product to zero.
_UNSTAKED = 0.2
_STEPS = 24  # steps in the staircase that encloses the pairs of means that are not ruled out
_CHUNK = 500  # pairs of arms handled at once, to limit memory


class Pooled:
    """Bounds on differences between arms, from their pooled results.

    `alpha` is the error probability that the separate intervals of all `n_arms` arms share.
    """

    def __init__(self, noise: NoiseModel, alpha: float, n_arms: int) -> None:
        self._noise, self._n_arms, self._each = noise, n_arms, alpha / n_arms
        self._of_all: dict[float, np.ndarray] = {}

    def least_lead(
        self,
        arm: int | np.ndarray,
        others: np.ndarray,
        sign: int,
        alpha: np.ndarray,
        times: np.ndarray,
    ) -> np.ndarray:
        """Return the bounds that `Comparison.least_lead` describes."""
        first, second = np.array(np.broadcast_arrays(arm, others))[::sign]
        if len(others) <= _CHUNK or (times != 1).any():
            low, high = self._steps(np.array([first, second]), alpha, times)
            return _least(low[0], high[1])
        # Many leaders may each be compared with many arms, so every arm's steps are kept.
        least, everyone = np.empty(len(others)), np.arange(len(self._noise.flat))
        for level in np.unique(alpha).tolist():
            if level not in self._of_all:
                self._of_all[level] = self._steps(everyone[None], level, 1.0)[:, 0]
            (low, high), k = self._of_all[level], alpha == level
            least[k] = _least(low[first[k]], high[second[k]])
        return least

    def _steps(self, arms: np.ndarray, alpha: Level, times: np.ndarray | float) -> np.ndarray:
        """Return the lower and the upper bounds of `arms`, which has a column for each pair.

        The last axis has an arm's separate interval, and then its bounds at each wealth on a
        geometric grid, for the product of two arms' bets.
        """
        alpha, times = (np.broadcast_to(x, arms.shape[1])[:, None] for x in (alpha, times))
        steps = np.geomspace(_UNSTAKED, self._n_arms / (alpha[:, 0] * _UNSTAKED), _STEPS + 1)[1:].T
        levels, bounds = (1 - _UNSTAKED) / (steps - _UNSTAKED), self._noise.bounds
        staked = [
            bounds(arms[:, k, None], levels[k], times[k], sequences.staked_interval)
            for k in (slice(x, x + _CHUNK) for x in range(0, len(alpha), _CHUNK))
        ]
        separate = bounds(arms[..., None], self._each, times)
        return np.concatenate([separate, np.concatenate(staked, axis=2)], axis=-1)


def _least(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return lower bounds on differences, from one arm's `low` steps and the other's `high` ones.

    A pair of means survives while the product of the wealths is below 1 / alpha. If the first arm's
    wealth is above one step, the second's must be below the matching step from the other end. Each
    step thus bounds both means, and we take the smallest difference over the steps.
    """
    return np.maximum(low[:, 0] - high[:, 0], (low[:, 1:] - high[:, :0:-1]).min(axis=1))
