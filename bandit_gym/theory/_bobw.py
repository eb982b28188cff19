"""The guarantees of BoBW-lil'UCB."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.theory._common import budget, from_log, unit_gap
from bandit_gym.theory._hardness import gaps, suboptimal_gaps


def _most_gamma(sigma: float, epsilon: float, beta: float) -> float:
    """Check the other parameters, and return the theorems' upper limit on gamma."""
    checks.positive("sigma", sigma)
    checks.probability("epsilon", epsilon)
    checks.number("beta", beta, 0, ends="[)")
    return min(math.log(beta + 1 + epsilon) / math.e, 1)


def _log_gamma(gamma: float, sigma: float, epsilon: float, beta: float) -> float:
    most = _most_gamma(sigma, epsilon, beta)
    return math.log(checks.number("gamma, for the theorem to hold,", gamma, 0, most))


def _log_escape(n_arms: int, log_gamma: float, epsilon: float) -> float:
    """Return the log of Lemma D.2's bound on the probability that a mean leaves its interval."""
    factor = 2 * n_arms * (2 + epsilon) / epsilon
    return math.log(factor) + (1 + epsilon) * (log_gamma - math.log(math.log1p(epsilon)))


def _exploration(
    delta: np.ndarray, factor: float, gamma: float, sigma: float, epsilon: float, beta: float
) -> np.ndarray:
    """Return the regret of ruling out an arm with each gap. `factor` is the proof's 2 a_1."""
    scale = sigma * (1 + math.sqrt(epsilon))
    inner = 10 * math.sqrt(factor) * scale * (1 + epsilon) / (delta * math.sqrt(gamma)) + beta
    if (inner <= 1).any():
        raise ValueError("the bound is undefined for so small a sigma and beta; raise either")
    confidence = np.log(factor * np.log(inner)) - math.log(gamma)
    return 200 * scale**2 * (1 + epsilon) / delta * confidence


def bobw_regret_bound(
    means: ArrayLike,
    horizon: int,
    gamma: float,
    sigma: float = 0.5,
    epsilon: float = 0.01,
    beta: float = math.e,
) -> float:
    """Bound the regret of `BoBWLilUCB` on given arms (Theorem 4.1). Best arms may tie.

    Args:
        means: each arm's mean; no gap may exceed 1.
        horizon: T, at least the number of arms.
        gamma: the agent's parameter, in (0, min(1, log(beta + 1 + epsilon) / e)).
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.

    Returns:
        The bound, with the constants of step 3 of the theorem's proof.

    Raises:
        ValueError: if an argument is out of range, or sigma and beta are too small for the formula.
    """
    log_gamma, delta = _log_gamma(gamma, sigma, epsilon, beta), gaps(means)
    n_arms, horizon = budget(len(delta), horizon)
    delta = delta[delta > 0]
    unit_gap(delta.max(initial=1))
    exploration = _exploration(delta, 2.8, gamma, sigma, epsilon, beta)
    escape = horizon * math.exp(_log_escape(n_arms, log_gamma, epsilon))
    return float(np.sum(2 * delta + exploration)) + escape


def bobw_problem_independent_regret_bound(
    n_arms: int,
    horizon: int,
    gamma: float,
    sigma: float = 0.5,
    epsilon: float = 0.01,
    beta: float = math.e,
) -> float:
    """Bound the regret of `BoBWLilUCB` on any arms with gaps of at most 1 (Theorem 4.1).

    Args:
        n_arms: L, the number of arms.
        horizon: T, at least the number of arms.
        gamma: the agent's parameter, in (0, min(1, log(beta + 1 + epsilon) / e)).
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.

    Returns:
        The bound, with the constants of step 3 of the theorem's proof.

    Raises:
        ValueError: if an argument is out of range, or sigma and beta are too small for the formula.
    """
    log_gamma = _log_gamma(gamma, sigma, epsilon, beta)
    n_arms, horizon = budget(n_arms, horizon)
    split = math.sqrt(n_arms / horizon)  # an arm with a smaller gap costs at most this per pull
    exploration = float(_exploration(np.array(split), 4, gamma, sigma, epsilon, beta))
    escape = horizon * math.exp(_log_escape(n_arms, log_gamma, epsilon))
    return horizon * split + n_arms * (2 + exploration) + escape


def bobw_least_horizon(
    means: ArrayLike, gamma: float, sigma: float = 0.5, epsilon: float = 0.01, beta: float = math.e
) -> int:
    """Find the shortest horizon at which `bobw_failure_bound` holds.

    Args:
        means: each arm's mean; no gap may exceed 1.
        gamma: the agent's parameter, in (0, min(1, log(beta + 1 + epsilon) / e)).
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.

    Returns:
        The least T that meets the budget condition of Theorem 4.2.

    Raises:
        ValueError: if an argument is out of range, the best arms tie, or sigma and beta are too
            small for the formula.
    """
    log_gamma, rest = _log_gamma(gamma, sigma, epsilon, beta), suboptimal_gaps(means)
    unit_gap(rest[-1])
    delta = np.append(rest[0], rest)
    inner = 11 * sigma * (1 + epsilon) ** 2 / delta + beta
    if (inner <= 1).any():
        raise ValueError("the condition is undefined for so small a sigma and beta; raise either")
    pulls = 72 * sigma**2 / delta**2 * (np.log(2.8 * np.log(inner)) - 2 * log_gamma)
    return len(delta) + math.ceil((1 + epsilon) ** 3 * np.sum(pulls))


def bobw_failure_bound(
    means: ArrayLike,
    horizon: int,
    gamma: float,
    sigma: float = 0.5,
    epsilon: float = 0.01,
    beta: float = math.e,
    *,
    log: bool = False,
) -> float:
    """Bound the failure probability of `BoBWLilUCB` (Theorem 4.2).

    It can refuse the gamma that `bobw_gamma_1` returns, and does so when all gaps are equal. That
    is because the paper's condition has 11 where its gamma_1 has 6 sqrt(2.8), about 10.04.

    Args:
        means: each arm's mean; no gap may exceed 1.
        horizon: T, at least `bobw_least_horizon`.
        gamma: the agent's parameter, in (0, min(1, log(beta + 1 + epsilon) / e)).
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.
        log: return the natural logarithm.

    Returns:
        2L (2 + epsilon) / epsilon * (gamma / log(1 + epsilon))^(1 + epsilon).

    Raises:
        ValueError: if the horizon is too short, or `bobw_least_horizon` refuses the arguments.

    Example:
        >>> from bandit_gym.theory import bobw_failure_bound
        >>> round(bobw_failure_bound([0.7, 0.3, 0.2], horizon=100_000, gamma=1e-8), 4)
        0.0011
    """
    least = bobw_least_horizon(means, gamma, sigma, epsilon, beta)
    if checks.horizon(horizon) < least:
        raise ValueError(f"the theorem needs a horizon of at least {least:,}, got {horizon:,}")
    return from_log(_log_escape(len(gaps(means)), math.log(gamma), epsilon), log)


def bobw_gamma_1(
    n_arms: int,
    horizon: int,
    gap: float,
    h2: float,
    sigma: float = 0.5,
    epsilon: float = 0.01,
    beta: float = math.e,
    *,
    log: bool = False,
) -> float:
    """Find the smallest gamma for which a horizon is long enough, according to Theorem 4.2.

    The result can be slightly too small for `bobw_failure_bound`, whose docstring explains why.

    Args:
        n_arms: L, the number of arms.
        horizon: T, at least the number of arms.
        gap: the least gap, in (0, 1].
        h2: the hardness H2.
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.
        log: return the natural logarithm.

    Returns:
        gamma_1 of Theorem 4.2.

    Raises:
        ValueError: if an argument is out of range, or sigma and beta are too small for the formula.
    """
    n_arms, horizon = budget(n_arms, horizon)
    _most_gamma(sigma, epsilon, beta)
    hardness = checks.positive("h2", h2) + unit_gap(gap) ** -2
    inner = 6 * math.sqrt(2.8) * sigma * (1 + epsilon) ** 2 / gap + beta
    if inner <= 1:
        raise ValueError("gamma_1 is undefined for so small a sigma and beta; raise either")
    decay = (horizon - n_arms) / (144 * sigma**2 * (1 + epsilon) ** 3 * hardness)
    return from_log(math.log(2.8 * math.log(inner)) / 2 - decay, log)


def bobw_gamma_interval(
    n_arms: int,
    horizon: int,
    gap: float,
    h2: float,
    sigma: float = 0.5,
    epsilon: float = 0.01,
    beta: float = math.e,
    *,
    log: bool = False,
) -> tuple[float, float] | None:
    """Find the gammas that Corollary 5.4 shows to be Pareto-optimal.

    Args:
        n_arms: L, the number of arms.
        horizon: T, at least the number of arms.
        gap: the least gap, in (0, 1].
        h2: the hardness H2.
        sigma: the rewards' sub-Gaussian scale.
        epsilon: the agent's parameter, in (0, 1).
        beta: the agent's parameter, at least 0.
        log: return the ends' natural logarithms.

    Returns:
        The interval's two ends, or None if it is empty.

    Raises:
        ValueError: if an argument is out of range, or sigma and beta are too small for the formula.
    """
    low = bobw_gamma_1(n_arms, horizon, gap, h2, sigma, epsilon, beta, log=True)
    most = _most_gamma(sigma, epsilon, beta)
    high = math.log(min(most, math.log(horizon) / horizon, 1 / n_arms))
    return (from_log(low, log), from_log(high, log)) if low <= high else None
