"""The question that an experiment asks, and how the risk of a wrong answer is shared out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bandit_gym._core import checks


@dataclass
class Goal:
    """What counts as the right arms, and how sure we must be. Arms are given by their indices.

    Attributes:
        retired: the arms that cannot win.
        suspect: the arms that stay in the running, but cannot be named winners.
        joined: how many arms were added after results had been seen. They have the last indices.
        share: the part of the risk that may be used now; see `after_changes`.
    """

    minimize: bool = False
    tolerance: float = 0.0
    confidence: float = 0.95
    top: int = 1
    control: int | None = None
    retired: tuple[int, ...] = ()
    joined: int = 0
    share: float = 1.0
    suspect: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        self.minimize = checks.flag("minimize", self.minimize)
        self.tolerance = checks.number("tolerance", self.tolerance, 0, ends="[)")
        self.confidence = checks.number("confidence", self.confidence, 0.5, 1, "[)")
        self.top = checks.integer("top", self.top, 1, checks.MAX_ARMS)

    @property
    def alpha(self) -> float:
        return (1 - self.confidence) * self.share

    @property
    def sign(self) -> int:
        """The factor, 1 or -1, that makes a higher reward the better one."""
        return -1 if self.minimize else 1

    def is_too_tolerant(self, span: tuple[float, float]) -> bool:
        """Return whether the tolerance is so large for this range that its units must be wrong."""
        return self.tolerance >= (span[1] - span[0]) / 2

    def after_changes(self, n_arms: int, beats_retired: bool) -> "Goal":
        """Return the goal with its `share` of alpha reduced to allow for added and retired arms.

        The probability of ever naming a wrong winner then stays within alpha. The F original arms
        spend (F - 1) alpha / F, on comparing the best of them with each of the others. Half of the
        remainder is for arms that join later: the m-th gets 1 / (m (m + 1)) of that half, for its
        L - 1 pairs, where L is `n_arms`.

        The other half is for the remaining pairs of original arms. Those pairs matter only if the
        best arm may have been retired, so they are ignored when `beats_retired` says that the
        leader is shown to beat every retired arm too.
        """
        first, m = n_arms - self.joined, self.joined
        claims = m * (m + 1) * (n_arms - 1)
        if not beats_retired:
            claims = max(claims, math.comb(first - 1, 2))
        return replace(self, share=n_arms / (2 * first * claims) if claims else 1.0)

    def levels(self, arm: int, n_arms: int) -> np.ndarray:
        """Return the error probability allowed for each one-sided bound of this arm on another.

        With L arms, naming the wrong top m requires one of the other L - m arms to be shown ahead
        of one of the best m, which is m (L - m) possible errors. One more covers the case of equal
        arms. Alpha is divided equally among them, which gives alpha / L for a single winner.

        Bounds against the control use the level of the lifts' intervals if that is stricter, so
        that the verdict and the lifts agree.
        """
        levels = np.full(n_arms, self.alpha / (self.top * (n_arms - self.top) + 1))
        if self.control is not None:
            with_control = slice(None) if arm == self.control else self.control
            levels[with_control] = min(levels[0], self.alpha / (2 * (n_arms - 1)))
        return levels


def checked_top(top: int, n_arms: int) -> int:
    if top >= n_arms:
        raise ValueError(
            f"top is {top:,}, but there are only {n_arms:,} arms to choose from, so none would be "
            f"left to beat; ask for at most {n_arms - 1:,}"
        )
    return top
