"""Each arm's minimum share of a batch, in real experiments and in simulated ones alike."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import inline, kernel
from bandit_gym._core.places import places_of, position
from bandit_gym._core.tolerance import from_percent

MinShare: TypeAlias = float | str | Mapping[Any, float | str]

_ROUNDING = 1e-9  # 0.07 * 100 is a little over 7
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill [0, 1) most evenly


def checked_shares(given: MinShare, labels: Sequence[object]) -> np.ndarray:
    """Return each arm's share, given one share for all or a mapping by name. "10%" means 0.1."""
    if hasattr(given, "items"):
        shares, places = np.zeros(len(labels)), places_of(labels)
        for arm, share in given.items():
            place = position(arm, places, "arm in min_share")
            shares[place] = _share(f"min_share for {arm!r}", share)
    else:
        shares = np.full(len(labels), _share("min_share", given))
    if shares.sum() > 1 + _ROUNDING:
        raise ValueError(
            f"the shares in min_share add up to {shares.sum():.4g}, which is more than 1; "
            f"with {len(labels):,} arms, an equal share is {1 / len(labels):.4g}"
        )
    return shares


def _share(name: str, given: object) -> float:
    return checks.number(f"{name} (a fraction, such as 0.1)", from_percent(name, given), 0, 1, "[]")


@inline
def reserve_pulls(shares: np.ndarray, size: int, spent: int, reserved: np.ndarray) -> int:
    """Fill `reserved` with each arm's reserved pulls in a batch of `size`, and return their sum.

    `spent` is the number of pulls before this batch. Each share is rounded up to whole pulls. If
    some share is less than one pull, or rounding up would overfill the batch, the arms take turns
    at being rounded up instead, so that each gets its share over many batches.
    """
    total, whole = 0, True
    for arm in range(len(shares)):
        exact = shares[arm] * size
        reserved[arm] = math.ceil(exact * (1 - _ROUNDING))
        total, whole = total + reserved[arm], whole and not 0 < exact < 1 - _ROUNDING
    if whole and total <= size:
        return total
    position, total = spent / size * _GOLDEN % 1, 0
    for arm in range(len(shares)):
        position += shares[arm] * size
        reserved[arm] = min(size, int(position + _ROUNDING)) - total
        total += reserved[arm]
    return total


@kernel
def _fill_reserved(shares: np.ndarray, size: int, spent: int, reserved: np.ndarray) -> None:
    reserve_pulls(shares, size, spent, reserved)


def reserved_pulls(shares: np.ndarray, size: int, spent: int) -> np.ndarray:
    """Return each arm's reserved pulls. This is how Python code calls `reserve_pulls`."""
    reserved = np.zeros(len(shares), np.int64)
    if size and shares.any():
        _fill_reserved(shares, size, spent, reserved)
    return reserved
