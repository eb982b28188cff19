"""The cells of a column that may mark blocks, and the blocks that several such make together."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.dates import days, in_time
from bandit_gym._data.roles.nouns import block_noun


class BlockLabels:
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

    @functools.cached_property
    def codes(self) -> np.ndarray:
        """Each row's number. Ask only once all rows are in."""
        return np.concatenate(self._parts)

    def in_order(self) -> tuple[np.ndarray, list[str]]:
        """The codes and their texts, in order of time or of the numbers in them."""
        texts = list(self._numbers)[1:]
        order = in_time(texts) if self.is_date else _by_number(texts)
        return np.append(np.argsort(order), -1)[self.codes], [texts[k] for k in order]


def combined(keys: list[BlockLabels]) -> tuple[np.ndarray, tuple[str, ...]]:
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


def dates_covered(labels: BlockLabels) -> tuple[str, ...]:
    """In order. A bare number is given its noun: day 3."""
    noun = block_noun(labels.column)
    return tuple(f"{noun} {x}" if x.isdecimal() else x for x in labels.in_order()[1])


def _by_number(texts: list[str]) -> np.ndarray:
    """P2 comes before P10. Unless all have a number, the table's order stands."""
    numbers = [[int(digits[:18]) for digits in re.findall(r"\d+", text)] for text in texts]
    places = range(len(texts))
    return np.array(sorted(places, key=numbers.__getitem__) if all(numbers) else places, int)
