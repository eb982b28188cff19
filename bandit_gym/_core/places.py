"""An arm's number, given its name."""

from collections.abc import Mapping, Sequence

from bandit_gym._core import checks


def places_of(labels: Sequence[object]) -> dict[str, int]:
    return {str(label): place for place, label in enumerate(labels)}


def position(arm: object, places: Mapping[str, int], role: str = "arm") -> int:
    """A name such as 10 may be given as text or as a number. An error calls the arm by `role`."""
    return places[checks.choice(role, str(arm), places)]
