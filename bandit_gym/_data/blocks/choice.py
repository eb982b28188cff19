"""Which of the likely columns make the blocks, by where the arms met."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._data.cells import words as w
from bandit_gym._data.results import Groups
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import Reading

_KEPT = 0.9  # of the meetings between arms, for a second column to divide the blocks further
_ENOUGH_MET = 0.25  # of the arms' results; where fewer share a case, that may be chance
MOST_PEOPLE = 0.5  # the same for people; where fewer tried several arms, that may be a fault


class Marks(NamedTuple):
    """A column that may mark blocks."""

    column: Column
    groups: Groups
    is_date: bool = False


def block_columns(reading: Reading) -> list[Column]:
    """The likeliest first: the one named, cases and people, plates and batches, and the date."""
    stated, arm, date = (reading.roles.get(role) for role in ("block", "arm", "date"))
    dates = [date] if date else []
    if "block" in reading.schema.roles.given:
        return list(dict.fromkeys([stated, *dates])) if stated else []
    named = [column for column in reading.unused if column.texts]
    cases = [column for column in named if column.is_case and column.varies]
    conditions = [column for column in named if column.is_condition]
    # A run that is no id, and goes 1, 2, 3 within each arm, only numbers its rows.
    others = [c for c in named if (c.marks(w.MAYBE_BLOCKS) or c.key == "barcode") and c.varies]
    others = [c for c in others if c.says(w.IDENTIFIER) or not (arm and c.counts_rows_of(arm))]
    return list(dict.fromkeys([*cases, *conditions, *dates, *others]))


def share_met(codes: np.ndarray, rows: pd.DataFrame) -> float:
    """The share of results in a group with another arm, with the largest arm scaled to the next.

    Or one arm's many results would hide that all of another's have a partner.
    """
    arms, counts = rows["arm"].to_numpy(), rows["count"].to_numpy()
    sizes = np.bincount(arms, counts)
    evened = counts * np.minimum(1, np.sort(sizes)[-2:].min() / np.maximum(sizes, 1))[arms]
    return _shares(codes + 1, arms, evened * (codes >= 0))[0]


def first_block(candidates: list[Marks], stated: Column | None, rows: pd.DataFrame) -> Marks | None:
    """The first in which arms met; failing one, a date, plate or batch with several results.

    Those count even if each held a single arm, as their effects would pass for the arms'.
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
    """With the others that divide its blocks: plate 1 on Monday is not plate 1 on Tuesday.

    A question stays the same on any day, so it is divided only where that parts few arms. A batch
    that parts all the arms on a plate is the compound's own, and no block.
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
    """Of the results: those in a block with another arm, and those in one with another result."""
    sizes, present = np.bincount(blocks, counts), counts > 0
    one_arm = np.zeros(len(sizes), int)
    one_arm[blocks[present]] = arms[present]
    mixed = np.bincount(blocks, present & (arms != one_arm[blocks])) > 0
    total = max(1, sizes.sum())
    return sizes[mixed].sum() / total, sizes[sizes > 1.5].sum() / total
