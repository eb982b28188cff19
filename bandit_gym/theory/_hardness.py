"""How hard an instance is (Section 2, and Appendices A and B)."""

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks


def gaps(means: ArrayLike) -> np.ndarray:
    """Work out how far each arm's mean lies below the best.

    Args:
        means: each arm's mean.

    Returns:
        The gaps, in the arms' order; 0 for a best arm.

    Raises:
        ValueError: if there are under two means, or one is not finite.
    """
    means = checks.floats("means", means, 1)
    checks.arm_count(len(means))
    checks.within("means", means, -np.inf, np.inf)
    return means.max() - means


def suboptimal_gaps(means: ArrayLike) -> np.ndarray:
    """Return the gaps of all arms but the best, in ascending order."""
    rest = np.sort(gaps(means))[1:]
    if rest[0] == 0:
        raise ValueError(f"this needs a unique best arm, but {(rest == 0).sum() + 1} arms tie")
    return rest


def min_gap(means: ArrayLike) -> float:
    """Find Delta, the gap of the second best arm.

    Args:
        means: each arm's mean.

    Returns:
        The highest mean less the next.

    Raises:
        ValueError: if there are under two means, one is not finite, or the best arms tie.
    """
    return float(suboptimal_gaps(means)[0])


def h1(means: ArrayLike) -> float:
    """Compute the hardness H1.

    Args:
        means: each arm's mean.

    Returns:
        The sum of 1 / gap over the suboptimal arms.

    Raises:
        ValueError: if there are under two means, one is not finite, or the best arms tie.
    """
    return float(np.sum(1 / suboptimal_gaps(means)))


def h2(means: ArrayLike) -> float:
    """Compute the hardness H2, as the paper defines it. Audibert et al. define H2 differently.

    Args:
        means: each arm's mean.

    Returns:
        The sum of 1 / gap^2 over the suboptimal arms.

    Raises:
        ValueError: if there are under two means, one is not finite, or the best arms tie.

    Example:
        >>> from bandit_gym.theory import h2
        >>> h2([0.75, 0.5, 0.25])
        20.0
    """
    return float(np.sum(suboptimal_gaps(means) ** -2.0))


def h_prime(means: ArrayLike, p: float) -> float:
    """Compute the hardness H'_p, on which NSE's failure depends.

    Args:
        means: each arm's mean.
        p: the exponent, above 0.

    Returns:
        The greatest i^p / gap_i^2 over the arms ranked i = 2 to L.

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.
    """
    rest = suboptimal_gaps(means)
    return float(np.max(np.arange(2.0, len(rest) + 2) ** checks.positive("p", p) / rest**2))


def c_p(n_arms: int, p: float) -> float:
    """Compute C_p, by which NSE divides its budget among the phases.

    Args:
        n_arms: L, the number of arms.
        p: the exponent, above 0.

    Returns:
        2^-p + the sum of i^-p for i = 2 to L.

    Raises:
        ValueError: if an argument is out of range.
    """
    p = checks.positive("p", p)
    return float(2**-p + np.sum(np.arange(2.0, checks.arm_count(n_arms) + 1) ** -p))


def empirical_gap(rewards: ArrayLike) -> float:
    """Find the gap of an adversary's table of rewards.

    Args:
        rewards: a table of rounds by arms, in [0, 1].

    Returns:
        The best arm's lead in average reward over the next.

    Raises:
        ValueError: if the table is empty, a reward is out of range, or the best arms tie.
    """
    table = checks.floats("rewards", rewards, 2)
    checks.horizon(len(table))
    checks.within("rewards", table, 0, 1)
    return min_gap(table.mean(axis=0))
