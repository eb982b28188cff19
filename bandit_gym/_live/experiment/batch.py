"""A batch of pulls to run, and the record of its results."""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._core.text import printable
from bandit_gym._live.storage.log import Event


def arrivals(entry: Event) -> Counter[int]:
    """Count the results that an entry holds for each arm."""
    if "totals" in entry:
        return Counter(dict(zip(entry["arms"], entry["counts"], strict=True)))
    return Counter(entry["arms"])


def rewards_by_arm(entry: Event) -> dict[int, list[float]]:
    """Group an entry's individual rewards by arm. An entry of totals gives an empty dict."""
    found = defaultdict(list)
    for arm, reward in zip(entry["arms"], entry.get("rewards", ()), strict=False):
        found[arm].append(reward)
    return dict(found)


class BatchRecord:
    """The pulls that a batch asked for, and the results that have come back. Arms are numbers.

    Attributes:
        step: the batch's index in the `Timeline`.
        case: if `find_best` was given cases, the index of the case that this batch scores.
        sums: each arm's total reward, whether it was entered as individual results or as a total.
        rewards: each arm's individual results.
        by_place: the individual results that were entered as a list in the batch's order, keyed by
            their position in that order.
        unplaced: the other individual results, by arm.
        corrected_by_arm: the arms whose last correction was given by arm, not as such a list.
    """

    def __init__(
        self, number: int, step: int, arms: list[int], counts: list[int], seed: int
    ) -> None:
        self.number, self.step, self._seed = number, step, seed
        self.case: int | None = None
        self.asked = Counter(dict(zip(arms, counts, strict=True)))
        self.awaited = self.asked.copy()
        self.sums: defaultdict[int, float] = defaultdict(float)
        self.by_place: dict[int, float] = {}
        self.rewards: dict[int, list[float]] = {}
        self.unplaced: dict[int, list[float]] = {}
        self.corrected_by_arm: set[int] = set()
        self.abandoned = False

    def entered(self, arm: int) -> int:
        return self.asked[arm] - self.awaited[arm]

    def keep(self, entry: Event) -> None:
        self.awaited.subtract(arrivals(entry))
        if "totals" in entry:
            for arm, total in zip(entry["arms"], entry["totals"], strict=True):
                self.sums[arm] += total
            return
        for arm, rewards in rewards_by_arm(entry).items():
            self.sums[arm] += math.fsum(rewards)
            self.rewards.setdefault(arm, []).extend(rewards)
            if "places" not in entry:
                self.unplaced.setdefault(arm, []).extend(rewards)
        if "places" in entry:
            self.by_place.update(zip(entry["places"], entry["rewards"], strict=True))

    def forget(self, correction: Event) -> None:
        """Drop the results that a correction replaces, and mark those pulls as awaited again."""
        arms = correction["replaced"]
        if "places" in correction:
            self.corrected_by_arm.difference_update(arms)
        else:
            self.corrected_by_arm.update(arms)
        for arm in arms:
            self.awaited[arm] = self.asked[arm]
            for entries in (self.sums, self.rewards, self.unplaced):
                entries.pop(arm, None)
        if self.by_place:
            is_kept = (~np.isin(self.order(), arms)).tolist()
            self.by_place = {place: x for place, x in self.by_place.items() if is_kept[place]}

    def as_entry(self, totals: bool) -> Event:
        """Return all the batch's results as one entry, of totals or of individual results."""
        if totals:
            counts, sums = [self.entered(arm) for arm in self.sums], list(self.sums.values())
            return {"batch": self.number, "arms": list(self.sums), "counts": counts, "totals": sums}
        arms = [arm for arm, rewards in self.rewards.items() for _ in rewards]
        rewards = list(itertools.chain(*self.rewards.values()))
        return {"batch": self.number, "arms": arms, "rewards": rewards}

    def order(self) -> np.ndarray:
        """Return the arm of each pull, in the batch's shuffled order.

        The order is recomputed and never stored, so it uses `RandomState`, whose stream NumPy keeps
        the same in every version.
        """
        arms = np.repeat(list(self.asked), list(self.asked.values()))
        if len(self.asked) == 1:
            return arms
        return np.random.RandomState([*divmod(self._seed, 2**32), self.number]).permutation(arms)


class Batch:
    """Pulls to run, as `LiveExperiment.next_batch` hands them out. `len(batch)` is how many.

    Attributes:
        number: the batch's number, counted from 1. Use it to name the batch when recording results.
        counts: the pulls of each arm.
        pending: each arm's pulls whose results were still awaited when you got this object.
    """

    def __init__(self, record: BatchRecord, labels: Sequence[str | int]) -> None:
        self.number, self._record, self._labels = record.number, record, labels
        self.counts = self._by_arm(record.asked, "pulls")
        self.pending = self._by_arm(Counter() if record.abandoned else record.awaited, "pending")

    @functools.cached_property
    def order(self) -> list[str | int]:
        """The arm of each pull, shuffled, as for the wells of a plate. It never changes."""
        return [self._labels[arm] for arm in self._record.order().tolist()]

    def _by_arm(self, counts: Counter[int], name: str) -> pd.Series:
        values = np.zeros(len(self._labels), np.int64)
        values[list(counts)] = list(counts.values())
        return pd.Series(values, pd.Index(self._labels, name="arm"), name=name)

    def __len__(self) -> int:
        return self._record.asked.total()

    def __repr__(self) -> str:
        shown = self.counts[self.counts > 0].rename(index=printable)
        counts = shown.to_string(header=False, max_rows=30)
        return f"Batch {self.number}: {len(self):,} pulls, {self.pending.sum():,} pending\n{counts}"
