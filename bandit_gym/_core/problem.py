"""What an agent may know before it starts."""

import math
from dataclasses import dataclass

from bandit_gym._core import checks


@dataclass(frozen=True, init=False)
class Problem:
    """The public facts of a trial; never the means.

    Attributes:
        n_arms: L, the number of arms.
        horizon: T, the number of pulls.
        sigma: the rewards' sub-Gaussian scale; by default half the width of `reward_range`.
        reward_range: the least and greatest possible reward; either may be infinite.
    """

    n_arms: int
    horizon: int
    sigma: float
    reward_range: tuple[float, float]

    def __init__(
        self,
        n_arms: int,
        horizon: int,
        sigma: float | None = None,
        reward_range: tuple[float, float] = (0.0, 1.0),
    ) -> None:
        low, high = (checks.number("reward_range", end, ends="[]") for end in reward_range)
        if not low < high:
            raise ValueError(f"reward_range must be (low, high), low < high; got {reward_range}")
        if sigma is None and math.isinf(high - low):
            raise ValueError("unbounded rewards need sigma, their sub-Gaussian scale")
        vars(self).update(
            n_arms=checks.arm_count(n_arms),
            horizon=checks.horizon(horizon),
            sigma=checks.positive("sigma", (high - low) / 2 if sigma is None else sigma),
            reward_range=(low, high),
        )

    @property
    def bounded(self) -> bool:
        """Whether rewards lie in a finite range."""
        return math.isfinite(self.reward_range[1] - self.reward_range[0])

    @property
    def unit_rewards(self) -> bool:
        """Whether rewards lie in [0, 1]."""
        return self.reward_range[0] >= 0 and self.reward_range[1] <= 1
