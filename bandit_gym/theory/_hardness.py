"""How hard an instance is (Section 2, and Appendices A and B)."""

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks


def gaps(means: ArrayLike) -> np.ndarray:
    """How far each arm's mean lies below the best."""
    means = checks.floats("means", means, 1)
    checks.arm_count(len(means))
    checks.within("means", means, -np.inf, np.inf)
    return means.max() - means


def suboptimal_gaps(means: ArrayLike) -> np.ndarray:
    """The gaps of arms 2 to L, ascending."""
    rest = np.sort(gaps(means))[1:]
    if rest[0] == 0:
        raise ValueError(f"this needs a unique best arm, but {(rest == 0).sum() + 1} arms tie")
    return rest


def min_gap(means: ArrayLike) -> float:
    """Delta, the gap of the second best arm."""
    return float(suboptimal_gaps(means)[0])


def h1(means: ArrayLike) -> float:
    """H1, the sum of 1 / gap over the suboptimal arms."""
    return float(np.sum(1 / suboptimal_gaps(means)))


def h2(means: ArrayLike) -> float:
    """H2, the sum of 1 / gap^2 over the suboptimal arms. Audibert et al. use the name otherwise."""
    return float(np.sum(suboptimal_gaps(means) ** -2.0))


def h_prime(means: ArrayLike, p: float) -> float:
    """H'_p, the greatest i^p / gap_i^2 over the arms ranked i = 2 to L."""
    rest = suboptimal_gaps(means)
    return float(np.max(np.arange(2.0, len(rest) + 2) ** checks.positive("p", p) / rest**2))


def c_p(n_arms: int, p: float) -> float:
    """C_p = 2^-p + the sum of i^-p for i = 2 to L."""
    p = checks.positive("p", p)
    return float(2**-p + np.sum(np.arange(2.0, checks.arm_count(n_arms) + 1) ** -p))


def empirical_gap(rewards: ArrayLike) -> float:
    """The best arm's lead in average reward over the next, in a table of rounds by arms."""
    table = checks.floats("rewards", rewards, 2)
    checks.horizon(len(table))
    checks.within("rewards", table, 0, 1)
    return min_gap(table.mean(axis=0))
