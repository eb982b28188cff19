"""The best shares of the pulls for finding the best arm at a fixed confidence.

These are from Garivier and Kaufmann, "Optimal Best Arm Identification with Fixed Confidence" (COLT
2016). The solver is compiled, because `TrackAndStop` calls it before every pull. Compiled code
takes a `sigma` of 0 to mean Bernoulli arms.
"""

from math import inf, log1p, sqrt

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.jit import Records, inline, kernel, outline, record_type
from bandit_gym.theory._hardness import suboptimal_gaps

_ARM = record_type({"mean": np.float64, "weight": np.float64})
_MOST_STEPS = 200  # far more than the solver needs, as each step about halves its error


def optimal_weights(means: ArrayLike, sigma: float | None = None) -> np.ndarray:
    """Find the shares of the pulls, w*, that single out the best arm soonest.

    They maximise the least evidence against any other arm being best (Garivier and Kaufmann 2016,
    Theorem 5).

    Args:
        means: each arm's mean.
        sigma: the SD of Gaussian arms; without it they are Bernoulli, with means in [0, 1].

    Returns:
        Each arm's share, in the arms' order. They sum to 1.

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.

    Example:
        >>> from bandit_gym import theory
        >>> theory.optimal_weights([0.5, 0.45, 0.43, 0.4]).round(3).tolist()
        [0.417, 0.39, 0.136, 0.057]
    """
    return _solved(means, sigma)[0]


def characteristic_time(means: ArrayLike, sigma: float | None = None) -> float:
    """Find T*, which sets how many pulls it takes to single out the best arm.

    An algorithm that fails with probability at most delta on every instance needs, on average, at
    least T* kl(delta, 1 - delta) pulls on this one (Garivier and Kaufmann 2016, Theorem 1).

    Args:
        means: each arm's mean.
        sigma: the SD of Gaussian arms; without it they are Bernoulli, with means in [0, 1].

    Returns:
        1 over the least evidence that one pull gives, at the `optimal_weights`.

    Raises:
        ValueError: if an argument is out of range, or the best arms tie.

    Example:
        >>> from bandit_gym import theory
        >>> round(theory.characteristic_time([1.0, 0.5], sigma=1))  # 8 sigma^2 / gap^2
        32
    """
    return 1 / _solved(means, sigma)[1]


def _solved(means: ArrayLike, sigma: float | None) -> tuple[np.ndarray, float]:
    """Return the optimal weights, and the evidence that a pull gives at those weights."""
    values = checks.floats("means", means, 1)
    arms = np.zeros(1 + len(suboptimal_gaps(values)), _ARM)
    if sigma is None:
        checks.within("means", values, 0, 1, "; give sigma for Gaussian arms")
    arms["mean"] = values
    noise = 0.0 if sigma is None else checks.positive("sigma", sigma)
    evidence = _solve(arms, int(values.argmax()), noise)
    if not 0 < evidence < inf:
        raise ValueError("the gaps are too small or too large, beside the noise, to compute with")
    return arms["weight"].copy(), evidence


@kernel
def _solve(arms: Records, leader: int, sigma: float) -> float:
    return set_optimal_weights(arms, leader, sigma, 1e-9)


@inline
def set_optimal_weights(arms: Records, leader: int, sigma: float, tolerance: float) -> float:
    """Set each arm's `weight` from the `mean`s, and return the evidence that a pull then gives.

    The search starts from the weights that are there, and ends when a step changes none by more
    than `tolerance`, in proportion. Arms that tie for the lead share all the weight equally.
    """
    runner_up = 1 if leader == 0 else 0
    for i in range(len(arms)):
        if i != leader and arms[i].mean > arms[runner_up].mean:
            runner_up = i
    best, unit, evidence = arms[leader].mean, arms[leader].weight, 0.0
    tied = arms[runner_up].mean == best
    for i in range(len(arms)):
        if tied:
            arms[i].weight = 1.0 if arms[i].mean == best else 0.0
        else:
            arms[i].weight = arms[i].weight / unit if arms[i].weight > 0 and unit > 0 else 1.0
    for _ in range(0 if tied else _MOST_STEPS):
        evidence, change = _step(arms, leader, runner_up, sigma)
        if change < tolerance:
            break
    total = 0.0
    for i in range(len(arms)):
        total += arms[i].weight
    for i in range(len(arms)):
        arms[i].weight /= total
    return evidence / total


@inline
def _step(arms: Records, leader: int, runner_up: int, sigma: float) -> tuple[float, float]:
    """Move the weights, in units of the leader's, towards Theorem 5's two conditions.

    First, every arm's transportation cost is the same. A cost is nearly proportional to the arm's
    weight, so each weight is scaled to match the runner-up's cost. Second, the ratios of the two
    `divergences` sum to 1. A ratio is nearly the square of the weight, so all the weights are
    divided by the root of that sum.

    Returns the runner-up's cost, and the largest relative change.
    """
    best, ratios, change = arms[leader].mean, 0.0, 0.0
    level = transportation_cost(best, arms[runner_up].mean, arms[runner_up].weight, sigma)
    for i in range(len(arms)):
        if i != leader:
            down, up = _divergences(best, arms[i].mean, arms[i].weight, sigma)
            factor = level / (down + arms[i].weight * up)
            arms[i].weight *= factor
            ratios, change = ratios + down / up, max(change, abs(factor - 1))
    factor = 1 / sqrt(ratios)
    for i in range(len(arms)):
        arms[i].weight *= factor
    arms[leader].weight = 1.0
    return level, max(change, abs(factor - 1))


@inline
def transportation_cost(best: float, other: float, ratio: float, sigma: float) -> float:
    """Return the evidence that two means differ, for each pull of the better arm.

    The other arm has `ratio` times as many pulls.
    """
    down, up = _divergences(best, other, ratio, sigma)
    return down + ratio * up


@outline
def _divergences(best: float, other: float, ratio: float, sigma: float) -> tuple[float, float]:
    """Return the KL divergence from each of two means to their average, weighted 1 to `ratio`."""
    up = (best - other) / (1 + ratio)
    down = up * ratio
    if sigma:
        return (down / sigma) ** 2 / 2, (up / sigma) ** 2 / 2
    return _term(best, -down) + _term(1 - best, down), _term(other, up) + _term(1 - other, -up)


@inline
def _term(p: float, shift: float) -> float:
    """Return p log(p / (p + shift)) + shift, one outcome's part of a Bernoulli divergence.

    The two outcomes' shifts cancel. Adding them keeps each part accurate for the tiniest gap, where
    the usual formula is all rounding.
    """
    if p == 0:
        return shift
    u = shift / p
    return p * (u * u * (1 / 2 - u / 3) if abs(u) < 1e-5 else u - log1p(u))
