"""Looking up an arm's number by its name."""

from collections.abc import Mapping, Sequence

from bandit_gym._core import checks


def places_of(labels: Sequence[object]) -> dict[str, int]:
    return {str(label): place for place, label in enumerate(labels)}


def position(arm: object, places: Mapping[str, int], role: str = "arm") -> int:
    """Return the number of the arm with this name. A name such as 10 may be text or a number.

    `role` is what the error for an unknown name calls the arm.
    """
    return places[checks.choice(role, str(arm), places)]
