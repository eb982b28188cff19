"""The sample-ratio check: whether the arms got the shares of the traffic that they should have."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from scipy.special import chdtrc

from bandit_gym._core import checks
from bandit_gym._core.tolerance import from_percent
from bandit_gym._inference import FALSE_ALARM, ArmStatistics, by_arm
from bandit_gym._presentation import percent, quoted_name

ExpectedSplit = Literal["equal"] | Mapping[Any, float | str]


def mismatch(shares: np.ndarray, stats: ArmStatistics, noun: str) -> str:
    """Return a warning if the arms' counts depart from the expected `shares`, or else ""."""
    counts = stats.pulls + stats.pending
    due = shares * max(counts.sum(), 1)
    departures = (counts - due) ** 2 / due
    if not counts.any() or (chance := chdtrc(len(due) - 1, departures.sum())) >= FALSE_ALARM:
        return ""
    arm = int(departures.argmax())
    seen, p = percent(counts[arm] / counts.sum()), f"= {chance:.1g}" if chance > 1e-9 else "< 1e-9"
    return (
        f"{quoted_name(stats.labels[arm])} has {seen} of the {noun}, where {percent(shares[arm])} "
        f"was expected (a sample ratio mismatch, p {p}). If some were lost or misassigned, the "
        "rest may not be comparable. Find the cause before you trust any figure here."
    )


def expected_shares(expected: ExpectedSplit, labels: Sequence[object]) -> np.ndarray:
    name = "expected_split"
    if isinstance(expected, str) and expected == "equal":
        return np.full(len(labels), 1 / len(labels))
    if not hasattr(expected, "items"):
        raise ValueError(f'{name} must be "equal", or each arm\'s share by name; got {expected!r}')
    given: Any = {arm: from_percent(name, share) for arm, share in expected.items()}
    shares = by_arm(name, given, labels, absent=np.nan)
    for label, share in zip(labels, shares.tolist(), strict=True):
        if np.isnan(share):
            raise ValueError(f"{name} has no share for {label!r}; give one for every arm")
        checks.positive(f"{name} for {label!r}", share)
    return shares / shares.sum()
