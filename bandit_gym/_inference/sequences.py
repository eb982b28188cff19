"""Confidence sequences: intervals for a mean that hold at every count at once.

Each keeps the means that a nonnegative martingale has not ruled out. By Ville's inequality the
true mean is ever lost with probability at most `alpha`, however the arm is sampled or watched.
Every count must be at least 1.
"""

import numpy as np
from scipy.special import betainc, betaln, xlog1py, xlogy

# The precision of each normal mixture, in results. It sets where the sequence is tightest.
_KNOWN_SIGMA_PRIOR = 1.0
_STUDENT_PRIOR = 0.25


def normal_radius(n: np.ndarray, sigma: np.ndarray, alpha: float) -> np.ndarray:
    """For sub-Gaussian rewards: Robbins's normal mixture."""
    rho = _KNOWN_SIGMA_PRIOR
    return sigma * np.sqrt((n + rho) * (np.log1p(n / rho) - 2 * np.log(alpha))) / n


def student_radius(n: np.ndarray, squares: np.ndarray, alpha: float) -> np.ndarray:
    """For normal rewards of unknown variance (Wang and Ramdas 2023); infinite on a few results."""
    weight = n + _STUDENT_PRIOR
    share = -np.expm1(np.log(alpha**2 * _STUDENT_PRIOR / weight) / n) * weight / n
    finite = share < 1
    return np.where(finite, np.sqrt(squares / n * share / np.where(finite, 1 - share, 1)), np.inf)


def unit_interval(
    n: np.ndarray, mean: np.ndarray, squares: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """For any rewards in [0, 1]. On 0s and 1s it is Robbins's (1970); on others, narrower.

    NaN in `squares` stands for the most that it could be.
    """
    mean = np.clip(mean, 0, 1)
    variance = np.fmin(squares / n, mean * (1 - mean))
    low, mirrored = _least_mean(n, np.stack([mean, 1 - mean]), variance, alpha)
    return low, 1 - mirrored


def _least_mean(n: np.ndarray, mean: np.ndarray, variance: np.ndarray, alpha: float) -> np.ndarray:
    """Rules m out when a bet that the mean is higher has paid 1 / ((1 - m) alpha).

    Staking a share b on each reward x multiplies wealth by 1 + b (x / m - 1), and b is uniform on
    (0, 1). The logarithm's third derivative is positive, so among rewards with this mean and
    variance, wealth is least if all are 0 or `top`: and there it is a beta integral.
    """
    paid = mean > 0
    mean = np.where(paid, mean, 0.5)
    top = mean + variance / mean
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
