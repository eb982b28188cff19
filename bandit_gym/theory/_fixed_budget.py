"""Other fixed-budget algorithms on rewards in [0, 1], as Appendix A of the paper tabulates them.

The rows for Successive Rejects and NSE can fall below the true failure probability: see
docs/theory.md.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.theory._common import budget, from_log
from bandit_gym.theory._hardness import c_p, gaps, h1, h2, h_prime


def _checked_sizes(means: ArrayLike, horizon: int) -> tuple[int, int, float]:
    """Check the means and the horizon, and return L, T and H2."""
    values = checks.floats("means", means, 1)
    checks.within("means", values, 0, 1)
    return *budget(len(values), horizon), h2(values)


def ucb_e_failure_bound(means: ArrayLike, horizon: int, *, log: bool = False) -> float:
    """Bound the failure probability of `UCBE(h2=H2)`.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        log: return the natural logarithm.

    Returns:
        2TL exp(-(T - L) / (18 H2)).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, hardness = _checked_sizes(means, horizon)
    return from_log(math.log(2 * t * n) - (t - n) / (18 * hardness), log)


def successive_rejects_failure_bound(means: ArrayLike, horizon: int, *, log: bool = False) -> float:
    """Bound the failure probability of `SuccessiveRejects`.

    As printed it can fall below the true probability.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        log: return the natural logarithm.

    Returns:
        L(L - 1) exp(-(T - L) / (C_1 H2)).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, hardness = _checked_sizes(means, horizon)
    return from_log(math.log(n * (n - 1)) - (t - n) / (c_p(n, 1) * hardness), log)


def ugap_eb_failure_bound(means: ArrayLike, horizon: int, *, log: bool = False) -> float:
    """Bound the failure probability of `UGapEb(h2=H2)`.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        log: return the natural logarithm.

    Returns:
        2TL exp(-(T - L) / (8 H2)).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, hardness = _checked_sizes(means, horizon)
    return from_log(math.log(2 * t * n) - (t - n) / (8 * hardness), log)


def sar_failure_bound(means: ArrayLike, horizon: int, *, log: bool = False) -> float:
    """Bound the failure probability of `SAR`.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        log: return the natural logarithm.

    Returns:
        2L^2 exp(-(T - L) / (8 C_1 H2)).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, hardness = _checked_sizes(means, horizon)
    return from_log(math.log(2 * n * n) - (t - n) / (8 * c_p(n, 1) * hardness), log)


def sequential_halving_failure_bound(means: ArrayLike, horizon: int, *, log: bool = False) -> float:
    """Bound the failure probability of `SequentialHalving`.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        log: return the natural logarithm.

    Returns:
        3 log2(L) exp(-T / (8 H2 log2(L))).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, hardness = _checked_sizes(means, horizon)
    return from_log(math.log(3 * math.log2(n)) - t / (8 * hardness * math.log2(n)), log)


def nse_failure_bound(means: ArrayLike, horizon: int, p: float, *, log: bool = False) -> float:
    """Bound the failure probability of `NSE(p)`.

    As printed it can fall below the true probability.

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        p: the exponent, above 0.
        log: return the natural logarithm.

    Returns:
        (L - 1) exp(-2(T - L) / (H'_p C_p)).

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    n, t, _ = _checked_sizes(means, horizon)
    return from_log(math.log(n - 1) - 2 * (t - n) / (h_prime(means, p) * c_p(n, p)), log)


def _checked_for_corollary(means: ArrayLike, horizon: int, alpha: float) -> tuple[int, int]:
    """Check the conditions of Corollary A.1, and return L and T."""
    n, t, hardness = _checked_sizes(means, horizon)
    checks.number("alpha, for the corollary to hold,", alpha, 12.5)
    if alpha * math.log(t) > (most := 25 * (t - n) / (36 * hardness)):
        raise ValueError(
            f"the corollary needs alpha log T = {alpha * math.log(t):.4g} to be at most "
            f"25 (T - L) / (36 H2) = {most:.4g}; raise the horizon"
        )
    return n, t


def ucb_e_regret_bound(means: ArrayLike, horizon: int, alpha: float) -> float:
    """Bound the regret of `UCBE(alpha=alpha)` (Corollary A.1).

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        alpha: the agent's parameter, above 12.5.

    Returns:
        2 alpha^2 H1 log T + (1 + pi^2 / 3) times the sum of the gaps.

    Raises:
        ValueError: if an argument is out of range, the best arms tie, or alpha log T is above
            25 (T - L) / (36 H2).
    """
    _, t = _checked_for_corollary(means, horizon, alpha)
    return 2 * alpha**2 * h1(means) * math.log(t) + (1 + math.pi**2 / 3) * float(
        np.sum(gaps(means))
    )


def ucb_e_alpha_failure_bound(
    means: ArrayLike, horizon: int, alpha: float, *, log: bool = False
) -> float:
    """Bound the failure probability of `UCBE(alpha=alpha)` (Corollary A.1).

    Args:
        means: each arm's mean, in [0, 1].
        horizon: T, at least the number of arms L.
        alpha: the agent's parameter, above 12.5.
        log: return the natural logarithm.

    Returns:
        2L T^(1 - 2 alpha / 25).

    Raises:
        ValueError: if an argument is out of range, the best arms tie, or alpha log T is above
            25 (T - L) / (36 H2).
    """
    n, t = _checked_for_corollary(means, horizon, alpha)
    return from_log(math.log(2 * n) + (1 - 2 * alpha / 25) * math.log(t), log)
