"""Means and proportions with their confidence intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike

LEVEL = 0.95
_FEW = 30  # a sum of fewer nonzero terms is far from normal


def half_width(sd: ArrayLike, count: int) -> np.ndarray:
    """Return the half-width of Student's t interval for a mean; NaN for a single trial."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, (1 + LEVEL) / 2) * np.asarray(sd) / math.sqrt(count)


def deviation(values: np.ndarray) -> np.ndarray:
    """Return the sample standard deviation along the first axis; NaN for a single trial."""
    return values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1:], np.nan)


def mean_columns(name: str, mean: float, sd: float, count: int) -> dict[str, float]:
    half = float(half_width(sd, count))
    return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half, f"{name}_sd": sd}


def describe_mean(name: str, values: np.ndarray) -> dict[str, float]:
    return mean_columns(name, float(values.mean()), float(deviation(values)), len(values))


def trials_needed(values: np.ndarray) -> int:
    """Estimate how many trials Student's interval needs to be valid for the mean of these costs.

    Return 0 if any number will do. The estimate is Cochran's rule, which grows with the square of
    the skewness. A small sample that missed the rare large cost shows little skew, but its standard
    deviation is still large compared with its mean. So the rule is applied when the ratio of those
    two is above a threshold, which rises with the sample's size.
    """
    spread = float(deviation(values))
    if not spread > np.clip(math.sqrt(len(values)) / 20, 0.8, 1.6) * values.mean() > 0:
        return 0
    skewness = float(np.mean(((values - values.mean()) / values.std()) ** 3))
    return math.ceil(28 + 16 * skewness**2) if skewness > 0 and values.min() >= 0 else 0


def paired_means(differences: np.ndarray) -> tuple[float, float, float]:
    """Return the mean of paired differences, and the two ends of its interval."""
    mean, low, high, _ = describe_mean("", differences).values()
    return mean, low, high


def paired_rare_costs(differences: np.ndarray, largest: float) -> tuple[float, float, float]:
    """Return the mean and its interval, for paired differences that are mostly zero.

    No difference can exceed `largest` in size. Gains and losses each get the gamma interval of Fay
    and Feuer (1997) for a weighted count, which allows for one more difference of the largest size
    than was seen. The two intervals are combined by the method of `paired_proportions`.
    """
    unseen_matters = (differences**2).sum() < 4 * largest**2
    if np.count_nonzero(differences) >= _FEW and np.ptp(differences) and not unseen_matters:
        return paired_means(differences)
    shares = differences / len(differences)
    gain_down, gain_up = _gamma_reach(shares[shares > 0], largest / len(shares))
    loss_down, loss_up = _gamma_reach(-shares[shares < 0], largest / len(shares))
    mean = float(differences.mean())
    return mean, mean - math.hypot(gain_down, loss_up), mean + math.hypot(gain_up, loss_down)


def _gamma_reach(weights: np.ndarray, unseen: float) -> tuple[float, float]:
    """Return how far below and above the sum of `weights` its expectation may lie.

    `unseen` is the one extra weight that the upper end allows for.
    """
    from scipy.special import gammaincinv

    def quantile(terms: np.ndarray, probability: float) -> float:
        total, squares = terms.sum(), (terms**2).sum()
        return (
            float(gammaincinv(total**2 / squares, probability) * squares / total)
            if squares
            else 0.0
        )

    high = math.inf if math.isinf(unseen) else quantile(np.append(weights, unseen), (1 + LEVEL) / 2)
    return weights.sum() - quantile(weights, (1 - LEVEL) / 2), high - weights.sum()


def binomial_interval(hits: int, count: int, level: float = LEVEL) -> tuple[float, float]:
    """Return Clopper and Pearson's exact interval, which does not take 0 of 1000 for certainty."""
    from scipy.special import betaincinv

    low = betaincinv(hits, count - hits + 1, (1 - level) / 2) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, (1 + level) / 2) if hits < count else 1.0
    return float(low), float(high)


def failure_columns(failures: int, count: int, level: float = LEVEL) -> dict[str, float]:
    low, high = binomial_interval(failures, count, level)
    return {"failure": failures / count, "failure_low": low, "failure_high": high}


def paired_proportions(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    """Return the difference of two paired rates, and the two ends of its interval.

    Only discordant pairs matter. The exact intervals of the two kinds are combined by the method
    of variance estimates recovery (Zou and Donner 2008), which stays wide when there are none.
    """
    count, only_first, only_second = len(first), (first & ~second).sum(), (second & ~first).sum()
    p, q = only_first / count, only_second / count
    p_low, p_high = binomial_interval(only_first, count)
    q_low, q_high = binomial_interval(only_second, count)
    opposition = math.sqrt(p * q / ((1 - p) * (1 - q))) if p and q else 0.0

    def reach(a: float, b: float) -> float:
        return math.sqrt(a * a + b * b + 2 * opposition * a * b)

    return p - q, p - q - reach(p - p_low, q_high - q), p - q + reach(p_high - p, q - q_low)


def non_dominated(regret: np.ndarray, failure: np.ndarray, tolerance: float = 0.0) -> list[bool]:
    """Return, for each point, whether no other is as low on both measures and lower on one.

    Values that differ by no more than `tolerance` count as equal.
    """

    def is_beaten(r: float, f: float) -> bool:
        as_low = (regret <= r + tolerance) & (failure <= f + tolerance)
        return bool(np.any(as_low & ((regret < r - tolerance) | (failure < f - tolerance))))

    return [not is_beaten(r, f) for r, f in zip(regret, failure, strict=True)]
