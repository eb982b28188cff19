"""Helpers that the bounds share."""

import math

from bandit_gym._core import checks


def from_log(value: float, log: bool) -> float:
    return float(value) if log else math.exp(value)


def budget(n_arms: int, horizon: int) -> tuple[int, int]:
    """Check L and T for an algorithm that pulls every arm, and return them."""
    n_arms = checks.arm_count(n_arms)
    return n_arms, checks.integer("horizon", horizon, n_arms, checks.MAX_HORIZON)


def unit_gap(gap: float) -> float:
    """Check a gap. The paper assumes that none exceeds 1."""
    return checks.number("gap", gap, 0, 1, "(]")


def exponent(failure: float, most: float) -> float:
    """Return the phi for which `failure` is `most` exp(-phi), checking that phi is positive."""
    return math.log(most) - math.log(checks.number("failure", failure, 0, most))
