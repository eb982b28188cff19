"""Whether an entry holds a batch's earlier results again, as a sheet does while it fills."""

import math
from collections import Counter, defaultdict

from bandit_gym._live.batch import BatchRecord
from bandit_gym._live.log import Event
from bandit_gym._live.state import ExperimentState

# Judgements. A false alarm costs only `again=True`.
_SMALL = 10  # whole numbers up to this are ratings or counts
_OFTEN, _COMMON = 3, 0.1  # the times and the share at which a value repeats by nature
_COINCIDENCE = 0.001


ByArm = dict[int, list[float]]


def repeated(state: ExperimentState, batch: BatchRecord, event: Event) -> ByArm:
    """By arm, the earlier results that all come again, where chance would not explain it."""
    new: ByArm = defaultdict(list)
    for arm, value in zip(event["arms"], event.get("rewards", ()), strict=False):
        new[arm].append(value)
    # A list in the batch's order has already lost what earlier lists held.
    before = batch.unplaced if "places" in event else batch.rewards
    earlier = {arm: before[arm] for arm in new if 0 < len(before.get(arm, ())) <= len(new[arm])}
    again = {arm: old for arm, old in earlier.items() if Counter(old) <= Counter(new[arm])}
    return _with_rare_values(again, new, state) or _in_the_same_order(earlier, new)


def _with_rare_values(again: ByArm, new: ByArm, state: ExperimentState) -> ByArm:
    """The arms whose repeated results include a value that does not recur by nature."""
    if all(x == int(x) and abs(x) <= _SMALL for arm in again for x in new[arm]):
        return {}
    return {arm: old for arm, old in again.items() if not all(_is_common(x, state) for x in old)}


def _in_the_same_order(earlier: ByArm, new: ByArm) -> ByArm:
    """All the earlier results, if every arm's new ones begin with them, against the odds."""
    if any(new[arm][: len(old)] != old for arm, old in earlier.items()):
        return {}
    chance = math.prod(_chance(old, new[arm]) for arm, old in earlier.items())
    return earlier if chance < _COINCIDENCE else {}


def _is_common(value: float, state: ExperimentState) -> bool:
    often = max(_OFTEN, _COMMON * len(state.history))
    return value in (0, 1, *state.header["reward_range"]) or state.frequencies[value] >= often


def _chance(old: list[float], new: list[float]) -> float:
    """That results like `new` would begin with `old`."""
    counts = Counter(new)
    return math.prod(counts[value] / len(new) for value in old)
