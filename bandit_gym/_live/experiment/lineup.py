"""An experiment's arms as they are added and retired, with its control and minimum shares."""

import functools
import numbers
from collections.abc import Iterable, Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import checked_shares
from bandit_gym._core.places import places_of, position
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._inference import checked_top, control_of
from bandit_gym._live.storage.log import Header
from bandit_gym._presentation import quoted_name


class Lineup:
    """The arms of an experiment at one moment. Adding or retiring an arm returns a new lineup.

    The header's `control` and `min_share` may name an arm that joins later, so they are looked up
    only when needed.

    Attributes:
        labels: each arm's name, or its number if it has none.
        retired: the arms that get no more pulls.
        in_play: a mask of the arms that are not retired.
    """

    def __init__(
        self, header: Header, added: Sequence[str | int] = (), retired: Sequence[int] = ()
    ) -> None:
        self._header, self._added, self.retired = header, tuple(added), tuple(retired)
        first = (header.get("labels") or range(header["n_arms"]))[: header["n_arms"]]
        self.labels: tuple[str | int, ...] = (*first, *added)
        self.in_play = ~np.isin(np.arange(len(self.labels)), self.retired)

    @property
    def added(self) -> np.ndarray:
        """A mask of the arms that were added after the start."""
        return np.arange(len(self.labels)) >= self._header["n_arms"]

    @functools.cached_property
    def control(self) -> int | None:
        return control_of(self._header.get("control"), self.labels)

    @property
    def top(self) -> int:
        """How many of the best arms are sought."""
        return checked_top(self._header.get("top", 1), self.in_play.sum())

    @functools.cached_property
    def shares(self) -> np.ndarray:
        """Each arm's minimum share of a batch."""
        given, shares = self._header.get("min_share", 0), np.zeros(len(self.labels))
        if isinstance(given, dict):
            gone = {str(self.labels[arm]) for arm in self.retired}
            given = {name: share for name, share in given.items() if name not in gone}
        playing = [self.labels[arm] for arm in np.flatnonzero(self.in_play)]
        try:
            shares[self.in_play] = checked_shares(given, playing)
        except ValueError as error:
            if not self._added:
                raise
            raise ValueError(
                f"{error}. To suit an added arm, give another min_share= whenever you open the file"
            ) from None
        return shares

    def with_arm(self, label: str | None) -> "Lineup":
        number, names = len(self.labels), self._header.get("labels", ())
        name = label if label is not None else names[number] if number < len(names) else number
        if str(name) in self._places:
            raise ValueError(
                f"there is already an arm named {quoted_name(name)}; give the new one its own name"
            )
        return Lineup(self._header, (*self._added, name), self.retired)

    def without(self, arm: int) -> "Lineup":
        name = quoted_name(self.labels[arm])
        if arm in self.retired:
            raise ValueError(f"{name} is already retired")
        if self.in_play.sum() <= 2:
            raise ValueError(
                f"retiring {name} would leave one arm, with nothing to compare it with; add "
                "another first, or end the experiment"
            )
        return Lineup(self._header, self._added, (*self.retired, arm))

    def new_label(self, label: object) -> str | None:
        """Return the label for `add_arm` to store: a name, or None for a numbered arm."""
        number, is_named = len(self.labels), isinstance(self.labels[0], str)
        if (label is None and is_named) or not str(label).strip():
            raise ValueError('give the new arm a name of its own: add_arm("name")')
        if is_named or not (label is None or str(label).isdigit()):
            return str(label)
        if label is not None and str(label) != str(number):
            raise ValueError(f"the arms are numbered, so the next is {number}; got {label!r}")
        return None

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return places_of(self.labels)

    @functools.cached_property
    def _has_digits_for_names(self) -> bool:
        return any(isinstance(label, str) and label.isdigit() for label in self.labels)

    def by_name(self, arm: object) -> int:
        """Return the number of an arm, preferring to read an integer as a name.

        An integer is read as a name if any arm's name is made of digits, and otherwise as a number.
        """
        if isinstance(arm, numbers.Integral) and not self._has_digits_for_names:
            return checks.index("arm", arm, len(self.labels))
        return position(arm, self._places)

    def by_number(self, arm: object) -> int:
        """Return the number of an arm, reading text as a name and an integer as a number."""
        if isinstance(arm, str):
            return position(arm, self._places)
        is_name = self._has_digits_for_names and str(arm) in self._places
        hint = f' (for the arm of that name, give "{arm}")' if is_name else ""
        return checks.index(f"arm{hint}", arm, len(self.labels))

    def ambiguity(self, arms: Iterable[object]) -> str | None:
        """Describe the first of `arms` that is one arm's number and another's name, if any is."""
        for arm in arms if self._has_digits_for_names else ():
            if isinstance(arm, numbers.Integral) and 0 <= (number := int(arm)) < len(self.labels):
                other = quoted_name(self.labels[number])
                if self._places.get(str(arm), number) != number:
                    return f'{arm} is both the name "{arm}" and the number of the arm named {other}'
        return None

    def warn_if_ambiguous(self, arms: Iterable[object], taken_for: str) -> None:
        if ambiguity := self.ambiguity(arms):
            warn(
                f"{ambiguity}, and is taken here for the {taken_for}. Give names as text; "
                "labels[number] is the name for a number",
                UsageWarning,
            )
