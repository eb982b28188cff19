"""Whether an entry holds earlier results again: under another batch, or as a sheet fills."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from bandit_gym._live.experiment.batch import BatchRecord, rewards_by_arm
from bandit_gym._live.storage.log import Event

# Judgements. A false alarm costs only `again=True`.
_DISTINCTIVE = 5  # different values, beyond which two batches do not agree by chance
_SMALL = 10  # whole numbers up to this are ratings or counts
_OFTEN, _COMMON = 3, 0.1  # the times and the share at which a value repeats by nature
_COINCIDENCE = 0.001

ByArm = dict[int, list[float]]


class EarlierEntries:
    """What has been entered for batches, in the forms by which a repeat is known."""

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
        """Whether the batch has had this very entry."""
        if not any(map(batch.entered, batch.asked)) or ("places" in entry and batch.by_place):
            return False
        return batch.number in self._batches.get(_content_hash(entry), ())

    def others_with(self, entry: Event) -> set[int]:
        """The other batches that had the same numbers, if those are too varied for chance."""
        if not (found := self._batches.get(_numbers_hash(entry), set()) - {entry["batch"]}):
            return found
        values = len(set(entry.get("rewards", ())))
        is_varied = "places" in entry or values > len(set(entry["arms"]))
        return found if values >= _DISTINCTIVE and is_varied else set()

    def repeated(self, batch: BatchRecord, entry: Event) -> ByArm:
        """By arm, the earlier results that all come again, where chance would not explain it."""
        # A list in the batch's order has already lost what earlier lists held.
        before = batch.unplaced if "places" in entry else batch.rewards
        new = rewards_by_arm(entry) if before else {}
        earlier = {arm: before[arm] for arm in new if 0 < len(before.get(arm, ())) <= len(new[arm])}
        again = {arm: old for arm, old in earlier.items() if Counter(old) <= Counter(new[arm])}
        return self._with_rare_values(again, new) or _in_the_same_order(earlier, new)

    def _with_rare_values(self, again: ByArm, new: ByArm) -> ByArm:
        """The arms whose repeated results include a value that does not recur by nature."""
        if all(x == int(x) and abs(x) <= _SMALL for arm in again for x in new[arm]):
            return {}
        return {arm: old for arm, old in again.items() if not all(map(self._is_common, set(old)))}

    def _is_common(self, value: float) -> bool:
        often = max(_OFTEN, _COMMON * self._count)
        return value in self._natural or self._frequencies[value] >= often


def _numbers(entry: Event) -> np.ndarray:
    return np.array(entry["totals" if "totals" in entry else "rewards"], float)


def _numbers_hash(entry: Event) -> bytes:
    """Of its bare numbers, as they were typed."""
    return hashlib.sha256(_numbers(entry).tobytes()).digest()


def _content_hash(entry: Event) -> bytes:
    """The same in any order."""
    values = _numbers(entry)
    rows = np.array([entry["arms"], values, entry.get("counts", values)], float)
    return hashlib.sha256(rows[:, np.lexsort(rows[:2])].tobytes()).digest()


def _in_the_same_order(earlier: ByArm, new: ByArm) -> ByArm:
    """All the earlier results, if every arm's new ones begin with them, against the odds."""
    if any(new[arm][: len(old)] != old for arm, old in earlier.items()):
        return {}
    chance = math.prod(_chance(old, new[arm]) for arm, old in earlier.items())
    return earlier if chance < _COINCIDENCE else {}


def _chance(old: list[float], new: list[float]) -> float:
    """That results like `new` would begin with `old`."""
    counts = Counter(new)
    return math.prod(counts[value] / len(new) for value in old)
