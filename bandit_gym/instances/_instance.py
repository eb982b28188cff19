"""What every instance has: its arms, their names, and where they came from."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.instances import _rewards
from bandit_gym.instances._description import describe

_UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class _Origin:
    """What was read to make an instance."""

    name: str
    sha256: str | None
    rows: int
    notes: tuple[str, ...]


class Instance:
    """The arms, in their own order. An env holds one as `env.unwrapped.instance`.

    Attributes:
        n_arms: the number of arms.
        means: each arm's mean reward, or None where that differs from trial to trial.
        sigma: the rewards' sub-Gaussian scale.
        reward_range: the least and greatest possible reward.
        adversarial: whether rewards go by round, rather than being drawn independently.
    """

    adversarial = False
    means: np.ndarray | None = None
    _kind = _rewards.SUPPLIED
    _noise = 0.0
    _generated = False  # generated arms are shuffled by default, given ones are not
    _rounds: int | None = None  # the longest horizon, if there is one
    _scores: np.ndarray | None = None  # the scale of regret, where it is not that of the means
    _origin: _Origin | None = None

    def __init__(
        self,
        n_arms: int,
        sigma: float | None = None,
        reward_range: tuple[float, float] = (0.0, 1.0),
        labels: Sequence[Any] | None = None,
    ) -> None:
        facts = Problem(n_arms, 1, sigma, reward_range)
        self.n_arms, self.sigma, self.reward_range = facts.n_arms, facts.sigma, facts.reward_range
        self._data = np.zeros(0)
        self._labels = None if labels is None else tuple(map(str, labels))
        if self._labels is not None:
            if len(self._labels) != self.n_arms:
                raise ValueError(f"expected {self.n_arms} labels, got {len(self._labels)}")
            label, uses = Counter(self._labels).most_common(1)[0]
            if uses > 1:
                raise ValueError(f"the label {label!r} is on {uses} arms; give each its own")

    @property
    def labels(self) -> tuple[str, ...]:
        """Each arm's name; its number where none was given."""
        return self._labels or tuple(map(str, range(self.n_arms)))

    def describe(self) -> str:
        """The arms, the best one and its gap, and for a file the rows read and anything dropped."""
        return describe(self)

    def _set_means(self, means: np.ndarray) -> None:
        checks.within("means", means, *self.reward_range)
        self.means = means

    def _supply(self, key: int, arm: int, n: int) -> float:
        """A reward made in Python: an arm's n-th, or an adversary's in round n."""
        raise NotImplementedError("use CustomDistribution or CustomAdversary, not a bare Instance")

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        """An adversary's total for each arm after `rounds`, given the totals before them."""
        raise NotImplementedError("only adversaries have gains")
