"""Choosing the columns that define the blocks.

Two arms "meet" in a block if both have results in it. A column is useful as a block if many results
lie in blocks where arms meet.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._data.cells import words as w
from bandit_gym._data.results import Groups
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import Reading

# A second column subdivides the blocks only if this share of the meetings between arms survives.
_KEPT = 0.9
# The share of results that must be in a group with another arm. Less may be a coincidence.
_ENOUGH_MET = 0.25
# The threshold when the groups are people. If fewer tried several arms, it may be an error in the
# assignment.
MOST_PEOPLE = 0.5


class Marks(NamedTuple):
    """A column that may mark blocks."""

    column: Column
    groups: Groups
    is_date: bool = False


def block_columns(reading: Reading) -> list[Column]:
    """Return the columns that could define blocks, with the likeliest first.

    If the user named a block, only that column and the date are returned. Otherwise the order is
    cases and people, then plates and batches, then the date, then vaguer names such as "run".
    """
    stated, arm, date = (reading.roles.get(role) for role in ("block", "arm", "date"))
    dates = [date] if date else []
    if "block" in reading.schema.roles.given:
        return list(dict.fromkeys([stated, *dates])) if stated else []
    named = [column for column in reading.unused if column.texts]
    cases = [column for column in named if column.is_case and column.varies]
    conditions = [column for column in named if column.is_condition]
    # A column such as "run" that goes 1, 2, 3 within each arm only numbers the arm's rows, unless
    # it is named as an id.
    others = [c for c in named if (c.marks(w.MAYBE_BLOCKS) or c.key == "barcode") and c.varies]
    others = [c for c in others if c.says(w.IDENTIFIER) or not (arm and c.counts_rows_of(arm))]
    return list(dict.fromkeys([*cases, *conditions, *dates, *others]))


def share_met(codes: np.ndarray, rows: pd.DataFrame) -> float:
    """Return the share of results whose group also holds another arm.

    The largest arm is first scaled down to the size of the second largest. Otherwise its many
    unmatched results could hide the fact that every result of a smaller arm has a match.
    """
    arms, counts = rows["arm"].to_numpy(), rows["count"].to_numpy()
    sizes = np.bincount(arms, counts)
    evened = counts * np.minimum(1, np.sort(sizes)[-2:].min() / np.maximum(sizes, 1))[arms]
    return _shares(codes + 1, arms, evened * (codes >= 0))[0]


def first_block(candidates: list[Marks], stated: Column | None, rows: pd.DataFrame) -> Marks | None:
    """Return the first candidate in whose groups enough arms meet, or None if none will do.

    The fallback is a date, plate or batch whose groups hold several results. It counts even if each
    group holds a single arm, since its effects would otherwise be mistaken for the arms' effects.
    """
    arms, counts, fallback = rows["arm"].to_numpy(), rows["count"].to_numpy(), None
    for marks in candidates:
        column, codes = marks.column, marks.groups.codes
        met = share_met(codes, rows)
        is_grouped = _shares(codes + 1, arms, counts * (codes >= 0))[1] > 0.5
        if column is stated and (met or is_grouped):
            return marks
        if marks.is_date and (met > _ENOUGH_MET or is_grouped):
            return fallback or marks
        is_enough = met > (MOST_PEOPLE if column.is_person else _ENOUGH_MET)
        if is_enough or (met and is_grouped and column.is_condition):
            return marks
        if is_grouped and column.is_condition:
            fallback = fallback or marks
    return fallback


def with_finer(first: Marks, candidates: list[Marks], rows: pd.DataFrame) -> list[Marks]:
    """Return `first` and the other candidates that subdivide its blocks.

    For example, plate 1 on Monday is not plate 1 on Tuesday. A question is the same on any day, so
    it is subdivided only if that separates few arms. A batch column that separates all the arms on
    a plate is a property of the compound, and is not a block.
    """
    arms, counts = rows["arm"].to_numpy(), rows["count"].to_numpy()
    used, key = [first], first.groups.codes + 1
    meetings = _shares(key, arms, counts)[0]
    for marks in (marks for marks in candidates if marks is not first):
        codes = marks.groups.codes
        finer = pd.factorize(key * (codes.max() + 2) + codes + 1)[0]
        met, grouped = _shares(finer, arms, counts)
        can_fit = min(arms.max(), finer.max()) < checks.MAX_EFFECTS
        is_block = met >= _KEPT * meetings and (can_fit or not first.column.is_case)
        if first.column.is_condition and (marks.column.is_condition or marks.is_date):
            is_block = bool(met) or marks.is_date
        if is_block and grouped > 0.5 and finer.max() + 1 > len(pd.unique(key)):
            used, key, meetings = [*used, marks], finer, met
    return used


def _shares(blocks: np.ndarray, arms: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Return the shares of results whose block holds (1) another arm, and (2) another result."""
    sizes, present = np.bincount(blocks, counts), counts > 0
    one_arm = np.zeros(len(sizes), int)
    one_arm[blocks[present]] = arms[present]
    mixed = np.bincount(blocks, present & (arms != one_arm[blocks])) > 0
    total = max(1, sizes.sum())
    return sizes[mixed].sum() / total, sizes[sizes > 1.5].sum() / total
