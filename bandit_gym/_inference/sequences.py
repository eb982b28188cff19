"""Confidence sequences: intervals for a mean that hold at every count at once.

Each keeps the means that a nonnegative martingale has not ruled out. By Ville's inequality, the
probability that the true mean is ever ruled out is at most `alpha`, however the arm is sampled and
however often we look. Every count must be at least 1.
"""

import numpy as np
from scipy.special import betainc, betaln, xlog1py, xlogy

from bandit_gym._inference import stakes

Level = np.ndarray | float

# The precision of each normal mixture, in results. It sets where the sequence is tightest.
_KNOWN_SIGMA_PRIOR = 1.0
_STUDENT_PRIOR = 0.25
# Stakes as odds, with weights that are nearly even from a lift of 2% to a doubling.
_ODDS, _ODDS_WEIGHTS = np.expm1(2 * stakes.EFFECTS), stakes.log_weights(0.08, 2.0)


def normal_multiple(information: np.ndarray, prior: np.ndarray | float, alpha: Level) -> np.ndarray:
    """Return the radius of Robbins's normal-mixture interval, in standard errors.

    `information` and the mixture's precision, `prior`, are measured in numbers of results.
    """
    evidence = np.maximum(np.log1p(information / prior) - 2 * np.log(alpha), 0)
    return np.sqrt(evidence * (1 + prior / information))


def student_multiple(
    information: np.ndarray, prior: float, freedom: np.ndarray | float, alpha: Level
) -> np.ndarray:
    """Return the radius of the t-mixture interval (Wang and Ramdas 2023), in standard errors.

    This is `normal_multiple` for an estimated variance. It is infinite if results are too few.
    """
    weight = information + prior
    share = -np.expm1(np.log(alpha**2 * prior / weight) / (freedom + 1)) * weight / information
    finite = (share < 1) & (freedom > 0)
    odds = np.maximum(share, 0) / np.where(finite, 1 - share, 1)
    return np.where(finite, np.sqrt(freedom * odds), np.inf)


def multiple(
    information: np.ndarray, prior: float, freedom: np.ndarray | float | None, alpha: Level
) -> np.ndarray:
    """Return `student_multiple` if the variance has degrees of `freedom`, or else the normal's."""
    if freedom is None:
        return normal_multiple(information, prior, alpha)
    return student_multiple(information, prior, freedom, alpha)


def normal_radius(
    n: np.ndarray, sigma: np.ndarray, alpha: Level, freedom: np.ndarray | float | None = None
) -> np.ndarray:
    """Return the radius of a confidence sequence for sub-Gaussian rewards."""
    return sigma / np.sqrt(n) * multiple(n, _KNOWN_SIGMA_PRIOR, freedom, alpha)


def student_radius(n: np.ndarray, squares: np.ndarray, alpha: Level) -> np.ndarray:
    """Return the radius of a confidence sequence for normal rewards of unknown variance."""
    t = student_multiple(n, _STUDENT_PRIOR, n - 1, alpha)
    return scaled(t, np.sqrt(squares / n / np.maximum(n - 1, 1)))


def scaled(multiple: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Return `multiple` times `error`, taking infinity times 0 to be infinity."""
    return multiple * np.where(np.isinf(multiple), 1, error)


def unit_interval(
    n: np.ndarray, mean: np.ndarray, squares: np.ndarray, alpha: Level
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of a confidence sequence for the mean of any rewards in [0, 1].

    For 0s and 1s it is the sequence of Robbins (1970), and for other rewards it is narrower. NaN in
    `squares` is replaced by the largest value that is possible for the mean.
    """
    mean, top = _worst_case(n, mean, squares)
    low, mirrored = _least_mean(n, mean, top, alpha)
    return low, 1 - mirrored


def staked_interval(
    n: np.ndarray, mean: np.ndarray, squares: np.ndarray, alpha: Level
) -> tuple[np.ndarray, np.ndarray]:
    """Return an interval like `unit_interval`'s, but with more weight on small effects.

    Here `alpha` is the level of each side, and not of the two together.
    """
    mean, top = _worst_case(n, mean, squares)
    gains = (n * mean / top)[..., None] * np.log1p(_ODDS * top[..., None]) + _ODDS_WEIGHTS
    low, mirrored = stakes.least_value(gains, _ODDS, n, np.asarray(alpha), floor=0)
    return low, 1 - mirrored


def _worst_case(n: np.ndarray, mean: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the mean and the worst-case value `top`, for the rewards x and for 1 - x.

    The logarithm's third derivative is positive, so among rewards with this mean and variance, a
    bet that the mean is higher pays least if every reward is either 0 or `top`.
    """
    mean = np.clip(mean, 0, 1)
    variance, means = np.fmin(squares / n, mean * (1 - mean)), np.stack([mean, 1 - mean])
    return means, np.where(means > 0, means + variance / np.where(means > 0, means, 1), 1)


def _least_mean(n: np.ndarray, mean: np.ndarray, top: np.ndarray, alpha: Level) -> np.ndarray:
    """Return a lower bound on the mean, found by bisection.

    A value m is ruled out once a bet that the mean is higher has paid 1 / ((1 - m) alpha).

    Staking a share b on each reward x multiplies wealth by 1 + b (x / m - 1), and b is uniform on
    (0, 1). Where all rewards are 0 or `top`, the wealth is a beta integral.
    """
    paid = mean > 0
    mean = np.where(paid, mean, 0.5)
    wins = n * mean / top
    losses = np.maximum(n - wins, 0)
    # On 0s and 1s the opposite bet's wealth is known too, and it completes the integral.
    binary = top > 1 - 1e-12
    low, high = np.zeros_like(mean), mean
    for _ in range(36):
        m = (low + high) / 2
        p = np.minimum(m / top, np.nextafter(1, 0))
        above = np.where(binary, 1, betainc(losses + 1, wins + 1, 1 - p))
        evidence = betaln(wins + 1, losses + 1) - xlogy(wins, p) - xlog1py(losses + 1, -p)
        out = evidence + xlogy(1, above) + xlog1py(1, -m) >= -np.log(alpha)
        low, high = np.where(out, m, low), np.where(out, high, m)
    return np.where(paid, low, 0.0)
