"""Detecting results that are entered twice by mistake.

This happens when the same results are recorded under another batch's number, or when a spreadsheet
is entered again after more rows have been filled in.
"""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from bandit_gym._live.experiment.batch import BatchRecord, rewards_by_arm
from bandit_gym._live.storage.log import Event

# These thresholds are heuristics, which trade missed repeats against false alarms. A false alarm
# only makes the user pass `again=True`.
_DISTINCTIVE = 5  # with this many distinct values, two equal batches are no coincidence
_SMALL = 10  # whole numbers up to this are taken for ratings or counts, which often recur
# A value is common once it has come this many times, and makes up this share of all results.
_OFTEN, _COMMON = 3, 0.1
_COINCIDENCE = 0.001  # a match with a lower probability than this is taken for a repeat

ByArm = dict[int, list[float]]


class EarlierEntries:
    """Hashes and value counts of the entries so far, by which a repeat is recognised."""

    def __init__(self, reward_range: Sequence[float] | None) -> None:
        self._natural = {0, 1, *(reward_range or ())}
        self._batches: defaultdict[bytes, set[int]] = defaultdict(set)  # by an entry's hash
        self._frequencies: Counter[float] = Counter()
        self._count = 0

    def add(self, entry: Event) -> None:
        self._frequencies.update(rewards := entry.get("rewards", ()))
        self._count += len(rewards)
        if sum(entry.get("counts", ())) + len(rewards) > 1:
            for digest in (_content_hash(entry), _numbers_hash(entry)):
                self._batches[digest].add(entry["batch"])

    def forget(self, batch: BatchRecord, arms: list[int]) -> None:
        for arm in arms:
            self._frequencies.subtract(rewards := batch.rewards.get(arm, ()))
            self._count -= len(rewards)
        for numbers in self._batches.values():
            numbers.discard(batch.number)

    def has_had(self, batch: BatchRecord, entry: Event) -> bool:
        """Return whether this same entry, in any order, was already recorded for the batch."""
        if not any(map(batch.entered, batch.asked)) or ("places" in entry and batch.by_place):
            return False
        return batch.number in self._batches.get(_content_hash(entry), ())

    def others_with(self, entry: Event) -> set[int]:
        """Return the other batches that had the same numbers, unless that may be coincidence."""
        if not (found := self._batches.get(_numbers_hash(entry), set()) - {entry["batch"]}):
            return found
        values = len(set(entry.get("rewards", ())))
        is_varied = "places" in entry or values > len(set(entry["arms"]))
        return found if values >= _DISTINCTIVE and is_varied else set()

    def repeated(self, batch: BatchRecord, entry: Event) -> ByArm:
        """Return, by arm, the batch's earlier results that this entry appears to repeat.

        An arm is included only if all its earlier results come again, and coincidence is an
        unlikely explanation.
        """
        # If the entry is a list in the batch's order, the caller has already removed the results
        # that earlier lists held.
        before = batch.unplaced if "places" in entry else batch.rewards
        new = rewards_by_arm(entry) if before else {}
        earlier = {arm: before[arm] for arm in new if 0 < len(before.get(arm, ())) <= len(new[arm])}
        again = {arm: old for arm, old in earlier.items() if Counter(old) <= Counter(new[arm])}
        return self._with_rare_values(again, new) or _in_the_same_order(earlier, new)

    def _with_rare_values(self, again: ByArm, new: ByArm) -> ByArm:
        """Keep the arms of `again` whose repeated results include an uncommon value."""
        if all(x == int(x) and abs(x) <= _SMALL for arm in again for x in new[arm]):
            return {}
        return {arm: old for arm, old in again.items() if not all(map(self._is_common, set(old)))}

    def _is_common(self, value: float) -> bool:
        often = max(_OFTEN, _COMMON * self._count)
        return value in self._natural or self._frequencies[value] >= often


def _numbers(entry: Event) -> np.ndarray:
    return np.array(entry["totals" if "totals" in entry else "rewards"], float)


def _numbers_hash(entry: Event) -> bytes:
    """Hash an entry's rewards or totals in the order given, ignoring their arms."""
    return hashlib.sha256(_numbers(entry).tobytes()).digest()


def _content_hash(entry: Event) -> bytes:
    """Hash an entry's arms, values and counts, so that their order does not matter."""
    values = _numbers(entry)
    rows = np.array([entry["arms"], values, entry.get("counts", values)], float)
    return hashlib.sha256(rows[:, np.lexsort(rows[:2])].tobytes()).digest()


def _in_the_same_order(earlier: ByArm, new: ByArm) -> ByArm:
    """Return `earlier` if every arm's new results begin with its earlier ones, or else nothing.

    A match that could well be a coincidence does not count.
    """
    if any(new[arm][: len(old)] != old for arm, old in earlier.items()):
        return {}
    probability = math.prod(_prefix_probability(old, new[arm]) for arm, old in earlier.items())
    return earlier if probability < _COINCIDENCE else {}


def _prefix_probability(old: list[float], new: list[float]) -> float:
    """Return the probability that independent draws from the values in `new` begin with `old`."""
    counts = Counter(new)
    return math.prod(counts[value] / len(new) for value in old)
