"""The questions, or other cases, on which `find_best` scores every arm in play."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._live.find_best.candidates import Content, as_list

_MOST_DRAWN = 10**6  # from an iterator, which may never end

Used = Sequence[tuple[int, str]]  # each case handed out so far: its place, and its hash


class Cases:
    """They come in a seeded random order, as a list sorted by topic would bias an early verdict.

    A case is known by its place in the list, so more may be added at its end.
    """

    def __init__(self, cases: Iterable[object], repeats: int, seed: int) -> None:
        self.values = _listed(cases)
        self._repeats = checks.integer("repeats", repeats, 1, 10**9)
        # The stream that NumPy never changes, and one that a longer list only extends.
        self._ranks = np.random.RandomState([*divmod(seed, 2**32), 0]).random(len(self.values))
        self._queue: list[int] = []
        self._first = 0  # how many had been used when the queue was made

    def coming(self, used: Used, count: int) -> list[int]:
        """The places of up to `count` more. None comes again before all have come."""
        if not 0 <= (taken := len(used) - self._first) < len(self._queue):
            uses = np.bincount([place for place, _ in used], minlength=len(self.values))
            uses = uses[: len(self.values)]
            due = np.flatnonzero((uses == uses.min()) & (uses < self._repeats))
            self._queue = due[self._ranks[due].argsort()].tolist()
            self._first, taken = len(used), 0
        return self._queue[taken : taken + count]

    def digest(self, place: int) -> str:
        """Empty if the case cannot be read whole."""
        content = Content(self.values[place])
        return "" if content.unreadable else content.digest

    def difference(self, used: Used, by_content: bool) -> str | None:
        """The first way in which those used are no longer in the list, in words."""
        digests: dict[int, set[str]] = {}
        for place, digest in used:
            digests.setdefault(place, set()).add(digest)
        for place, known in digests.items():
            if place >= len(self.values):
                return f"case {place + 1:,} was scored, and there are now {len(self.values):,}"
            if by_content and self.digest(place) not in known:
                return f"case {place + 1:,} is not what was scored"
        return None


def _listed(cases: Iterable[object]) -> list[object]:
    if isinstance(cases, pd.DataFrame):
        cases = cases.to_dict("records")
    if isinstance(cases, Mapping):
        raise TypeError("cases must be a list; for a dict, give its .values() or its .items()")
    if isinstance(cases, str | bytes) or not np.iterable(cases):
        raise TypeError(f"cases must be a list, such as of questions; got {cases!r}")
    if not hasattr(cases, "__len__"):
        cases = list(itertools.islice(cases, _MOST_DRAWN + 1))
        if len(cases) > _MOST_DRAWN:
            raise ValueError(f"cases gives over {_MOST_DRAWN:,}, and may never end; give a list")
    if not (values := as_list(cases)):
        raise ValueError("there are no cases; give some, and if they are an iterator, a fresh one")
    return values
