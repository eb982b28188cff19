"""Two arms compared where there are no blocks, so that the split may have followed the results.

The product of the arms' own bets is fair however they were sampled (Kaufmann and Koolen 2021), and
a difference is ruled out once every pair of means with that difference is. Where one arm has
far more results than the other, their separate intervals part sooner, so both tests are made.

The best arm has L - 1 others to be wrongly beaten by. Separate intervals at alpha / L risk
(L - 1) alpha / L of that, and products at alpha / L^2 fit in what is left.
"""

import numpy as np

from bandit_gym._inference import sequences
from bandit_gym._inference.noise import NoiseModel

_UNSTAKED = 0.2  # of each arm's wealth, so that an arm with nothing to show cannot sink the product
_STEPS = 24  # in the staircase that covers the pairs of means not ruled out
_CHUNK = 500  # pairs at a time, for memory


class Pooled:
    """`alpha` is the risk that the separate intervals of an experiment's `n_arms` share."""

    def __init__(self, noise: NoiseModel, alpha: float, n_arms: int) -> None:
        self._noise, self._n_arms, self._each = noise, n_arms, alpha / n_arms

    def least_lead(
        self,
        arm: int | np.ndarray,
        others: np.ndarray,
        sign: int,
        alpha: np.ndarray,
        times: np.ndarray,
    ) -> np.ndarray:
        """As `Comparison.least_lead`."""
        pairs = np.array(np.broadcast_arrays(arm, others))[::sign]
        low, high = self._noise.bounds(pairs, self._each, times)
        parts = (slice(k, k + _CHUNK) for k in range(0, len(others), _CHUNK))
        products = [self._by_product(pairs[:, k], alpha[k] / self._n_arms, times[k]) for k in parts]
        return np.maximum(low[0] - high[1], np.concatenate(products))

    def _by_product(self, pairs: np.ndarray, alpha: np.ndarray, times: np.ndarray) -> np.ndarray:
        """If the first arm's wealth is past one step, the second's is short of its mirror."""
        steps = np.geomspace(_UNSTAKED, 1 / (alpha * _UNSTAKED), _STEPS + 1)[1:]
        levels = (1 - _UNSTAKED) / (steps - _UNSTAKED)
        low, high = self._noise.bounds(pairs[:, None], levels, times, sequences.staked_interval)
        return (low[0] - high[1, ::-1]).min(axis=0)
