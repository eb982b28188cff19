"""Which of the likely columns make the blocks, by where the arms met."""

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._data.blocks.labels import BlockLabels
from bandit_gym._data.roles.columns import Column

_KEPT = 0.9  # of the meetings between arms, for a second column to divide the blocks further
_ENOUGH_MET = 0.25  # of the arms' results; where fewer share a case, that may be chance


def first_block(
    candidates: list[BlockLabels], stated: Column | None, arms: np.ndarray, counts: np.ndarray
) -> BlockLabels | None:
    """The first in which arms met; failing one, a date, plate or batch with several results.

    Those count even if each held a single arm, as their effects would pass for the arms'.
    """
    sizes = np.bincount(arms, counts)
    # Or one arm's many results would hide that all of another's have a partner.
    evened = counts * np.minimum(1, np.sort(sizes)[-2:].min() / np.maximum(sizes, 1))[arms]
    fallback = None
    for labels in candidates:
        column, known = labels.column, labels.codes >= 0
        met = _shares(labels.codes + 1, arms, evened * known)[0]
        is_grouped = _shares(labels.codes + 1, arms, counts * known)[1] > 0.5
        if column is stated and (met or is_grouped):
            return labels
        if labels.is_date and (met > _ENOUGH_MET or is_grouped):
            return fallback or labels
        if met > _ENOUGH_MET or (met and is_grouped and column.is_condition):
            return labels
        if is_grouped and column.is_condition:
            fallback = fallback or labels
    return fallback


def with_finer(
    first: BlockLabels, candidates: list[BlockLabels], arms: np.ndarray, counts: np.ndarray
) -> list[BlockLabels]:
    """With the others that divide its blocks: plate 1 on Monday is not plate 1 on Tuesday.

    A question stays the same on any day, so it is divided only where that parts few arms. A batch
    that parts all the arms on a plate is the compound's own, and no block.
    """
    used, key = [first], first.codes + 1
    meetings = _shares(key, arms, counts)[0]
    for labels in (labels for labels in candidates if labels is not first):
        finer = pd.factorize(key * (labels.codes.max() + 2) + labels.codes + 1)[0]
        met, grouped = _shares(finer, arms, counts)
        can_fit = min(arms.max(), finer.max()) < checks.MAX_EFFECTS
        is_block = met >= _KEPT * meetings and (can_fit or not first.column.is_case)
        if first.column.is_condition and (labels.column.is_condition or labels.is_date):
            is_block = bool(met) or labels.is_date
        if is_block and grouped > 0.5 and finer.max() + 1 > len(pd.unique(key)):
            used, key, meetings = [*used, labels], finer, met
    return used


def _shares(blocks: np.ndarray, arms: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Of the results: those in a block with another arm, and those in one with another result."""
    sizes, present = np.bincount(blocks, counts), counts > 0
    one_arm = np.zeros(len(sizes), int)
    one_arm[blocks[present]] = arms[present]
    mixed = np.bincount(blocks, present & (arms != one_arm[blocks])) > 0
    total = max(1, sizes.sum())
    return sizes[mixed].sum() / total, sizes[sizes > 1.5].sum() / total
