"""A batch of pulls to run, and the record of its results."""

import functools
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd


class BatchRecord:
    """What a batch asked for, and what has come back. Arms are numbers here."""

    def __init__(self, number: int, arms: list[int], counts: list[int], seed: int) -> None:
        self.number, self._seed = number, seed
        self.asked = Counter(dict(zip(arms, counts, strict=True)))
        self.awaited = self.asked.copy()
        self.by_place: dict[int, float] = {}
        self.rewards: dict[int, list[float]] = {}
        self.unplaced: dict[int, list[float]] = {}  # those that came by arm, not by place
        self.abandoned = False

    def keep(self, results: list[tuple[int, float]], places: list[int] | None) -> None:
        for k, (arm, reward) in enumerate(results):
            self.rewards.setdefault(arm, []).append(reward)
            if places is None:
                self.unplaced.setdefault(arm, []).append(reward)
            else:
                self.by_place[places[k]] = reward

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
        return [self._labels[arm] for arm in self._record.order()]

    def _by_arm(self, counts: Counter[int], name: str) -> pd.Series:
        values = np.zeros(len(self._labels), np.int64)
        values[list(counts)] = list(counts.values())
        return pd.Series(values, pd.Index(self._labels, name="arm"), name=name)

    def __len__(self) -> int:
        return self._record.asked.total()

    def __repr__(self) -> str:
        counts = self.counts[self.counts > 0].to_string(header=False, max_rows=30)
        return f"Batch {self.number}: {len(self):,} pulls, {self.pending.sum():,} pending\n{counts}"
