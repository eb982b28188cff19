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
    """Abbasi-Yadkori et al. (2018): L exp(-3T gap^2 / (28 L))."""
    decay = 3 * _difficulty(n_arms, horizon, gap) / 28
    return from_log(math.log(n_arms) - decay, log)


def exp3p_regret_bound(
    n_arms: int, horizon: int, gamma: float, eta: float, delta: float | None = None
) -> float:
    """Theorem B.1: on the expected regret or, given `delta`, with probability 1 - delta.

    As printed, the form with `delta` can be exceeded far more often than that.
    """
    n, t = checks.arm_count(n_arms), checks.horizon(horizon)
    checks.number("gamma, for the theorem to hold,", gamma, 0, 0.5, "(]")
    checks.number("eta, at most gamma / L for the theorem,", eta, 0, gamma / n * (1 + 1e-12), "(]")
    tail = 1 if delta is None else -math.log(checks.probability("delta", delta))
    return gamma * t + eta * n * t + math.log(n * n * t / eta) + math.log(n) / eta + tail


def exp3p_failure_bound(
    means: ArrayLike, horizon: int, gamma: float, *, log: bool = False
) -> float:
    """Theorem B.2, in its sharper form, with a term for each arm."""
    delta = suboptimal_gaps(means)
    unit_gap(delta[-1])
    rate = checks.number("gamma", gamma, 0, 1, "[]") * checks.horizon(horizon) / (len(delta) + 1)
    margins = delta - delta[0] / 2
    decays = np.append(delta[0] ** 2 / 4, 3 * margins**2 / (3 + margins))
    return from_log(np.logaddexp.reduce(-rate * decays), log)


def adversarial_failure_lower_bound(
    n_arms: int, horizon: int, gap: float, *, log: bool = False
) -> float:
    """Theorem B.3: any algorithm fails this often against some adversary with this gap."""
    decay = 150 * _difficulty(n_arms, horizon, gap)
    return from_log(math.log(-math.expm1(-3 * horizon / 200) / 4) - decay, log)


def adversarial_regret_lower_bound(failure: float, n_arms: int, horizon: int, gap: float) -> float:
    """Theorem B.4: the least worst-case regret, given the worst-case `failure`."""
    checks.integer("horizon, for the theorem to hold,", horizon, 10, checks.MAX_HORIZON)
    return exponent(failure, 2 / 65) * (checks.arm_count(n_arms) - 1) / (103 * unit_gap(gap))
