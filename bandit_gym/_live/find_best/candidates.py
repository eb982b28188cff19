"""The objects that `find_best` compares, with names that are the same from one run to the next."""

import re
import types
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._hashing import GENERATORS, ObjectHash, by_old_rules, is_users_module
from bandit_gym._presentation import listed, quoted_name


class Candidates:
    """The arms of a search, from a collection of objects or a mapping from names to objects.

    Attributes:
        values: the objects, which `score` is called with.
        names: a distinct name for each candidate.
        answers: what the caller gets back for each candidate: its key in a mapping, or else the
            object itself.
        contents: a hash of each object before any scoring, which tells it from another object with
            the same name.
    """

    def __init__(self, arms: Iterable[object]) -> None:
        if isinstance(arms, str | bytes) or not np.iterable(arms):
            raise TypeError(f"arms must be a list of things to score, or a dict; got {arms!r}")
        self.answers = as_list(arms)
        self.values = list(arms.values()) if isinstance(arms, Mapping) else self.answers
        checks.arm_count(len(self.values))
        self.names = _distinct_names(self.answers)
        self._read = [Content(value) for value in self.values]
        self.contents = [content.digest for content in self._read]
        # The candidates whose stored hashes were made by the old rules, which left out some code.
        self._unrecorded: list[int] = []

    @property
    def index(self) -> Sequence[object]:
        """The index for a table: the answers if they are distinct scalars, or else the names."""
        plain = all(isinstance(answer, str | int | float | np.generic) for answer in self.answers)
        return self.answers if plain and len(set(self.answers)) == len(self.names) else self.names

    def name_of(self, arm: object) -> str | None:
        """Return the name of an arm that is given as one of the answers or by name, or None."""
        found = (name for name, x in zip(self.names, self.answers, strict=True) if x is arm)
        return None if arm is None else next(found, _name(arm))

    def by_name(self, values: Any) -> Any:
        """Return a mapping with its arms replaced by their names, and any other value unchanged."""
        if not isinstance(values, Mapping):
            return values
        return {self.name_of(arm): value for arm, value in values.items()}

    def contents_now(self) -> list[str]:
        """Hash the objects again, since scoring may change one by fitting it or filling a cache."""
        return [Content(value).digest for value in self.values]

    def changed(self, known: list[list[str]]) -> list[int]:
        """Return the candidates that differ from the stored ones.

        `known` holds every list of hashes that has been stored, and the closest is compared. Hashes
        that match by the old rules count as unchanged, and `unchecked` then names their candidates.
        """
        differences = (
            [k for k, (a, b) in enumerate(zip_longest(self.contents, old)) if a != b]
            for old in known
        )
        arms = min(differences, key=len)
        if arms and by_old_rules(self.contents_now) in known:
            self._unrecorded, arms = arms, []
        return arms

    def unchecked(self) -> str:
        """Name the candidates whose hashes could miss a change or a swap, or return "" if none."""
        counts, read = Counter(self.contents), enumerate(self._read)
        return self.listed(
            self._unrecorded
            or [k for k, x in read if x.unreadable or (x.draws and counts[x.digest] > 1)]
        )

    def listed(self, arms: list[int]) -> str:
        return listed([quoted_name(self.names[arm]) for arm in arms]) if arms else ""


class Content(ObjectHash):
    """A candidate's hash, which leaves out random generators because every draw changes them.

    `draws` says whether the candidate holds such a generator. `holds_users_code` says whether it
    holds a function or method of the user's, whose hash depends on the version of Python.
    """

    draws = holds_users_code = False

    def __init__(self, candidate: object) -> None:
        try:
            super().__init__(candidate)
        except Exception:  # an object that cannot be inspected may still be scored
            self.digest = self._give_up(candidate)

    def _object(self, value: object) -> object:
        if isinstance(value, GENERATORS):
            self.draws = True
            return "generator"
        return super()._object(value)

    def _function(self, function: types.FunctionType) -> object:
        self.holds_users_code |= is_users_module(function.__module__)
        return super()._function(function)


def as_list(things: Iterable[object]) -> list[object]:
    """List the items, sorting a set so that the order is the same from one run to the next."""
    if isinstance(things, set | frozenset):
        return sorted(things, key=lambda thing: (_name(thing), Content(thing).digest))
    return list(things)


def _distinct_names(answers: Sequence[object]) -> list[str]:
    names = [_name(answer) for answer in answers]
    counts = Counter(names)
    return [f"{name} #{k + 1}" if counts[name] > 1 else name for k, name in enumerate(names)]


def _name(candidate: object) -> str:
    if isinstance(candidate, str):
        return candidate
    return str(
        getattr(candidate, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", str(candidate))
    )
