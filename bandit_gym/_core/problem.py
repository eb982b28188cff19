"""What an agent may know before it starts."""

import math
from dataclasses import dataclass

from bandit_gym._core import checks


@dataclass(frozen=True, init=False)
class Problem:
    """What an agent may know of a trial; never the means. Each argument becomes an attribute.

    Args:
        n_arms: L, the number of arms.
        horizon: T, the number of pulls.
        sigma: the rewards' sub-Gaussian scale; by default half the width of `reward_range`.
        reward_range: the least and greatest possible reward; either may be infinite.
        batch_size: how many pulls are chosen at a time; the last batch may be shorter.
        delay: batch k's results arrive before batch k + 1 + `delay` is chosen.

    Raises:
        ValueError: a value is out of range, or rewards are unbounded and there is no `sigma`.

    Example:
        >>> from bandit_gym import Problem
        >>> Problem(n_arms=3, horizon=1000, batch_size=96).n_batches
        11
    """

    n_arms: int
    horizon: int
    sigma: float
    reward_range: tuple[float, float]
    batch_size: int = 1
    delay: int = 0

    def __init__(
        self,
        n_arms: int,
        horizon: int,
        sigma: float | None = None,
        reward_range: tuple[float, float] = (0.0, 1.0),
        batch_size: int = 1,
        delay: int = 0,
    ) -> None:
        low, high = (checks.number("reward_range", end, ends="[]") for end in reward_range)
        if not low < high:
            raise ValueError(f"reward_range must be (low, high), low < high; got {reward_range}")
        if sigma is None and math.isinf(high - low):
            raise ValueError("unbounded rewards need sigma, their sub-Gaussian scale")
        fields: dict[str, object] = {
            "n_arms": checks.arm_count(n_arms),
            "horizon": checks.horizon(horizon),
            "sigma": checks.positive("sigma", (high - low) / 2 if sigma is None else sigma),
            "reward_range": (low, high),
            "batch_size": checks.integer("batch_size", batch_size, 1, checks.MAX_HORIZON),
            "delay": checks.integer("delay (in batches)", delay, 0, checks.MAX_HORIZON),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)  # the class is frozen

    @property
    def in_batches(self) -> bool:
        """Whether any pull must be chosen before the previous pull's result is known."""
        return self.batch_size > 1 or self.delay > 0

    @property
    def n_batches(self) -> int:
        """How many batches the horizon holds."""
        return -(-self.horizon // self.batch_size)

    @property
    def _batches_in_flight(self) -> int:
        """How many batches can be pending at once; 1 if no result arrives before the end."""
        return 1 if self.delay >= self.n_batches - 1 else self.delay + 1

    @property
    def bounded(self) -> bool:
        """Whether rewards lie in a finite range."""
        return math.isfinite(self.reward_range[1] - self.reward_range[0])

    @property
    def unit_rewards(self) -> bool:
        """Whether rewards lie in [0, 1]."""
        return self.reward_range[0] >= 0 and self.reward_range[1] <= 1
