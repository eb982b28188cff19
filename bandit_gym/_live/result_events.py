"""Results as a user enters them in bulk, checked and made into events."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.places import places_of, position
from bandit_gym._inference import by_arm, counts_by_arm
from bandit_gym._live import repeats
from bandit_gym._live.batch import BatchRecord
from bandit_gym._live.log import Event
from bandit_gym._live.state import ExperimentState, arrivals, entry_hashes
from bandit_gym._presentation import listed, quoted_name
from bandit_gym.envs import NumberByArm

_DISTINCTIVE = 5  # different values, beyond which two batches do not agree by chance
_FORMS = (
    "give a mapping from arm to rewards, a table with the columns arm and reward, or a list with "
    "one reward for each pull in the batch's order (None where there is none yet)"
)


def reward(name: str, value: object, state: ExperimentState) -> float:
    low, high = checks.reward_limits(*map(float, state.header["reward_range"]))
    return checks.number(name, checks.floats(name, value, 0).item(), low, high, "[]")


def from_results(state: ExperimentState, batch: BatchRecord, results: Any) -> Event:
    pairs = _pairs(results)
    if pairs is None:
        return _in_order(state, batch, list(results))
    places, arms, rewards = places_of(state.labels), [], []
    worded = not any(map(str.isdigit, places))  # or a number could be either arm
    for arm, values in pairs:
        numbered = worded and isinstance(arm, numbers.Integral)
        place = checks.index("arm", arm, len(places)) if numbered else position(arm, places)
        given, name = _known(values), f"a reward of {quoted_name(state.labels[place])}"
        rewards += [reward(name, value, state) for value in given]
        arms += [place] * len(given)
    return {"kind": "results", "batch": batch.number, "arms": arms, "rewards": rewards}


def _known(values: Any) -> list[Any]:
    """One reward or several, less any that are missing."""
    several = np.iterable(values) and not isinstance(values, str)
    return [value for value in (values if several else [values]) if not pd.isna(value)]


def _pairs(results: Any) -> Iterable[tuple[object, object]] | None:
    """Each arm with its rewards; None for rewards listed in the batch's order."""
    if isinstance(results, pd.DataFrame):
        return _table_rows(results)
    if isinstance(results, pd.Series) and isinstance(results.index, pd.RangeIndex):
        return results.items() if results.index.name == "arm" else None
    if hasattr(results, "items"):
        return results.items()
    if isinstance(results, str) or not hasattr(results, "__len__"):
        raise TypeError(f"cannot read the results {results!r}; {_FORMS}")
    return results if all(map(_is_pair, results)) else None


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2


def _table_rows(results: pd.DataFrame) -> Iterable[tuple[object, object]]:
    table = results.rename(columns=lambda name: str(name).strip().lower())
    if not {"arm", "reward"} <= set(table):
        raise ValueError(f"the table has the columns {list(results)}; {_FORMS}")
    return zip(table["arm"], table["reward"], strict=True)


def _in_order(state: ExperimentState, batch: BatchRecord, values: list[Any]) -> Event:
    """A list may be entered again as it fills: only what is new is taken."""
    order, fresh = batch.order(), {}
    if len(values) != len(order) or any(map(np.ndim, values)):
        raise ValueError(
            f"batch {batch.number} has {len(order):,} pulls, but this list has "
            f"{len(values):,} entries; {_FORMS}"
        )
    for place, value in enumerate(values):
        if pd.isna(value):
            continue
        value = reward(f"reward number {place + 1}", value, state)
        if place not in batch.by_place:
            fresh[place] = value
        elif value != batch.by_place[place]:
            raise ValueError(
                f"pull {place + 1} of batch {batch.number} was already entered, as "
                f"{batch.by_place[place]:g} and not {value:g}; check the batch's number"
            )
    if batch.by_place and not fresh:
        raise ValueError(f"these results of batch {batch.number} were already entered")
    event = {"kind": "results", "batch": batch.number, "arms": order[list(fresh)].tolist()}
    return event | {"rewards": list(fresh.values()), "places": list(fresh)}


def from_totals(
    state: ExperimentState, batch: BatchRecord, totals: NumberByArm, pulls: NumberByArm | None
) -> Event:
    """Without `pulls`, the totals are of all that the batch asked of the arms named."""
    labels = state.labels
    sums = by_arm("totals", totals, labels, absent=np.nan)
    asked = np.array([batch.asked[arm] for arm in range(len(labels))]) * ~np.isnan(sums)
    counts = asked if pulls is None else counts_by_arm("pulls", pulls, labels)
    low, high = checks.reward_limits(*map(float, state.header["reward_range"]))
    for arm in np.flatnonzero((counts > 0) | (np.nan_to_num(sums) != 0)):
        name = f"the total of {counts[arm]:,} pulls of {quoted_name(labels[arm])}"
        checks.number(name, sums[arm], low * counts[arm], high * counts[arm], "[]")
    arms = np.flatnonzero(counts)
    event = {"kind": "totals", "batch": batch.number, "arms": arms.tolist()}
    return event | {"counts": counts[arms].tolist(), "totals": sums[arms].tolist()}


def require_new(state: ExperimentState, batch: BatchRecord, event: Event, again: bool) -> None:
    """Refuse what looks entered twice, or under the wrong batch."""
    if not event["arms"]:
        raise ValueError(f"there are no results in this entry; {_FORMS}")
    for arm, count in arrivals(event).items():
        if count > batch.awaited[arm]:
            raise ValueError(
                f"batch {batch.number} asked for {batch.asked[arm]:,} pulls of "
                f"{quoted_name(state.labels[arm])}, and "
                f"{batch.asked[arm] - batch.awaited[arm]:,} were already entered, so it cannot "
                f"take {count:,} more; check the batch's number, and enter only what is new"
            )
    if again:
        return
    if found := _batches_with_same_entry(state, batch, event):
        raise ValueError(
            f"the same results were already entered, for batch {min(found)}; "
            "if these really are new ones, pass again=True"
        )
    if copied := repeats.repeated(state, batch, event):
        arm, earlier = next(iter(copied.items()))
        raise ValueError(
            f"this entry repeats what was already entered for {quoted_name(state.labels[arm])} "
            f"in batch {batch.number} ({listed([f'{x:g}' for x in earlier])}), which "
            "would count twice; enter only what is new or, if these really are new, pass again=True"
        )


def _batches_with_same_entry(state: ExperimentState, batch: BatchRecord, event: Event) -> set[int]:
    """This one if it has had the entry, or else others that had numbers too varied for chance."""
    whole, bare = (state.entered.get(digest, set()) for digest in entry_hashes(event))
    placed, values = "places" in event, len(set(event.get("rewards", ())))
    if batch.number in whole and not (placed and batch.by_place):
        return {batch.number}
    distinctive = values >= _DISTINCTIVE and (placed or values > len(set(event["arms"])))
    return bare - {batch.number} if distinctive else set()
