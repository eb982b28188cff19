"""Means and proportions with their confidence intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike

LEVEL = 0.95


def half_width(sd: ArrayLike, count: int) -> np.ndarray:
    """Of Student's t interval for a mean; NaN for a single trial."""
    from scipy.special import stdtrit

    return stdtrit(count - 1, (1 + LEVEL) / 2) * np.asarray(sd) / math.sqrt(count)


def deviation(values: np.ndarray) -> np.ndarray:
    """The sample standard deviation along the first axis; NaN for a single trial."""
    return values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1:], np.nan)


def mean_columns(name: str, mean: float, sd: float, count: int) -> dict[str, float]:
    half = float(half_width(sd, count))
    return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half, f"{name}_sd": sd}


def describe_mean(name: str, values: np.ndarray) -> dict[str, float]:
    return mean_columns(name, float(values.mean()), float(deviation(values)), len(values))


def binomial_interval(hits: int, count: int, level: float = LEVEL) -> tuple[float, float]:
    """The exact interval of Clopper and Pearson, so that 0 of 1000 is not taken for certainty."""
    from scipy.special import betaincinv

    low = betaincinv(hits, count - hits + 1, (1 - level) / 2) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, (1 + level) / 2) if hits < count else 1.0
    return float(low), float(high)


def failure_columns(failures: int, count: int, level: float = LEVEL) -> dict[str, float]:
    low, high = binomial_interval(failures, count, level)
    return {"failure": failures / count, "failure_low": low, "failure_high": high}


def paired_proportions(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    """The difference of two paired rates, and its interval.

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


def non_dominated(regret: np.ndarray, failure: np.ndarray) -> list[bool]:
    """For each point, whether no other is as low on both measures and lower on one."""
    return [
        not np.any((regret <= r) & (failure <= f) & ((regret < r) | (failure < f)))
        for r, f in zip(regret, failure, strict=True)
    ]
