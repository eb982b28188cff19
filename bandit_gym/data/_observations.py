"""Observed rewards: a log, successes and totals by arm, or counts by rating."""

import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym.data._header import Roles, key, listing, positions
from bandit_gym.data._reader import named, open_table
from bandit_gym.data._table import Table
from bandit_gym.instances import Instance
from bandit_gym.instances._builtin import Empirical

# Each entry's arm as a code, the codes' labels, and each entry's reward and count.
Tally = tuple[np.ndarray, list[str], np.ndarray, np.ndarray]

_ROLES = ("arm", "reward", "count", "successes", "totals", "failures", "ratings")
_CAPTION_RATINGS = {"unfunny": 1, "somewhatfunny": 2, "funny": 3}
_NEEDS = (
    "an arm column with either a reward column, successes and totals, or a column of counts for "
    "each rating; name others with columns={'arm': ..., 'reward': ...}"
)


def _rating_columns(names: Sequence[str], given: Any) -> dict[int, float]:
    if given is not None:
        if not isinstance(given, Mapping):
            raise TypeError("columns['ratings'] must map each column to its rating, as {'good': 2}")
        found = {name: positions(names, name) for name in given}
        if any(len(columns) != 1 for columns in found.values()):
            return {}
        return {found[name][0]: checks.number(f"rating {name!r}", given[name]) for name in given}
    keys = [key(name) for name in names]
    if set(_CAPTION_RATINGS) <= set(keys):
        return {keys.index(name): rating for name, rating in _CAPTION_RATINGS.items()}
    pattern = r"(?i)(?:rating|stars?)?[ _]*(\d+(?:\.\d+)?)[ _-]*(?:stars?)?"
    ratings = {i: float(m[1]) for i, name in enumerate(names) if (m := re.fullmatch(pattern, name))}
    return ratings if len(ratings) > 1 else {}


def _layout(names: Sequence[str], roles: Roles) -> str | None:
    """The layout that the user's `columns` imply, or else the first that fits."""
    fits = {
        "ratings": bool(_rating_columns(names, roles.given.get("ratings"))),
        "successes": roles.all_in(names, "successes", "totals")
        or roles.all_in(names, "successes", "failures"),
        "reward": roles.all_in(names, "reward"),
    }
    asked = [layout for layout in fits if layout in roles.given]
    return next((layout for layout in asked or fits if fits[layout]), None)


def read_observations(path: Any, columns: Any = None, **reading: Any) -> Instance:
    roles = Roles(columns, _ROLES)

    def recognise(names: list[str]) -> bool:
        layout = _layout(names, roles)  # a row of data can look like a row of ratings
        return bool(layout) and (layout != "ratings" or roles.all_in(names, "arm") or not names[0])

    table = open_table(path, named(recognise), _NEEDS, **reading)
    if not (layout := _layout(table.names, roles)):
        raise ValueError(f"{table.name} has the columns {listing(table.names)}, but needs {_NEEDS}")
    arm = roles.find(table.name, table.names, "arm")
    tallies = _log(table, roles, arm) if layout == "reward" else _counts(table, roles, arm, layout)
    numbers: dict[str, int] = {}
    parts = []
    for codes, labels, rewards, counts in tallies:
        arms = np.array([numbers.setdefault(label, len(numbers)) for label in labels])[codes]
        if len(numbers) > checks.MAX_ARMS:
            raise ValueError(f"{table.name} has over {checks.MAX_ARMS:,} arms; is that the column?")
        parts.append(pd.Series(counts).groupby([arms, rewards]).sum())
    totals = pd.concat(parts).groupby(level=[0, 1]).sum()
    totals = totals[totals > 0]
    arms, rewards = (totals.index.get_level_values(level).to_numpy() for level in (0, 1))
    if len(empty := np.setdiff1d(np.arange(len(numbers)), arms)):
        raise ValueError(f"{table.name}: the arm {list(numbers)[empty[0]]!r} has no observations")
    if layout == "reward" and table.rows == len(numbers) and "reward" not in roles.given:
        _refuse_totals(table, roles)
    _warn_of_twins(table, list(numbers))
    cuts = np.flatnonzero(np.diff(arms)) + 1
    observed = list(zip(np.split(rewards, cuts), np.split(totals.to_numpy(), cuts), strict=True))
    return table.build(Empirical, observed, list(numbers))


def _warn_of_twins(table: Table, labels: list[str]) -> None:
    """One arm typed in two ways would be split in two; but "a" and "A" may really be two arms."""
    first: dict[str, str] = {}
    for label in labels:
        loose = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if (twin := first.setdefault(loose, label)) != label:
            table.notes.append(f"{twin!r} and {label!r} are kept as two arms; if one, respell it")
            warnings.warn(f"{table.name}: {table.notes[-1]}", stacklevel=2)
            return


def _refuse_totals(table: Table, roles: Roles) -> None:
    if roles.all_in(table.names, "totals"):
        raise ValueError(
            f"{table.name} has one row per arm, so it is no log; "
            "name its counts with columns={'successes': ..., 'totals': ...}"
        )


def _log(table: Table, roles: Roles, arm: int) -> Iterator[Tally]:
    reward, count = roles.find(table.name, table.names, "reward"), None
    table.notes.append(f"arms from {table.names[arm]!r}, rewards from {table.names[reward]!r}")
    if roles.expects(table.names, "count"):
        count = roles.find(table.name, table.names, "count")
        table.notes.append(f"each row stands for as many rewards as its {table.names[count]!r}")
    for chunk in table.chunks(checks.MAX_CELLS):
        counts = np.ones(len(chunk.row_numbers)) if count is None else chunk.counts(count)
        chunk.refuse_summary(arm)
        yield *chunk.labels(arm), chunk.numbers(reward, kind="reward"), counts


def _counts(table: Table, roles: Roles, arm: int, layout: str) -> Iterator[Tally]:
    rows = table.whole()
    labels = rows.row_labels(arm, unique=False)
    if layout == "ratings":
        ratings = _rating_columns(table.names, roles.given.get("ratings"))
        counts = [(rating, rows.counts(column)) for column, rating in ratings.items()]
        used = list(ratings)
    else:
        by_failures = "failures" in roles.given or not roles.all_in(table.names, "totals")
        other = "failures" if by_failures else "totals"
        used = [roles.find(table.name, table.names, role) for role in ("successes", other)]
        successes, rest = map(rows.counts, used)
        failures = rest if by_failures else rest - successes
        if (failures < 0).any():
            row = np.argmax(failures < 0)
            raise rows.error(row, used[0], f"{successes[row]:g} is over the total, {rest[row]:g}")
        counts = [(0, failures), (1, successes)]
    sources = listing([table.names[column] for column in used])
    table.notes.append(f"arms from {table.names[arm]!r}, counts from {sources}")
    if repeats := len(labels) - len(set(labels)):
        table.notes.append(f"added {repeats} row(s) to an earlier row for the same arm")
    for reward, count in counts:
        yield np.arange(len(labels)), labels, np.full(len(labels), float(reward)), count
