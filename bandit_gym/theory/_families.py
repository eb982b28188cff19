"""The hard families from the proofs of the lower bounds, as instances that `evaluate` can run.

A family has L members. In each, arm 0 is centred on 1/2 and the others lie `gap` below it, except
that in member m > 0 arm m lies `gap` above. So arm m is the best in member m.
"""

from collections.abc import Callable, Sequence
from typing import overload

from bandit_gym._core import checks
from bandit_gym.instances import Instance, family_offsets, kinds


class _InstanceFamily(Sequence[Instance]):
    """A sequence that builds its members on demand, as all L together would take L^2 memory."""

    def __init__(self, n_arms: int, build: Callable[[int], Instance]) -> None:
        self._members, self._build = range(checks.arm_count(n_arms)), build
        build(0)  # so that bad parameters raise here, and not on first use

    def __len__(self) -> int:
        return len(self._members)

    @overload
    def __getitem__(self, member: int) -> Instance: ...
    @overload
    def __getitem__(self, member: slice) -> list[Instance]: ...
    def __getitem__(self, member: int | slice) -> Instance | list[Instance]:
        if isinstance(member, slice):
            return [self[m] for m in self._members[member]]
        instance = self._build(self._members[member])
        instance._generated = True
        return instance


def bernoulli_family(n_arms: int, gap: float) -> Sequence[Instance]:
    """Build the hard Bernoulli instances from the proof of Theorem 5.1.

    Args:
        n_arms: L, the number of arms.
        gap: how far the other arms lie from arm 0, in (0, 1/4].

    Returns:
        L instances, built on demand. Arm m is the best in the m-th.

    Raises:
        ValueError: if an argument is out of range.

    Example:
        >>> from bandit_gym.theory import bernoulli_family
        >>> bernoulli_family(n_arms=3, gap=0.25)[1].means.tolist()
        [0.5, 0.75, 0.25]
    """
    checks.number("gap", gap, 0, 0.25, "(]")
    return _InstanceFamily(n_arms, lambda m: kinds.Bernoulli(0.5 + family_offsets(n_arms, gap, m)))


def gaussian_family(n_arms: int, gap: float, sigma: float = 1.0) -> Sequence[Instance]:
    """Build the hard Gaussian instances from the proof of Theorem 5.3.

    Args:
        n_arms: L, the number of arms.
        gap: how far the other arms lie from arm 0, above 0.
        sigma: the noise's standard deviation.

    Returns:
        L instances, built on demand. Arm m is the best in the m-th.

    Raises:
        ValueError: if an argument is out of range.
    """
    checks.positive("gap", gap)
    return _InstanceFamily(
        n_arms, lambda m: kinds.Gaussian(0.5 + family_offsets(n_arms, gap, m), sigma)
    )


def clipped_gaussian_family(n_arms: int, gap: float, sigma: float = 1 / 3) -> Sequence[Instance]:
    """Build the hard adversaries from the proofs of Theorems B.3 and B.4.

    Args:
        n_arms: L, the number of arms.
        gap: how far the other arms lie from arm 0, in (0, 1/2).
        sigma: the standard deviation of the shared noise, before clipping to [0, 1].

    Returns:
        L instances, built on demand. Arm m is the best in the m-th.

    Raises:
        ValueError: if an argument is out of range.
    """
    return _InstanceFamily(n_arms, lambda m: kinds.ClippedGaussian(n_arms, gap, sigma, m))
