"""The hard families from the proofs of the lower bounds, as instances that `evaluate` can run.

A family has L members. In each, arm 0 is centred on 1/2 and the others lie `gap` below it, except
that in member m > 0 arm m lies `gap` above. So arm m is the best in member m.
"""

from collections.abc import Callable, Sequence
from typing import Any

from bandit_gym._core import checks
from bandit_gym.instances import Bernoulli, ClippedGaussian, Gaussian, Instance, family_offsets


class _Family(Sequence[Instance]):
    """Builds members on demand, as all of them together would take L^2 memory."""

    def __init__(self, n_arms: int, build: Callable[[int], Instance]) -> None:
        self._members, self._build = range(checks.arm_count(n_arms)), build
        build(0)  # refuses bad parameters now

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, member: Any) -> Any:
        if isinstance(member, slice):
            return [self[m] for m in self._members[member]]
        instance = self._build(self._members[member])
        instance._generated = True
        return instance


def bernoulli_family(n_arms: int, gap: float) -> Sequence[Instance]:
    """From the proof of Theorem 5.1."""
    checks.number("gap", gap, 0, 0.25, "(]")
    return _Family(n_arms, lambda m: Bernoulli(0.5 + family_offsets(n_arms, gap, m)))


def gaussian_family(n_arms: int, gap: float, sigma: float = 1.0) -> Sequence[Instance]:
    """From the proof of Theorem 5.3."""
    checks.positive("gap", gap)
    return _Family(n_arms, lambda m: Gaussian(0.5 + family_offsets(n_arms, gap, m), sigma))


def clipped_gaussian_family(n_arms: int, gap: float, sigma: float = 1 / 3) -> Sequence[Instance]:
    """From the proofs of Theorems B.3 and B.4."""
    return _Family(n_arms, lambda m: ClippedGaussian(n_arms, gap, sigma, m))
