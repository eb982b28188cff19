"""Checking new or corrected results against their batch, and turning them into events."""

from collections import Counter

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._inference import by_arm, counts_by_arm
from bandit_gym._live.experiment.batch import BatchRecord, arrivals, rewards_by_arm
from bandit_gym._live.experiment.entries import FORMS, Entry, limits
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._live.storage.log import Event
from bandit_gym._presentation import counted, listed, quoted_name
from bandit_gym.envs import NumberByArm

_IF_NEW = "if these really are new, pass again=True"
_MANY = 20  # the rewards of this many pulls seldom sum to a fraction below 1


def new_results(state: ExperimentState, batch: BatchRecord, entry: Entry, again: bool) -> Event:
    """Return the event that records an entry of individual results.

    A list in the batch's order may be entered again as it fills up, and only its new results are
    recorded. `again` turns off the checks for accidental repeats.
    """
    if entry.places is not None and batch.by_place:
        earlier = _by_place(batch)[entry.places]
        is_new = np.isnan(earlier)
        for k in np.flatnonzero(~is_new & (earlier != entry.rewards))[:1]:
            raise ValueError(
                f"pull {entry.places[k] + 1} of batch {batch.number} was already entered, as "
                f"{earlier[k]:g} and not {entry.rewards[k]:g}; check the batch's number, or call "
                "correct() to replace it"
            )
        if not is_new.any():
            raise ValueError(f"these results of batch {batch.number} were already entered")
        entry = Entry(entry.arms[is_new], entry.rewards[is_new], entry.places[is_new], entry.named)
    event, may_repeat = _event(batch, entry), entry.places is not None and not again
    if may_repeat and (corrected := batch.corrected_by_arm.intersection(event["arms"])):
        raise ValueError(_cannot_match(state, batch, min(corrected), "corrected"))
    _new(state, batch, event, again)
    if may_repeat and (arm := _first_to_repeat(batch, event)) is not None:
        warn(f"all are counted, but {_cannot_match(state, batch, arm, 'entered')}", UsageWarning)
    return event


def _first_to_repeat(batch: BatchRecord, event: Event) -> int | None:
    """Return the first arm with a reward in `event` equal to one already entered by arm, if any."""
    new = rewards_by_arm(event) if batch.unplaced else {}
    return next((arm for arm in new if set(batch.unplaced.get(arm, ())) & set(new[arm])), None)


def _cannot_match(state: ExperimentState, batch: BatchRecord, arm: int, verb: str) -> str:
    return (
        f"the results of {quoted_name(state.labels[arm])} in batch {batch.number} were {verb} by "
        "arm, so a list cannot show which of them it repeats; give the whole list as it now stands "
        f"to correct() or, {_IF_NEW}"
    )


def new_totals(
    state: ExperimentState,
    batch: BatchRecord,
    totals: NumberByArm,
    pulls: NumberByArm | None,
    again: bool,
) -> Event:
    """Return the event that records each arm's total reward.

    Without `pulls`, each total is taken to cover all the pulls that the batch asked of that arm.
    """
    sums = _sums(state, totals)
    counts = np.array([batch.asked[arm] for arm in range(len(sums))]) * ~np.isnan(sums)
    return _new(state, batch, _totals_event(state, batch, sums, counts, pulls), again)


def corrected_results(
    state: ExperimentState, batch: BatchRecord, entry: Entry, again: bool
) -> Event:
    """Return the event that replaces the individual results of the arms in `entry`.

    In a list in the batch's order, a blank leaves that pull's result unchanged.
    """
    if entry.places is not None:
        values, order = _by_place(batch), batch.order()
        is_left = np.delete(~np.isnan(values), entry.places)
        if is_left.any() and (values[entry.places] == entry.rewards).any():
            warn(
                "a blank leaves its pull as it was entered; to withdraw a result, correct its arm "
                "by name, with the results that remain",
                UsageWarning,
            )
        values[entry.places] = entry.rewards
        places = np.flatnonzero(~np.isnan(values) & np.isin(order, entry.named))
        entry = Entry(order[places], values[places], places, entry.named)
    event = _replacing(state, batch, _event(batch, entry), entry.named, again)
    counts = arrivals(event)
    if fewer := [arm for arm in entry.named if 0 < counts[arm] < batch.entered(arm)]:
        warn(
            f"{quoted_name(state.labels[fewer[0]])} had {batch.entered(fewer[0]):,} results in "
            f"batch {batch.number}, and now has {counts[fewer[0]]:,}. A correction replaces all "
            "of an arm's results there, so if the others were right, correct it again with them",
            UsageWarning,
        )
    return event


def corrected_totals(
    state: ExperimentState,
    batch: BatchRecord,
    totals: NumberByArm,
    pulls: NumberByArm | None,
    again: bool,
) -> Event:
    """Return the event that replaces some arms' results with these totals.

    Without `pulls`, each total is taken to cover as many pulls as were entered for that arm before
    or, if none were, all that the batch asked for.
    """
    sums = _sums(state, totals)
    named = np.flatnonzero(~np.isnan(sums)).tolist()
    counts = np.zeros(len(sums), np.int64)
    counts[named] = [batch.entered(arm) or batch.asked[arm] for arm in named]
    event = _totals_event(state, batch, sums, counts, pulls)
    event = _replacing(state, batch, event, named, again)
    partial = [arm for arm in named if counts[arm] < batch.asked[arm]]
    if partial and pulls is None and not batch.abandoned:
        warn(
            f"the total of {quoted_name(state.labels[partial[0]])} is taken to be of the "
            f"{counts[partial[0]]:,} pulls entered before, and not of all "
            f"{batch.asked[partial[0]]:,} asked for; say which with pulls=",
            UsageWarning,
        )
    return event


def _by_place(batch: BatchRecord) -> np.ndarray:
    """Return the results that were entered in the batch's order, with NaN for the other pulls."""
    values = np.full(batch.asked.total(), np.nan)
    values[list(batch.by_place)] = list(batch.by_place.values())
    return values


def _event(batch: BatchRecord, entry: Entry) -> Event:
    event = {"batch": batch.number, "arms": entry.arms.tolist(), "rewards": entry.rewards.tolist()}
    return event if entry.places is None else event | {"places": entry.places.tolist()}


def _sums(state: ExperimentState, totals: NumberByArm) -> np.ndarray:
    """Return the totals as an array by arm, with NaN for an arm that is not named."""
    sums = by_arm("totals", totals, state.labels, absent=np.nan)
    if hasattr(totals, "keys"):
        state.lineup.warn_if_ambiguous(totals.keys(), "name")
    return sums


def _totals_event(
    state: ExperimentState,
    batch: BatchRecord,
    sums: np.ndarray,
    usual: np.ndarray,
    pulls: NumberByArm | None,
) -> Event:
    labels, (low, high) = state.labels, limits(state)
    counts = usual if pulls is None else counts_by_arm("pulls", pulls, labels)
    for arm in np.flatnonzero((counts > 0) | (np.nan_to_num(sums) != 0)):
        name = f"the total of {counts[arm]:,} pulls of {quoted_name(labels[arm])}"
        checks.number(name, sums[arm], low * counts[arm], high * counts[arm], "[]")
    arms = np.flatnonzero(counts)
    are_fractions = (sums[arms] < 1).all() and (sums[arms] > 0).any()
    if (low, high) == (0, 1) and are_fractions and counts[arms].min() >= _MANY:
        warn(
            "these totals are all below 1, as rates would be, and are taken for sums; if they are "
            "rates, call correct() with each rate times its pulls",
            UsageWarning,
        )
    event = {"batch": batch.number, "arms": arms.tolist()}
    return event | {"counts": counts[arms].tolist(), "totals": sums[arms].tolist()}


def _new(state: ExperimentState, batch: BatchRecord, event: Event, again: bool) -> Event:
    """Return `event`, after checking that it is neither a repeat nor meant for another batch."""
    if not event["arms"]:
        raise ValueError(f"there are no results in this entry; {FORMS}")
    counts = arrivals(event)
    _require_asked_for(state, batch, counts)
    for arm, count in counts.items():
        if count > batch.awaited[arm]:
            raise ValueError(
                f"{_asked(state, batch, arm)}, and {batch.entered(arm):,} were already entered, "
                f"so it cannot take {count:,} more; check the batch's number, and enter only what "
                "is new, or call correct() to replace what was entered"
            )
    if again:
        return event
    if state.earlier.has_had(batch, event):
        raise _entered_for(batch.number)
    if others := state.earlier.others_with(event):
        raise _entered_for(min(others))
    for arm, earlier in state.earlier.repeated(batch, event).items():
        raise ValueError(
            f"this entry repeats what was already entered for {quoted_name(state.labels[arm])} "
            f"in batch {batch.number} ({listed([f'{x:g}' for x in earlier])}), which "
            f"would count twice; enter only what is new or, {_IF_NEW}"
        )
    return event


def _replacing(
    state: ExperimentState, batch: BatchRecord, event: Event, named: list[int], again: bool
) -> Event:
    _require_asked_for(state, batch, arrivals(event))
    if not (replaced := [arm for arm in named if batch.asked[arm]]):
        raise ValueError(f"this correction names no arm of batch {batch.number}; {FORMS}")
    if not again and (others := state.earlier.others_with(event)):
        raise _entered_for(min(others))
    return event | {"replaced": replaced}


def _require_asked_for(state: ExperimentState, batch: BatchRecord, counts: Counter[int]) -> None:
    for arm, count in counts.items():
        if count > batch.asked[arm]:
            raise ValueError(
                f"{_asked(state, batch, arm)}, so it cannot take {counted(count, 'result')}; check "
                "the batch's number. Where traffic is not exact, ask for batches larger than it "
                "and abandon() the rest, or give your table to advise()"
            )


def _asked(state: ExperimentState, batch: BatchRecord, arm: int) -> str:
    name = quoted_name(state.labels[arm])
    return f"batch {batch.number} asked for {counted(batch.asked[arm], 'pull')} of {name}"


def _entered_for(number: int) -> ValueError:
    return ValueError(f"the same results were already entered, for batch {number}; {_IF_NEW}")
