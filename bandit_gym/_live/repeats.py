"""Whether an entry holds a batch's earlier results again, as a sheet does while it fills."""

import math
from collections import Counter, defaultdict

from bandit_gym._live.batch import BatchRecord
from bandit_gym._live.log import Event
from bandit_gym._live.state import ExperimentState

_SMALL = 10  # whole numbers up to this are ratings or counts
_OFTEN, _COMMON = 3, 0.1  # the times and the share at which a value repeats by nature
_COINCIDENCE = 0.001


def repeated(state: ExperimentState, batch: BatchRecord, event: Event) -> dict[int, list[float]]:
    """By arm, the earlier results that all come again, where chance would not explain it."""
    new = defaultdict(list)
    for arm, value in zip(event["arms"], event.get("rewards", ()), strict=False):
        new[arm].append(value)
    # A list in the batch's order has already lost what earlier lists held.
    before = batch.unplaced if "places" in event else batch.rewards
    earlier = {arm: before[arm] for arm in new if 0 < len(before.get(arm, ())) <= len(new[arm])}
    again = {arm: old for arm, old in earlier.items() if Counter(old) <= Counter(new[arm])}
    small = all(x == int(x) and abs(x) <= _SMALL for arm in again for x in new[arm])
    telling = {
        arm: old
        for arm, old in again.items()
        if not small and not all(_is_common(value, state) for value in old)
    }
    leading = {arm: old for arm, old in again.items() if new[arm][: len(old)] == old}
    chance = math.prod(_chance(old, new[arm]) for arm, old in leading.items())
    return telling or (leading if leading == earlier and chance < _COINCIDENCE else {})


def _is_common(value: float, state: ExperimentState) -> bool:
    often = max(_OFTEN, _COMMON * len(state.history))
    return value in (0, 1, *state.header["reward_range"]) or state.frequencies[value] >= often


def _chance(old: list[float], new: list[float]) -> float:
    """That results like `new` would begin with `old`."""
    counts = Counter(new)
    return math.prod(counts[value] / len(new) for value in old)
