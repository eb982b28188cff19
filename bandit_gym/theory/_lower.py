"""Lower bounds for stochastic bandits.

The paper's own bound the worst regret over a class of instances, for any algorithm whose failure
probability is at most `failure` on the whole class. They say nothing about a single instance.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.theory._common import budget, exponent, from_log
from bandit_gym.theory._hardness import gaps


def _phi(failure: float) -> float:
    return exponent(failure, 1 / 4)


def _spread(n_arms: int, gap: float) -> float:
    return (checks.arm_count(n_arms) - 1) / checks.positive("gap", gap)


def _hardness(gap: float, h2: float) -> float:
    return checks.positive("gap", gap) * checks.positive("h2", h2)


def regret_lower_bound_bounded(failure: float, n_arms: int, gap: float, width: float = 1) -> float:
    """Theorem 5.1: gaps of at least `gap`, and rewards in a range of this `width`.

    As printed it can be too high for a width below 1, or a gap above a quarter of the width.
    """
    return _phi(failure) * _spread(n_arms, gap) * checks.positive("width", width) / 8


def regret_lower_bound_bounded_h2(failure: float, gap: float, h2: float, width: float = 1) -> float:
    """Theorem 5.1: the same class, with hardness at most `h2`.

    As printed it can be too high for a width above 1, or a gap above a quarter of the width.
    """
    return _phi(failure) * _hardness(gap, h2) * checks.positive("width", width) ** 3 / 8


def regret_lower_bound_variance(failure: float, n_arms: int, gap: float, variance: float) -> float:
    """Theorem 5.3: gaps of at least `gap`, and rewards of at most this `variance`."""
    return _phi(failure) * _spread(n_arms, gap) * checks.positive("variance", variance) / 2


def regret_lower_bound_variance_h2(failure: float, gap: float, h2: float, variance: float) -> float:
    """Theorem 5.3: the same class, with hardness at most `h2`."""
    return _phi(failure) * _hardness(gap, h2) * checks.positive("variance", variance) / 2


def simple_regret_lower_bound(
    regret: float, n_arms: int, gap: float, *, log: bool = False
) -> float:
    """Corollary 5.2: the least worst-case simple regret, given the worst-case `regret`.

    Rewards have a range of width 1. Divide by `gap` for the bound on the failure probability.
    """
    phi = 8 * checks.positive("regret", regret) / _spread(n_arms, gap)
    return from_log(math.log(gap / 4) - phi, log)


def lai_robbins(means: ArrayLike, horizon: int, sigma: float | None = None) -> float:
    """Lai and Robbins (1985): log T times the sum of gap / KL. It holds only as T grows.

    The arms are Bernoulli, or Gaussian if `sigma` is given.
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
    """Carpentier and Locatelli (2016): the least worst-case failure at hardness `h2`."""
    n_arms, horizon = budget(n_arms, horizon)
    decay = 400 * horizon / (checks.positive("h2", h2) * math.log(n_arms))
    return from_log(-math.log(6) - decay, log)
