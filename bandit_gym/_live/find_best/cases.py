"""The questions, or other cases, on which `find_best` scores every arm in play."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._hashing import by_old_rules
from bandit_gym._live.find_best.candidates import Content, as_list

_MOST_DRAWN = 10**6  # the most cases to take from an iterator, which may never end

Used = Sequence[tuple[int, str]]  # the index and the hash of each case handed out so far


class Cases:
    """The user's cases, handed out in a seeded random order.

    The order is random because a list sorted by topic would bias an early verdict. A case is
    identified by its index in the list, so more cases may be added at the end.
    """

    def __init__(self, cases: Iterable[object], repeats: int, seed: int) -> None:
        self.values = _listed(cases)
        self._repeats = checks.integer("repeats", repeats, 1, 10**9)
        # NumPy keeps the stream of `RandomState` the same in every version. Drawing one rank per
        # case means that appending cases does not change the ranks of the earlier ones.
        self._ranks = np.random.RandomState([*divmod(seed, 2**32), 0]).random(len(self.values))
        self._queue: list[int] = []
        self._first = 0  # how many had been used when the queue was made

    def coming(self, used: Used, count: int) -> list[int]:
        """Return the indices of the next `count` cases, or fewer if fewer are due.

        No case is repeated until every case has been used.
        """
        if not 0 <= (taken := len(used) - self._first) < len(self._queue):
            uses = np.bincount([place for place, _ in used], minlength=len(self.values))
            uses = uses[: len(self.values)]
            due = np.flatnonzero((uses == uses.min()) & (uses < self._repeats))
            self._queue = due[self._ranks[due].argsort()].tolist()
            self._first, taken = len(used), 0
        return self._queue[taken : taken + count]

    def digest(self, place: int) -> str:
        """Return the hash of a case, or an empty string if part of it cannot be hashed."""
        content = Content(self.values[place])
        return "" if content.unreadable else content.digest

    def changed(self, used: Used) -> int | None:
        """Return the index of the first used case whose content is not what was scored, if any."""
        for place, digest in dict.fromkeys(used):
            now = functools.partial(self.digest, place)
            if digest and digest != now() and digest != by_old_rules(now):
                return place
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
            raise ValueError(
                f"cases yields over {_MOST_DRAWN:,} items, and may never end; give a list"
            )
    if not (values := as_list(cases)):
        raise ValueError("there are no cases; give some, and if they are an iterator, a fresh one")
    return values
