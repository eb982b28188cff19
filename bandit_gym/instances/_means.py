"""The ways to give stochastic arms their means: fixed, or drawn anew for each trial."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.lazy import Series
from bandit_gym._core.streams import generator
from bandit_gym.instances._keyed_generators import generators
from bandit_gym.instances._ties import tie_with_best

# An arm's label can be anything.
NumberByArm: TypeAlias = Sequence[float] | np.ndarray | Mapping[Any, float] | Series

# For trying out a user's function. A generator's first draw is its key, and with a key of 0 that
# would be an exact 0, which a logarithm or a quantile function turns into infinity.
SAMPLE_KEY = 2**62


class DrawnMeans:
    """The user's own draw: `function(rng)` returns every arm's mean, drawing only from `rng`."""

    def __init__(
        self, function: Callable[[np.random.Generator], ArrayLike], n_arms: int | None = None
    ) -> None:
        self.function = function
        first = self._call(generator(SAMPLE_KEY))
        self.n_arms = len(first) if n_arms is None else n_arms
        if not np.array_equal(first, self._call(generator(SAMPLE_KEY)), equal_nan=True):
            raise ValueError(
                "means(rng) gave other means for the same generator; draw only from rng, "
                "or the seed cannot fix the trials"
            )

    def _call(self, rng: np.random.Generator) -> np.ndarray:
        try:
            means = self.function(rng)
        except TypeError as error:
            raise TypeError(
                f"means(rng) failed: {error}. It is given a NumPy generator, and must return each "
                "arm's mean, as in means=lambda rng: rng.beta(1, 8, size=10)"
            ) from error
        return checks.floats("means(rng)", means, 1)

    def draw(
        self, keys: ArrayLike, reward_range: tuple[float, float], minimize: bool = False
    ) -> np.ndarray:
        """Return a row of means for each key."""
        rows = [self._call(rng) for rng in generators(np.asarray(keys, np.uint64))]
        for row in rows:
            if len(row) != self.n_arms:
                raise ValueError(f"means(rng) must give {self.n_arms} means, got {len(row)}")
        means = np.array(rows).reshape(-1, self.n_arms)
        # If any mean is out of range, so is its arm's lowest or highest.
        for extremes in (means.min(axis=0), means.max(axis=0)) if rows else ():
            checks.within("means(rng)", extremes, *reward_range)
        return tie_with_best(means, np.abs(means), minimize)


# Fixed means; or a number of arms, whose means each trial draws uniformly; or the user's own draw.
Means: TypeAlias = np.ndarray | int | DrawnMeans


def count_arms(means: Means) -> int:
    if isinstance(means, DrawnMeans):
        return means.n_arms
    return means if isinstance(means, int) else len(means)
