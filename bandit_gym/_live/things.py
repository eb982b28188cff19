"""The user's own things as arms, with names that are the same from one run to the next."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._store.identity import digest


class Things:
    """From a collection, or a mapping from names to things.

    Attributes:
        values: what `score` is called with.
        names: text for each.
        answers: what the caller gets back for each: its key in a mapping, or else itself.
        digest: tells these things from others of the same names.
    """

    def __init__(self, arms: Any) -> None:
        if isinstance(arms, str | bytes) or not np.iterable(arms):
            raise TypeError(f"arms must be a list of things to score, or a dict; got {arms!r}")
        if isinstance(arms, set | frozenset):
            arms = sorted(arms, key=_name)
        self.answers = list(arms)
        self.values = list(arms.values()) if isinstance(arms, Mapping) else self.answers
        checks.arm_count(len(self.values))
        names = [_name(answer) for answer in self.answers]
        counts = Counter(names)
        self.names = [f"{x} #{k + 1}" if counts[x] > 1 else x for k, x in enumerate(names)]
        self.digest = digest([_name(value) for value in self.values])
        plain = all(isinstance(answer, str | int | float | np.generic) for answer in self.answers)
        self.index = self.answers if plain and len(set(self.answers)) == len(names) else self.names


def _name(thing: Any) -> str:
    if isinstance(thing, str):
        return thing
    return str(getattr(thing, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", str(thing)))
