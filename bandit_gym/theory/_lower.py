"""Lower bounds for stochastic bandits.

The paper's lower bounds apply to the worst regret over a class of instances, for any algorithm
whose failure probability is at most `failure` on the whole class. They say nothing about a single
instance.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.theory._common import budget, exponent, from_log
from bandit_gym.theory._hardness import gaps


def _phi(failure: float) -> float:
    return exponent(failure, 1 / 4)


def _arms_over_gap(n_arms: int, gap: float) -> float:
    return (checks.arm_count(n_arms) - 1) / checks.positive("gap", gap)


def _gap_times_h2(gap: float, h2: float) -> float:
    return checks.positive("gap", gap) * checks.positive("h2", h2)


def regret_lower_bound_bounded(failure: float, n_arms: int, gap: float, width: float = 1) -> float:
    """Bound the worst regret from below, for bounded rewards (Theorem 5.1).

    As printed it can be too high for a width below 1, or a gap above a quarter of the width.

    Args:
        failure: the algorithm's worst failure probability on the class, in (0, 1/4).
        n_arms: L, the number of arms.
        gap: the least gap in the class.
        width: the width of the rewards' range.

    Returns:
        phi (L - 1) width / (8 gap), where phi = log(1 / (4 failure)).

    Raises:
        ValueError: if an argument is out of range.
    """
    return _phi(failure) * _arms_over_gap(n_arms, gap) * checks.positive("width", width) / 8


def regret_lower_bound_bounded_h2(failure: float, gap: float, h2: float, width: float = 1) -> float:
    """Bound the worst regret from below, for bounded rewards and hardness (Theorem 5.1).

    As printed it can be too high for a width above 1, or a gap above a quarter of the width.

    Args:
        failure: the algorithm's worst failure probability on the class, in (0, 1/4).
        gap: the least gap in the class.
        h2: the greatest hardness H2 in the class.
        width: the width of the rewards' range.

    Returns:
        phi gap h2 width^3 / 8, where phi = log(1 / (4 failure)).

    Raises:
        ValueError: if an argument is out of range.
    """
    return _phi(failure) * _gap_times_h2(gap, h2) * checks.positive("width", width) ** 3 / 8


def regret_lower_bound_variance(failure: float, n_arms: int, gap: float, variance: float) -> float:
    """Bound the worst regret from below, for rewards of bounded variance (Theorem 5.3).

    Args:
        failure: the algorithm's worst failure probability on the class, in (0, 1/4).
        n_arms: L, the number of arms.
        gap: the least gap in the class.
        variance: the greatest variance of a reward.

    Returns:
        phi (L - 1) variance / (2 gap), where phi = log(1 / (4 failure)).

    Raises:
        ValueError: if an argument is out of range.
    """
    return _phi(failure) * _arms_over_gap(n_arms, gap) * checks.positive("variance", variance) / 2


def regret_lower_bound_variance_h2(failure: float, gap: float, h2: float, variance: float) -> float:
    """Bound the worst regret from below, for bounded variance and hardness (Theorem 5.3).

    Args:
        failure: the algorithm's worst failure probability on the class, in (0, 1/4).
        gap: the least gap in the class.
        h2: the greatest hardness H2 in the class.
        variance: the greatest variance of a reward.

    Returns:
        phi gap h2 variance / 2, where phi = log(1 / (4 failure)).

    Raises:
        ValueError: if an argument is out of range.
    """
    return _phi(failure) * _gap_times_h2(gap, h2) * checks.positive("variance", variance) / 2


def regret_lower_bound_kl(
    failure: float, n_arms: int, gap: float, sigma: float | None = None
) -> float:
    """Bound the worst regret on a hard family from below, more sharply than the paper does.

    Member m of the family differs from member 0 only in arm m. By Lemma 1 of Kaufmann, Cappé and
    Garivier, "On the Complexity of Best-Arm Identification in Multi-Armed Bandit Models" (JMLR
    2016), an algorithm that tells the two apart pulls that arm, on member 0, at least
    kl(failure, 1 - failure) / KL(its low mean, its high mean) times on average.

    Args:
        failure: the algorithm's worst failure probability on the family, in (0, 1/2).
        n_arms: L, the number of arms.
        gap: the family's gap; for Bernoulli arms, at most 1/4.
        sigma: the SD of the arms of `gaussian_family`; without it, `bernoulli_family` is meant.

    Returns:
        (L - 1) gap kl(failure, 1 - failure) / KL(1/2 - gap, 1/2 + gap).

    Raises:
        ValueError: if an argument is out of range.

    Example:
        >>> from bandit_gym import theory
        >>> round(theory.regret_lower_bound_kl(0.001, n_arms=64, gap=0.1), 1)
        535.5
    """
    failure = checks.number("failure", failure, 0, 1 / 2)
    evidence = (1 - 2 * failure) * (math.log1p(-failure) - math.log(failure))
    if sigma is None:
        gap = checks.number("gap", gap, 0, 1 / 4, "(]")
        divergence = 4 * gap * math.atanh(2 * gap)  # 2 gap log((1/2 + gap) / (1/2 - gap))
    else:
        divergence = 2 * (checks.positive("gap", gap) / checks.positive("sigma", sigma)) ** 2
    return (checks.arm_count(n_arms) - 1) * gap * evidence / divergence


def simple_regret_lower_bound(
    regret: float, n_arms: int, gap: float, *, log: bool = False
) -> float:
    """Bound the worst simple regret from below, given the worst regret (Corollary 5.2).

    Rewards have a range of width 1. Divide by `gap` for the bound on the failure probability.

    Args:
        regret: the algorithm's worst regret on the class.
        n_arms: L, the number of arms.
        gap: the least gap in the class.
        log: return the natural logarithm.

    Returns:
        gap exp(-8 gap regret / (L - 1)) / 4.

    Raises:
        ValueError: if an argument is out of range.
    """
    phi = 8 * checks.positive("regret", regret) / _arms_over_gap(n_arms, gap)
    return from_log(math.log(gap / 4) - phi, log)


def lai_robbins(means: ArrayLike, horizon: int, sigma: float | None = None) -> float:
    """Compute the lower bound on regret of Lai and Robbins (1985). It holds only as T grows.

    Args:
        means: each arm's mean.
        horizon: T, the number of pulls.
        sigma: the SD of Gaussian arms; without it they are Bernoulli, with means in [0, 1].

    Returns:
        log T times the sum of gap / KL(arm, best arm) over the suboptimal arms.

    Raises:
        ValueError: if an argument is out of range.
    """
    delta, log_horizon = gaps(means), math.log(checks.horizon(horizon))
    worse = delta > 0
    if sigma is not None:
        return float(np.sum(2 * checks.positive("sigma", sigma) ** 2 / delta[worse])) * log_horizon
    from scipy.special import rel_entr

    p = checks.floats("means", means, 1)
    checks.within("means", p, 0, 1, "; give sigma for Gaussian arms")
    divergence = rel_entr(p, p.max()) + rel_entr(1 - p, 1 - p.max())
    return float(np.sum(delta[worse] / divergence[worse])) * log_horizon


def carpentier_locatelli(n_arms: int, horizon: int, h2: float, *, log: bool = False) -> float:
    """Bound the worst failure probability from below, after Carpentier and Locatelli (2016).

    Args:
        n_arms: L, the number of arms.
        horizon: T, at least L.
        h2: the greatest hardness H2 in the class.
        log: return the natural logarithm.

    Returns:
        exp(-400 T / (h2 log L)) / 6.

    Raises:
        ValueError: if an argument is out of range.
    """
    n_arms, horizon = budget(n_arms, horizon)
    decay = 400 * horizon / (checks.positive("h2", h2) * math.log(n_arms))
    return from_log(-math.log(6) - decay, log)
