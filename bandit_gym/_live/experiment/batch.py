"""A batch of pulls to run, and the record of its results."""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._live.storage.log import Event


def arrivals(entry: Event) -> Counter[int]:
    """How many results an entry holds for each arm."""
    if "totals" in entry:
        return Counter(dict(zip(entry["arms"], entry["counts"], strict=True)))
    return Counter(entry["arms"])


def rewards_by_arm(entry: Event) -> dict[int, list[float]]:
    """Empty for totals."""
    found = defaultdict(list)
    for arm, reward in zip(entry["arms"], entry.get("rewards", ()), strict=False):
        found[arm].append(reward)
    return dict(found)


class BatchRecord:
    """What a batch asked for, and what has come back. Arms are numbers here.

    Attributes:
        step: its place in the timeline.
        case: in a search on cases, the one that its pulls are of.
        sums: by arm, of all that was entered, singly or as totals.
        rewards: by arm, those entered singly; `by_place` and `unplaced` divide them by whether
            they came in the batch's order.
        corrected_by_arm: the arms whose last correction did not come in that order.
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
        """Await again the results that it replaces."""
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
        """All that it holds, as totals or as single results."""
        if totals:
            counts, sums = [self.entered(arm) for arm in self.sums], list(self.sums.values())
            return {"batch": self.number, "arms": list(self.sums), "counts": counts, "totals": sums}
        arms = [arm for arm, rewards in self.rewards.items() for _ in rewards]
        rewards = list(itertools.chain(*self.rewards.values()))
        return {"batch": self.number, "arms": arms, "rewards": rewards}

    def order(self) -> np.ndarray:
        """Each pull's arm. It is not stored, so it uses the stream that NumPy never changes."""
        arms = np.repeat(list(self.asked), list(self.asked.values()))
        if len(self.asked) == 1:
            return arms
        return np.random.RandomState([*divmod(self._seed, 2**32), self.number]).permutation(arms)


class Batch:
    """Pulls to run, as `LiveExperiment.next_batch` hands them out. `len(batch)` is how many.

    Attributes:
        number: counts from 1, and names the batch when its results come.
        counts: the pulls of each arm.
        pending: those whose results were still awaited when you got this object.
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
        counts = self.counts[self.counts > 0].to_string(header=False, max_rows=30)
        return f"Batch {self.number}: {len(self):,} pulls, {self.pending.sum():,} pending\n{counts}"
