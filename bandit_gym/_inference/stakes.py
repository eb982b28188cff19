"""Bets against a value, averaged over a grid of stakes, and the values that they rule out.

An average of fair bets is fair, so by Ville's inequality the probability that it ever pays
1 / alpha is at most alpha. The weights affect only how soon an effect of each size is detected.
"""

import numpy as np

# The effect sizes to bet on, each as half a log odds ratio. They range from an effect that a few
# results would show to one that needs 10^9 results.
EFFECTS = 2.5 * 2 ** (-np.arange(30) / 2)

_NEWTON_STEPS = 4  # every step leaves a valid bound, so more could only narrow it


def log_weights(centre: np.ndarray | float, width: float) -> np.ndarray:
    """Return the log weights of `EFFECTS`, which follow a Cauchy density on a log scale.

    Its heavy tails ensure that no size of effect gets a negligible weight.
    """
    weights = 1 / (1 + (np.log(EFFECTS / centre) / width) ** 2)
    return np.log(weights / weights.sum(axis=-1, keepdims=True))


def least_value(
    gains: np.ndarray, stakes: np.ndarray, count: np.ndarray, alpha: np.ndarray, floor: float
) -> np.ndarray:
    """Solve sum(exp(gains) / (1 + stakes x)^count) = 1 / `alpha` for the least x above `floor`.

    The stakes run along the last axis of `gains`, which include their log weights. The sum's
    logarithm is convex in x, so Newton's method from below never overshoots.
    """
    count, gains = count[..., None], gains + np.log(alpha)[..., None]
    x = np.maximum(np.expm1(gains / count) / stakes, floor).max(axis=-1, keepdims=True)
    for _ in range(_NEWTON_STEPS):
        terms = np.exp(gains - count * np.log1p(stakes * x))
        wealth = np.maximum(terms.sum(axis=-1, keepdims=True), 1)
        slope = count * (terms * stakes / (1 + stakes * x)).sum(axis=-1, keepdims=True) / wealth
        x = x + np.log(wealth) / np.where(wealth > 1, slope, 1)
    return x[..., 0]
