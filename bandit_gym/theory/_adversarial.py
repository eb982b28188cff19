"""Bounds for oblivious adversaries with rewards in [0, 1] (Appendix B).

`means` are the arms' average rewards over the horizon, and `gap` is the `empirical_gap`. The
lower bounds are proved with a gap of about 0.036, and can be too high for much larger ones.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.theory._common import exponent, from_log, unit_gap
from bandit_gym.theory._hardness import suboptimal_gaps


def _difficulty(n_arms: int, horizon: int, gap: float) -> float:
    return checks.horizon(horizon) * unit_gap(gap) ** 2 / checks.arm_count(n_arms)


def up_adv_failure_bound(n_arms: int, horizon: int, gap: float, *, log: bool = False) -> float:
    """Bound the failure probability of `UPAdv`, after Abbasi-Yadkori et al. (2018).

    Args:
        n_arms: L, the number of arms.
        horizon: T, the number of pulls.
        gap: the `empirical_gap`, in (0, 1].
        log: return the natural logarithm.

    Returns:
        L exp(-3T gap^2 / (28 L)).

    Raises:
        ValueError: if an argument is out of range.
    """
    decay = 3 * _difficulty(n_arms, horizon, gap) / 28
    return from_log(math.log(n_arms) - decay, log)


def exp3p_regret_bound(
    n_arms: int, horizon: int, gamma: float, eta: float, delta: float | None = None
) -> float:
    """Bound the regret of `Exp3P` (Theorem B.1).

    As printed, the form with `delta` can be exceeded far more often than it says.

    Args:
        n_arms: L, the number of arms.
        horizon: T, the number of pulls.
        gamma: the agent's parameter, in (0, 1/2].
        eta: the agent's parameter, in (0, gamma / L].
        delta: bound the regret with probability 1 - delta, and not in expectation.

    Returns:
        gamma T + eta L T + log(L^2 T / eta) + log(L) / eta, plus 1 or else log(1 / delta).

    Raises:
        ValueError: if an argument is out of range.
    """
    n, t = checks.arm_count(n_arms), checks.horizon(horizon)
    checks.number("gamma, for the theorem to hold,", gamma, 0, 0.5, "(]")
    checks.number("eta, at most gamma / L for the theorem,", eta, 0, gamma / n * (1 + 1e-12), "(]")
    tail = 1 if delta is None else -math.log(checks.probability("delta", delta))
    return gamma * t + eta * n * t + math.log(n * n * t / eta) + math.log(n) / eta + tail


def exp3p_failure_bound(
    means: ArrayLike, horizon: int, gamma: float, *, log: bool = False
) -> float:
    """Bound the failure probability of `Exp3P` (Theorem B.2).

    Args:
        means: each arm's average reward over the horizon; no gap may exceed 1.
        horizon: T, the number of pulls.
        gamma: the agent's parameter, in [0, 1].
        log: return the natural logarithm.

    Returns:
        The theorem's sharper form, which has a term for each arm.

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    delta = suboptimal_gaps(means)
    unit_gap(delta[-1])
    rate = checks.number("gamma", gamma, 0, 1, "[]") * checks.horizon(horizon) / (len(delta) + 1)
    margins = delta - delta[0] / 2
    decays = np.append(delta[0] ** 2 / 4, 3 * margins**2 / (3 + margins))
    return from_log(np.logaddexp.reduce(-rate * decays), log)


def adversarial_failure_lower_bound(
    n_arms: int, horizon: int, gap: float, *, log: bool = False
) -> float:
    """Bound any algorithm's failure against the worst adversary from below (Theorem B.3).

    Args:
        n_arms: L, the number of arms.
        horizon: T, the number of pulls.
        gap: the `empirical_gap`, in (0, 1].
        log: return the natural logarithm.

    Returns:
        (1 - exp(-3T / 200)) exp(-150 T gap^2 / L) / 4.

    Raises:
        ValueError: if an argument is out of range.
    """
    decay = 150 * _difficulty(n_arms, horizon, gap)
    return from_log(math.log(-math.expm1(-3 * horizon / 200) / 4) - decay, log)


def adversarial_regret_lower_bound(failure: float, n_arms: int, horizon: int, gap: float) -> float:
    """Bound the regret against the worst adversary from below, given the failure (Theorem B.4).

    Args:
        failure: the algorithm's worst failure probability, in (0, 2/65).
        n_arms: L, the number of arms.
        horizon: T, at least 10.
        gap: the `empirical_gap`, in (0, 1].

    Returns:
        psi (L - 1) / (103 gap), where psi = log(2 / (65 failure)).

    Raises:
        ValueError: if an argument is out of range.
    """
    checks.integer("horizon, for the theorem to hold,", horizon, 10, checks.MAX_HORIZON)
    return exponent(failure, 2 / 65) * (checks.arm_count(n_arms) - 1) / (103 * unit_gap(gap))
