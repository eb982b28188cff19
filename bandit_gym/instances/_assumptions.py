"""Instances made from what a user gave, with a record of what they left unsaid."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._core.warnings import DataWarning, warn
from bandit_gym.instances import _rewards
from bandit_gym.instances._builtin import (
    Bernoulli,
    Empirical,
    Gaussian,
    Labels,
    Means,
    Sample,
    SigmaLike,
)
from bandit_gym.instances._description import TOLD, Assumed
from bandit_gym.instances._instance import Instance

AnyInstance = TypeVar("AnyInstance", bound=Instance)

_FAR = 5  # half the range of a million normal rewards is about this many SDs


def assume(
    instance: AnyInstance, notes: Sequence[str] = (), caveats: Sequence[str] = (), source: str = ""
) -> AnyInstance:
    """Add to what the instance's description says. `source` is where its sigma came from."""
    old = instance._assumed
    instance._assumed = dataclasses.replace(
        old,
        notes=(*old.notes, *notes),
        doubts=(*old.doubts, *caveats),
        sigma_source=source or old.sigma_source,
    )
    return instance


def bernoulli(means: Means, labels: Labels, counts: np.ndarray | None = None) -> Instance:
    instance = Bernoulli(means, labels)
    instance._counts = counts
    return instance


def gaussian(
    means: Means,
    labels: Labels,
    sigma: SigmaLike | None,
    source: str = "",
    counts: np.ndarray | None = None,
) -> Instance:
    """Make Gaussian arms. If `sigma` is None it is 1, with a caveat that says so."""
    if sigma is not None and hasattr(sigma, "items"):
        sigma = _by_arm(sigma.items(), Gaussian(means, 1.0, labels).labels)
    instance = Gaussian(means, 1.0 if sigma is None else sigma, labels)
    instance._counts = counts
    if sigma is not None:
        if not instance._spreads().all():
            label = instance.labels[instance._spreads().argmin()]
            assume(instance, caveats=[f"the arm {label!r} has a sigma of 0, so it never varies"])
        return assume(instance, source=source or "as given")
    caveat = (
        "no noise was given, so sigma is 1, and the pulls needed grow with its square; "
        f"pass the SD of one result as {option(sigma=...)}"
    )
    return assume(instance, caveats=[caveat], source=source or "the default")


def _by_arm(pairs: Iterable[tuple[object, float]], labels: Sequence[str]) -> list[float]:
    given = {str(label): value for label, value in pairs}
    if unknown := given.keys() - set(labels):
        label = next(iter(unknown))
        raise ValueError(f"sigma names no arm {label!r}; {checks.suggestion(label, labels)}")
    if lacking := [label for label in labels if label not in given]:
        raise ValueError(f"sigma has no value for the arm {lacking[0]!r}; give one for each")
    return [given[label] for label in labels]


def empirical(samples: Sequence[Sample], labels: Labels, sigma: float | None) -> Instance:
    """Make arms that redraw their samples, with notes on what those cannot show."""
    if sigma is not None and (hasattr(sigma, "items") or np.ndim(sigma)):
        raise TypeError(
            "here sigma is one number, the scale told to agents; the rewards have their own noise"
        )
    instance = Empirical(samples, labels, sigma)
    unseen = _unseen_noise(instance, samples)
    instance._assumed = Assumed(
        sigma_source="" if sigma is None else "as given",
        doubts=tuple(unseen),
        apart=(False, False) if unseen else _ends_apart(samples),
    )
    if instance._kind == _rewards.BERNOULLI:
        return instance
    least, most = instance._spreads().min(), instance._spreads().max()
    note = (
        f"each pull redraws one of the arm's rewards, whose SDs run from {least:.3g} to {most:.3g}"
    )
    if sigma is None and instance.sigma > _FAR * most > 0:
        advice = (
            f"{TOLD} sigma {instance.sigma:.4g}, half the rewards' range, but no arm's SD "
            f"is over {most:.3g}, so they will explore far more than they need; "
            f"pass {option(sigma=_rounded(most))}"
        )
        warn(advice, DataWarning)
        return assume(instance, [note, advice])
    return assume(instance, [note])


def _ends_apart(samples: Sequence[Sample]) -> tuple[bool, bool]:
    """Whether no other arm's rewards overlap the highest arm's; and the lowest arm's."""
    lows, highs = np.array([values[[0, -1]] for values, _ in samples]).T
    return bool((highs >= lows.max()).sum() == 1), bool((lows <= highs.min()).sum() == 1)


def _rounded(number: float) -> float | int:
    short = float(f"{number:.3g}")
    return int(short) if short.is_integer() and short < 1e15 else short


def _unseen_noise(instance: Instance, samples: Sequence[Sample]) -> list[str]:
    """The caveat, if any, that some arm's sample shows no noise for redrawing to repeat."""
    fix = f"give more observations, or use GaussianBandit-v0 with {option(sigma=...)}"
    lone = np.flatnonzero(np.asarray(instance._counts) < 1.5)
    if len(lone) == instance.n_arms:
        return [f"there is one observation an arm, so the simulation has no noise at all; {fix}"]
    if len(lone):
        more = f" and {len(lone) - 1:,} more" if len(lone) > 1 else ""
        return [
            f"the arm {instance.labels[lone[0]]!r}{more}: one observation shows no noise; {fix}"
        ]
    if all(len(values) == 1 for values, _ in samples):
        return [f"no arm's rewards vary, so the simulation has no noise at all; {fix}"]
    return []
