"""Converting a batch's results, in any of the forms that users may give, into arrays."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._live.experiment.batch import BatchRecord
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._presentation import quoted_name

Rewards: TypeAlias = float | Iterable[float | None] | None

# A list in the batch's order, a mapping by arm, (arm, reward) pairs, or a table.
BatchResults: TypeAlias = (
    Iterable[float | None] | Mapping[Any, Rewards] | Iterable[tuple[Any, Rewards]] | pd.DataFrame
)

FORMS = (
    "give a mapping from arm to rewards, a table that advise reads, or a list with "
    "one reward for each pull in the batch's order (None where there is none yet)"
)


class Entry(NamedTuple):
    """The results that the user gave, without the missing ones.

    Attributes:
        places: each result's position in the batch's order, or None if they were given by arm.
        named: the arms that the entry mentions, whether or not it has results for them.
    """

    arms: np.ndarray
    rewards: np.ndarray
    places: np.ndarray | None
    named: list[int]


def limits(state: ExperimentState) -> tuple[float, float]:
    return checks.reward_limits(*map(float, state.header["reward_range"]))


def reward(name: str, value: object, state: ExperimentState) -> float:
    return checks.number(name, checks.floats(name, value, 0).item(), *limits(state), "[]")


def read(state: ExperimentState, batch: BatchRecord, results: Any) -> Entry:
    if isinstance(results, pd.DataFrame):
        return _by_arm(state, *_columns(batch, results))
    if isinstance(results, pd.Series):
        if _is_by_arm(state, batch, results):
            return _by_arm(state, results.index.tolist(), results.tolist())
    elif hasattr(results, "items"):
        results = results.items()
    if isinstance(results, str | bytes) or not np.iterable(results):
        raise TypeError(f"cannot read the results {results!r}; {FORMS}")
    items = results.tolist() if hasattr(results, "tolist") else list(results)
    if _all_are(items, tuple) and set(map(len, items)) <= {2}:
        keys, values = [arm for arm, _ in items], [rewards for _, rewards in items]
        entry = _by_arm(state, keys, values)
        if _may_be_places(state, batch, keys, values):
            warn(
                "these keys are taken for the arms' numbers. Give names as text or, if they are "
                "places in the batch's order, call correct() with a list in that order",
                UsageWarning,
            )
        return entry
    if isinstance(results, set | frozenset):
        raise TypeError(f"a set has no order, so its rewards cannot be matched to pulls; {FORMS}")
    return _in_order(state, batch, items)


def _may_be_places(
    state: ExperimentState, batch: BatchRecord, keys: list[Any], values: list[Any]
) -> bool:
    """Return whether the keys may be positions in the batch's order, and not arms' numbers.

    `enumerate` and `Series.to_dict` produce such keys. They are suspected only if none of them is
    also an arm's name.
    """
    if not _all_are(keys, int, np.integer) or len(set(keys)) < len(keys):
        return False
    if any(map(_is_several, values)) or set(map(str, keys)) & set(map(str, state.labels)):
        return False
    return bool(keys) and max(keys) < batch.asked.total() and batch.order()[keys].tolist() != keys


def is_plain_table(results: pd.DataFrame) -> bool:
    """Return whether a table has the columns arm and reward, and each reward is a number or blank.

    Such a table has a result in each row, and a blank is one that is still to come.
    """
    table = _in_lower_case(results)
    if any(list(table).count(name) != 1 for name in ("arm", "reward")):
        return False
    texts = [cell for cell in table["reward"].tolist() if isinstance(cell, str)]
    return bool(pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").notna().all())


def _in_lower_case(results: pd.DataFrame) -> pd.DataFrame:
    return results.rename(columns=lambda name: str(name).strip().lower())


def _columns(batch: BatchRecord, results: pd.DataFrame) -> tuple[list[object], list[Any]]:
    table = _in_lower_case(results)
    implied: dict[object, tuple[int, str]] = {
        "batch": (batch.number, f"of batch {batch.number}; if not, withdraw it with correct()"),
        "pulls": (1, "one result; if not, call correct() with totals= and pulls="),
        "count": (1, "one result; if not, call correct() with columns={'count': 'count'}"),
    }
    for name, column in table.items():
        if name not in implied:
            continue
        value, taken = implied[name]
        if (pd.to_numeric(column, errors="coerce").astype(float) != value).any():
            warn(f"the column {name} is not read, and each row is taken as {taken}", UsageWarning)
    return table["arm"].tolist(), table["reward"].tolist()


def _is_by_arm(state: ExperimentState, batch: BatchRecord, results: pd.Series) -> bool:
    """Return True if the Series is indexed by arm, and False if it is in the batch's order.

    An index of row numbers is accepted only if it is complete and in order. An ambiguous index
    gives a warning or an error.
    """
    index, size = results.index, batch.asked.total()
    if str(index.name).strip().lower() == "arm" or not pd.api.types.is_integer_dtype(index):
        return True
    if results.empty or (results.dtype == object and any(map(_is_several, results))):
        return True
    is_whole = len(index) == size and index.is_unique
    could_be_rows = index.max() < size or (is_whole and np.ptp(index) == size - 1)
    if (arms := _as_arms(state, batch, index)) is None:
        if is_whole and index.is_monotonic_increasing:
            return False
    elif not could_be_rows or arms == batch.order().tolist():
        return True
    elif index.name is not None:
        warn(f"the index of this Series is taken to hold arms. {_say_which(size)}", UsageWarning)
        return True
    elif index.equals(pd.RangeIndex(size)):
        if not isinstance(state.labels[0], str):
            warn(f"this Series is taken in the batch's order. {_say_which(size)}", UsageWarning)
        return False
    raise ValueError(
        "this Series may have been sorted or filtered, so it does not say which arm each result "
        f"is of. {_say_which(size)}"
    )


def _say_which(size: int) -> str:
    return (
        'If its index holds arms, give it with .rename_axis("arm"); if it holds places in the '
        f"batch's order, counted from 0, with .reindex(range({size})).tolist()"
    )


def _as_arms(state: ExperimentState, batch: BatchRecord, index: pd.Index) -> list[int] | None:
    """Return the index as arms' numbers, or None if any value is not an arm of this batch."""
    try:
        arms = [state.lineup.by_name(arm) for arm in index.tolist()]
    except ValueError:
        return None
    return arms if all(batch.asked[arm] for arm in set(arms)) else None


def _by_arm(state: ExperimentState, keys: Sequence[object], values: list[Any]) -> Entry:
    """Build an entry from arms (`keys`) and, for each, one reward or several (`values`)."""
    codes, distinct = pd.factorize(np.fromiter(keys, object, len(keys)), use_na_sentinel=False)
    named = np.array([state.lineup.by_name(key) for key in distinct], np.int64)
    state.lineup.warn_if_ambiguous(distinct, "name")
    arms = named[codes]
    if not _all_are(values, float, int, np.number, np.bool_, type(None)):
        lists = [_listed(value) for value in values]
        arms = np.repeat(arms, [len(rewards) for rewards in lists])
        values = list(itertools.chain.from_iterable(lists))
    known, rewards = _checked(
        state, values, lambda k: f"a reward of {quoted_name(state.labels[arms[k]])}"
    )
    return Entry(arms[known], rewards, None, sorted(set(named.tolist())))


def _all_are(values: list[Any], *kinds: type) -> bool:
    return all(issubclass(kind, kinds) for kind in set(map(type, values)))


def _is_several(value: object) -> bool:
    return not isinstance(value, float | int | str | None) and np.iterable(value)


def _listed(value: Any) -> list[Any]:
    if not _is_several(value):
        return [value]
    if hasattr(value, "items") and not isinstance(value, pd.Series):
        raise TypeError(f"an arm's rewards must be a number or a list, got {value!r}")
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _in_order(state: ExperimentState, batch: BatchRecord, values: list[Any]) -> Entry:
    if len(values) != batch.asked.total():
        raise ValueError(
            f"batch {batch.number} has {batch.asked.total():,} pulls, but this list has "
            f"{len(values):,} entries; {FORMS}"
        )
    places, rewards = _checked(state, values, lambda k: f"reward number {k + 1}")
    arms = batch.order()[places]
    return Entry(arms, rewards, places, np.unique(arms).tolist())


def _checked(
    state: ExperimentState, values: list[Any], name_of: Callable[[int], str]
) -> tuple[np.ndarray, np.ndarray]:
    """Check the values, and return the positions of those not missing, and their rewards."""
    cells = np.fromiter(values, object, len(values))
    known, (low, high) = np.flatnonzero(~pd.isna(cells)), limits(state)
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        rewards = np.array(cells[known].tolist(), float)
        if rewards.ndim == 1 and ((rewards >= low) & (rewards <= high)).all():
            return known, rewards
    # Some value is invalid. Check them one at a time, so that the error names the first.
    return known, np.array([reward(name_of(k), cells[k], state) for k in known.tolist()])
