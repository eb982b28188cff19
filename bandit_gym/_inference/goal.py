"""What an experiment is asked, and how the risk of a wrong answer is shared out."""

from dataclasses import dataclass

import numpy as np

from bandit_gym._core import checks


@dataclass
class Goal:
    """What counts as the right arms, and how sure we must be. `control` is an arm's number."""

    minimize: bool = False
    tolerance: float = 0.0
    confidence: float = 0.95
    top: int = 1
    control: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.tolerance, str):
            raise TypeError(
                "tolerance must be a number in the reward's own units, such as 0.01 for one "
                f"percentage point of a rate; got {self.tolerance!r}"
            )
        self.minimize = checks.flag("minimize", self.minimize)
        self.tolerance = checks.number("tolerance", self.tolerance, 0, ends="[)")
        self.confidence = checks.number("confidence", self.confidence, 0.5, 1, "[)")
        self.top = checks.integer("top", self.top, 1, checks.MAX_ARMS)

    @property
    def alpha(self) -> float:
        return 1 - self.confidence

    @property
    def sign(self) -> int:
        """Turns a reward so that higher is better."""
        return -1 if self.minimize else 1

    def levels(self, arm: int, n_arms: int) -> np.ndarray:
        """The risk allowed to each one-sided bound on this arm against another.

        A wrong top m needs one of the other L - m arms to be shown ahead of one of the best m.
        Among equal arms, one more such event covers the rest: for a single winner, that makes L.
        Bounds against the control are those of the lifts, if stricter, so that the two agree.
        """
        levels = np.full(n_arms, self.alpha / (self.top * (n_arms - self.top) + 1))
        if self.control is not None:
            with_control = slice(None) if arm == self.control else self.control
            levels[with_control] = min(levels[0], self.alpha / (2 * (n_arms - 1)))
        return levels
