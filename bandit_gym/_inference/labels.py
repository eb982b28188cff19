"""Turning arms' names into indices, and values given by name into arrays."""

from collections.abc import Iterable, Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.places import places_of, position
from bandit_gym.envs import NumberByArm


def control_of(control: object, labels: Sequence[object]) -> int | None:
    """Return the control's index, given its name, or None if there is no control."""
    return None if control is None else position(control, places_of(labels), "control")


def names_in(given: object) -> list[object]:
    """Return the arms' names in an argument that takes one name, several, or None."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def by_arm(name: str, given: NumberByArm, labels: Sequence[object], absent: float) -> np.ndarray:
    """Return a number for each arm, from a list in the arms' order or a mapping by name.

    An arm that the mapping leaves out gets `absent`. `name` is the argument's name, for errors.
    """
    if hasattr(given, "items") and getattr(given, "ndim", 1) == 1:
        values, places = np.full(len(labels), float(absent)), places_of(labels)
        for arm, value in given.items():
            values[position(arm, places)] = checks.number(f"{name} for {arm!r}", value)
        return values
    if np.asarray(given, object).shape != (len(labels),):
        raise ValueError(
            f"{name} must map arms' names to numbers, or list one for each of the "
            f"{len(labels):,} arms; got {given!r}"
        )
    return checks.floats(name, given, 1)


def counts_by_arm(name: str, given: NumberByArm, labels: Sequence[object]) -> np.ndarray:
    values = by_arm(name, given, labels, absent=0).tolist()
    return np.array([checks.integer(name, value, 0, checks.MAX_HORIZON) for value in values])
