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

    def least_lead(
        self,
        arm: int | np.ndarray,
        others: np.ndarray,
        sign: int,
        alpha: np.ndarray,
        times: np.ndarray,
    ) -> np.ndarray:
        """Return the bounds that `Comparison.least_lead` describes."""
        pairs = np.array(np.broadcast_arrays(arm, others))[::sign]
        low, high = self._noise.bounds(pairs, self._each, times)
        parts = (slice(k, k + _CHUNK) for k in range(0, len(others), _CHUNK))
        products = [self._by_product(pairs[:, k], alpha[k] / self._n_arms, times[k]) for k in parts]
        return np.maximum(low[0] - high[1], np.concatenate(products))

    def _by_product(self, pairs: np.ndarray, alpha: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return lower bounds on the differences, from the product of the two arms' bets.

        A pair of means survives while the product of the wealths is below 1 / alpha. On a geometric
        grid of wealths, if the first arm's wealth is above one step, the second's must be below the
        matching step from the other end. Each step thus bounds both means, and we take the smallest
        difference over the steps.
        """
        steps = np.geomspace(_UNSTAKED, 1 / (alpha * _UNSTAKED), _STEPS + 1)[1:]
        levels = (1 - _UNSTAKED) / (steps - _UNSTAKED)
        low, high = self._noise.bounds(pairs[:, None], levels, times, sequences.staked_interval)
        return (low[0] - high[1, ::-1]).min(axis=0)
