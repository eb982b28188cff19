"""Results gathered by block while a table is read, and the choice of what makes a block."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.observed import BlockRows
from bandit_gym._data.roles.blocks import block_columns, parts_of_days
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.dates import days, in_time
from bandit_gym._data.roles.nouns import block_noun
from bandit_gym._data.roles.schema import SchemaInference

_KEPT = 0.9  # of the meetings between arms, for a second column to divide the blocks further
_ENOUGH_MET = 0.25  # of the arms' results; where fewer share a case, that may be chance


class _Labels:
    """One column's cells as numbers that hold from chunk to chunk; a blank is -1."""

    def __init__(self, column: Column, is_date: bool) -> None:
        self.column, self.is_date = column, is_date
        self._numbers, self._parts = {"": -1}, list[np.ndarray]()

    def add(self, rows: Chunk) -> None:
        if self.is_date:
            codes, texts = pd.factorize(days(rows, self.column))
            self.add_texts(codes, list(texts))
        else:
            self.add_texts(*rows.distinct(self.column.position))

    def add_texts(self, codes: np.ndarray, texts: Sequence[str]) -> None:
        numbers = self._numbers
        self._parts.append(
            np.array([numbers.setdefault(x, len(numbers) - 1) for x in texts])[codes]
        )

    @property
    def codes(self) -> np.ndarray:
        return np.concatenate(self._parts)

    def in_order(self) -> tuple[np.ndarray, list[str]]:
        """The codes and their texts, in order of time or of the numbers in them."""
        texts = list(self._numbers)[1:]
        order = in_time(texts) if self.is_date else _by_number(texts)
        return np.append(np.argsort(order), -1)[self.codes], [texts[k] for k in order]


class BlockCollector:
    """Takes in rows of results. After `close`, `blocks` has them, or None if nothing marks any."""

    def __init__(self, schema: SchemaInference) -> None:
        self._schema, date = schema, schema.chosen.get("date")
        self._labels = [_Labels(column, column is date) for column in block_columns(schema)]
        self._hours = [_Labels(column, is_date=False) for column in parts_of_days(schema)]
        self._across = _Labels(schema.across[0], False) if _spread_over_blocks(schema) else None
        self._rows: list[tuple[np.ndarray, ...]] = []
        self.columns: list[Column] = []
        self.blocks: BlockRows | None = None

    def add(
        self,
        rows: Chunk,
        arms: np.ndarray,
        counts: np.ndarray,
        values: np.ndarray,
        squares: np.ndarray | float = 0.0,
        source: Column | None = None,
    ) -> None:
        """`source` is the column of a wide table that these came from."""
        if not len(arms) or not (self._labels or self._across):
            return
        self._rows.append(np.broadcast_arrays(arms, counts, values, squares))
        for labels in (*self._labels, *self._hours):
            labels.add(rows)
        if self._across and source:
            self._across.add_texts(np.zeros(len(arms), int), [source.name])

    def close(self) -> None:
        if not self._rows:
            return
        arms, counts, values, squares = map(np.concatenate, zip(*self._rows, strict=True))
        candidates = [self._across, *self._labels] if self._across else self._labels
        dates = next((labels for labels in candidates if labels.is_date), None)
        first = self._first(candidates, arms, counts)
        used = _with_finer(first, [*candidates, *self._hours], arms, counts) if first else []
        for labels in candidates:
            if labels is first or labels.column.is_condition or labels.is_date:
                self._check_blanks(labels, counts, is_used=labels is first)
        if (stated := self._schema.chosen.get("block")) and not (first and first.column is stated):
            self._schema.caveats.append(
                f"no two arms share a value of {stated}, so it cannot serve as the block; check "
                "that it is the column meant"
            )
        if not (keys := used or ([dates] if dates else [])):
            return
        block, names = _combined(keys)
        if not (keep := (block >= 0) & (counts > 0)).any():
            return
        self.columns = list(dict.fromkeys(labels.column for labels in used))
        self.blocks = BlockRows(
            block[keep],
            arms[keep],
            counts[keep],
            values[keep],
            squares[keep],
            names=names,
            noun="period" if set(used) & set(self._hours) else block_noun(keys[0].column),
            compared=bool(used),
            dates=_dates(dates) if dates else (),
        )

    def _first(
        self, candidates: list[_Labels], arms: np.ndarray, counts: np.ndarray
    ) -> _Labels | None:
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
            if column is self._schema.chosen.get("block") and (met or is_grouped):
                return labels
            if labels.is_date and (met > _ENOUGH_MET or is_grouped):
                return fallback or labels
            if met > _ENOUGH_MET or (met and is_grouped and column.is_condition):
                return labels
            if is_grouped and column.is_condition:
                fallback = fallback or labels
        return fallback

    def _check_blanks(self, labels: _Labels, counts: np.ndarray, is_used: bool) -> None:
        """Where most rows lack one, as under merged cells, the rest cannot be trusted to group."""
        lost = counts[labels.codes < 0].sum()
        caveat = (
            f"{lost:,.0f} result(s) have no {labels.column}, so they count in the means but cannot "
            "be compared within blocks; fill it in on every row"
        )
        if 2 * lost > counts.sum():
            self._schema.add_distortion(caveat)
        elif lost and is_used:
            self._schema.caveats.append(caveat)


def _with_finer(
    first: _Labels, candidates: list[_Labels], arms: np.ndarray, counts: np.ndarray
) -> list[_Labels]:
    """With the others that divide its blocks: plate 1 on Monday is not plate 1 on Tuesday.

    A question stays the same on any day, so it is divided only where that parts few arms. A batch
    that parts all the arms on a plate is the compound's own, and no block.
    """
    used, key = [first], first.codes + 1
    meetings = _shares(key, arms, counts)[0]
    for labels in (labels for labels in candidates if labels is not first):
        finer = pd.factorize(key * (labels.codes.max() + 2) + labels.codes + 1)[0]
        met, grouped = _shares(finer, arms, counts)
        is_block = met >= _KEPT * meetings
        if first.column.is_condition and (labels.column.is_condition or labels.is_date):
            is_block = bool(met) or labels.is_date
        if is_block and grouped > 0.5 and finer.max() + 1 > len(pd.unique(key)):
            used, key, meetings = [*used, labels], finer, met
    return used


def _spread_over_blocks(schema: SchemaInference) -> bool:
    """Whether each column of replicates is a block, as under Plate 1 and Plate 2."""
    is_open = schema.layout == "replicates" and "block" not in schema.roles.given
    return is_open and all(
        c.is_condition or c.is_case or c.is_numbered_period for c in schema.across
    )


def _shares(blocks: np.ndarray, arms: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Of the results: those in a block with another arm, and those in one with another result."""
    sizes, present = np.bincount(blocks, counts), counts > 0
    one_arm = np.zeros(len(sizes), int)
    one_arm[blocks[present]] = arms[present]
    mixed = np.bincount(blocks, present & (arms != one_arm[blocks])) > 0
    total = max(1, sizes.sum())
    return sizes[mixed].sum() / total, sizes[sizes > 1.5].sum() / total


def _combined(keys: list[_Labels]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's block, in order of date and then of the rest, and their names."""
    ordered = [labels.in_order() for labels in sorted(keys, key=lambda labels: not labels.is_date)]
    block, known = np.zeros(len(ordered[0][0]), int), keys[0].codes >= 0
    for codes, texts in ordered:
        key = block[known] * (len(texts) + 1) + codes[known] + 1
        _, firsts, block[known] = np.unique(key, return_index=True, return_inverse=True)
    parts = (np.array([*texts, ""], object)[codes[known][firsts]] for codes, texts in ordered)
    return np.where(known, block, -1), tuple(map(_name, zip(*parts, strict=True)))


def _name(parts: tuple[str, ...]) -> str:
    """A timestamp already holds its date."""
    return parts[-1] if parts[-1].startswith(f"{parts[0]} ") else " ".join(parts)


def _dates(labels: _Labels) -> tuple[str, ...]:
    """In order. A bare number is given its noun: day 3."""
    noun = block_noun(labels.column)
    return tuple(f"{noun} {x}" if x.isdecimal() else x for x in labels.in_order()[1])


def _by_number(texts: list[str]) -> np.ndarray:
    """P2 comes before P10. Unless all have a number, the table's order stands."""
    numbers = [[int(digits[:18]) for digits in re.findall(r"\d+", text)] for text in texts]
    places = range(len(texts))
    return np.array(sorted(places, key=numbers.__getitem__) if all(numbers) else places, int)
