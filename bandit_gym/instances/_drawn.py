"""Means that the user's function draws anew for each trial."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.streams import generator
from bandit_gym.instances._ties import tie_with_best


class DrawnMeans:
    """`function(rng)` returns every arm's mean, drawing only from `rng`."""

    def __init__(
        self, function: Callable[[np.random.Generator], ArrayLike], n_arms: int | None = None
    ) -> None:
        self.function = function
        first = self._call(0)
        self.n_arms = len(first) if n_arms is None else n_arms
        if not np.array_equal(first, self._call(0), equal_nan=True):
            raise ValueError(
                "means(rng) gave other means for the same generator; draw only from rng, "
                "or the seed cannot fix the trials"
            )

    def _call(self, key: int) -> np.ndarray:
        return checks.floats("means(rng)", self.function(generator(key)), 1)

    def draw(
        self, key: int, reward_range: tuple[float, float], minimize: bool = False
    ) -> np.ndarray:
        means = self._call(key)
        if len(means) != self.n_arms:
            raise ValueError(f"means(rng) must give {self.n_arms} means, got {len(means)}")
        checks.within("means(rng)", means, *reward_range)
        return tie_with_best(means, np.abs(means), minimize)
