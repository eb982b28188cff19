"""The readings with outcomes in several columns: counts by rating, replicates, or arms."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, key, positions
from bandit_gym._data.cells.numbers import is_number
from bandit_gym._data.roles.arithmetic import total_columns
from bandit_gym._data.roles.arms import arm_columns
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import RIVAL, Reading
from bandit_gym._data.roles.schema import Schema, joined

_CAPTION_RATINGS = {"unfunny": 1, "somewhatfunny": 2, "funny": 3}
_DIFFERENT = 4  # above this F ratio, the columns may be arms and not replicates
_PLATE_MAP = (
    "this looks like a plate map, with rows A, B, ... and columns 1, 2, ...; make of it a table "
    "with a row for each well, and the columns well, compound and signal"
)


def rating_columns(names: Sequence[str], given: object) -> dict[int, float]:
    """Return a map from the position of each column of rating counts to its rating."""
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


class WideTable:
    """Finds the readings in which the outcomes are spread over several columns.

    Attributes:
        totals: the numeric columns that can be computed from the others.
        numbers: the remaining columns that could hold rewards.
        series: the columns whose names differ only in a number or letter, such as Rep 1 and Rep 2.
            It is empty unless there is exactly one such set.
    """

    def __init__(self, schema: Schema) -> None:
        self.schema, free = schema, schema.free
        ratings = rating_columns(schema.table.names, schema.roles.given.get("ratings"))
        self.ratings = {schema.columns[i]: rating for i, rating in ratings.items()}
        numbers = [c for c in free if c.is_numeric and not (c.is_identifier or c.is_period)]
        numbers = [c for c in numbers if not c.is_counter or (c.position and not w.stem(c.name))]
        self.totals = total_columns(numbers)
        self.numbers = [column for column in numbers if column not in self.totals]
        self.things = schema.arms or [column for column in free if column.key in w.THINGS]
        stems = {c: w.stem(c.name) for c in free if c.is_numeric or c.holds == "nothing"}
        shared = [stem for stem, n in Counter(stems.values()).items() if stem and n > 1]
        self.series = [column for column in stems if [stems[column]] == shared]

    def readings(self) -> list[Reading]:
        """Return the wide readings, or an empty list if the table does not look wide."""
        schema, table, asked = self.schema, self.schema.table, self.schema.roles.layout
        for role, layout in (("replicates", "replicates"), ("arms", "columns")):
            if names := schema.roles.given.get(role):
                found = [schema.columns[table.position(x)] for x in names]
                return self.across(layout, found)
        if asked == "ratings" or "ratings" in schema.roles.given:
            return self.across("ratings", list(self.ratings))
        if asked:
            series = list(self.ratings) or self.series if asked == "replicates" else []
            return self.across(asked, series or self.numbers)
        if self.ratings and (numbered := self._numbered(list(self.ratings))):
            return numbered
        if schema.named("reward") and not _are_arm_names(self.numbers):
            return []
        return self._replicates() or self._column_per_arm()

    def across(self, layout: str, columns: list[Column], fit: int = 0) -> list[Reading]:
        """Return the readings that take their outcomes from `columns` in this layout.

        There is one for each column that could name the arms, or just one if `columns` are the
        arms.
        """
        schema, totals = self.schema, [column for column in self.totals if column not in columns]
        if not columns:
            role = "arms" if layout == "columns" else layout
            raise schema.unnamed(role, f"no columns were found for {option(layout=layout)}")
        cells = {c: self.ratings[c] if layout == "ratings" else None for c in columns}
        note = f"set aside as following from other columns: {joined(totals)}" if totals else ""
        reading = Reading(schema, layout, schema.stated, cells, fit, note)
        if layout == "columns":
            first = [c for c in totals[:1] if c.position < columns[0].position]
            is_unsure = bool(first) and not first[0].says(w.EVERYONE)
            caveat = f"{first[0]} may be a total or an arm" if is_unsure else ""
            return _doubted([reading], caveat, is_unsure)
        arms = arm_columns(schema, False, [c for c in schema.free if c not in (*columns, *totals)])
        return [reading.but(layout, x - max(arms.values()), arm=arm) for arm, x in arms.items()]

    def _others(self, columns: list[Column]) -> list[Column]:
        return [c for c in self.schema.free if not (c in columns + self.totals or c.is_period)]

    def _numbered(self, columns: list[Column]) -> list[Reading]:
        """Return the readings for columns headed 1, 2, 3 and so on.

        They may be counts of ratings, replicates, arms, or the columns of a plate of wells.
        """
        schema, heads = self.schema, list(self.ratings.values())
        if not all(is_number(column.name) for column in columns):
            return self.across("ratings", columns)
        if schema.named("reward") and any(column.repeats for column in schema.arms):
            return []
        are_counts = all(c.is_whole and np.isfinite(c.values).all() for c in columns)
        others = self._others(columns)
        is_bare = not self.things and all(c.is_counter or c.marks(w.CASES) for c in others)
        if is_bare and not (are_counts and others):
            return self.across("columns", columns)
        letters = "".join(schema.columns[0].labels) if heads[0] == 1 else ""
        if letters[:2] == "AB" and any(sum(not is_number(x) for x in c.texts) > 1 for c in columns):
            raise schema.table.error(_PLATE_MAP)
        is_averaged = any(c.known.max() <= max(x.known.max() for x in columns) for c in self.totals)
        found = self._ratings(columns) if are_counts and not is_averaged else self._repeats(columns)
        if letters[:8] == "ABCDEFGH" and len(heads) > 10:
            found = _doubted(found[:1], _PLATE_MAP, is_contradicted=True) + found[1:]
        return found + (self.across("columns", columns, RIVAL) if is_bare else [])

    def _ratings(self, columns: list[Column]) -> list[Reading]:
        found, cells = self.across("ratings", columns), np.array([c.values for c in columns])
        if self.totals or list(self.ratings.values()) == list(range(len(columns))):
            return found
        # The cells differ too much to be replicates.
        if np.median(cells.max(0) - 4 * cells.min(0)) > 20:
            return _doubted(found, f"{joined(columns, 5)} were read as counts of those ratings")
        return found + self.across("replicates", columns, RIVAL)

    def _repeats(self, columns: list[Column]) -> list[Reading]:
        heads = list(self.ratings.values())
        if heads[0] > 1 or (np.diff(heads) != 1).any():
            one, every = self.schema.roles.line(reward=...), option(layout="replicates")
            fix = f"choose one with {one} or pool them with {every}"
            raise self.schema.table.error(f"{joined(columns, 5)} hold no counts of ratings; {fix}")
        is_unsure = all(column.is_whole for column in columns)
        return self._unsure(columns) if is_unsure else self.across("replicates", columns)

    def _unsure(self, series: list[Column]) -> list[Reading]:
        """Read a series of columns as replicates, with a caveat or with a rival reading.

        The rival takes the columns for arms. It is added if they differ by more than noise would
        explain, and the names do not settle the question.
        """
        found, cells = self.across("replicates", series), pd.DataFrame(c.values for c in series)
        within = cells - cells.mean()
        differ = within.mean(axis=1).var() * cells.shape[1] > _DIFFERENT * within.var(axis=1).mean()
        if differ and not (self.things or series[0].is_condition):
            return found + self.across("columns", series, RIVAL)
        return _doubted(found, f"{joined(series, 5)} were read as replicates of an arm in each row")

    def _replicates(self) -> list[Reading]:
        free, series = self.schema.free, self.series
        if not series or w.THINGS & (stem := set(w.stem(series[0].name))):
            return []
        text = [c for c in free if c.holds == "text" and not (c.is_period or c.is_person)]
        beside_plates = [c for c in free[:1] if series[0].is_condition and c not in series]
        arms = self.things or text or beside_plates
        others = [c for c in self.numbers if not (c in series + arms or c.is_mean or c.is_spread)]
        if w.REPLICATE & stem and len(series) < len(self.schema.columns):
            more = series + [column for column in others if _is_one_more(column, stem)]
            return self.across("replicates", series) + self.across("replicates", more, RIVAL)
        is_wide = arms and not any(c.repeats for c in arms) and (self.totals or not others)
        return self._unsure(series) if is_wide else []

    def _column_per_arm(self) -> list[Reading]:
        schema, numbers = self.schema, self.numbers
        is_summary = set(schema.sizes) - set(self.totals) or any(c.is_spread for c in numbers)
        if len(numbers) < 2 or is_summary or set(schema.arms) - set(numbers):
            return []
        others = [c for c in self._others(numbers) if c.varies and not (self.totals and c.is_case)]
        labels = [c for c in others if c.repeats or not (c.is_identifier or c.is_counter)]
        if _are_arm_names(numbers):
            numbers = [column for column in numbers if not column.is_only(w.COVARIATE)]
            could_swap = any(not c.is_tried_on for c in labels) and not w.stem(numbers[0].name)
            rivals = self.across("replicates", numbers, RIVAL) if could_swap else []
            return self.across("columns", numbers) + rivals
        is_series = self.series == numbers
        if schema.arms or labels or schema.rates or (not is_series and self._are_measures()):
            return []
        return self._unnamed_arms(numbers, is_series)

    def _unnamed_arms(self, numbers: list[Column], is_series: bool) -> list[Reading]:
        low, high = min(c.known.max() for c in numbers), max(c.known.min() for c in numbers)
        if high <= low or self.totals:
            return self.across("columns", numbers)
        caveat = f"{joined(numbers, 5)} were read as arms, but may be different measures"
        are_counts = high > 2 * low and all(c.is_whole for c in numbers) and not is_series
        return _doubted(self.across("columns", numbers), caveat, are_counts)

    def _are_measures(self) -> bool:
        coded = [column.is_coded and not self.totals for column in self.numbers]
        is_named = any(c.names_outcome or c.says(w.COVARIATE) for c in self.numbers)
        return is_named or (any(coded) and (not all(coded) or len(coded) == 2))


def _is_one_more(c: Column, stem: set[str]) -> bool:
    """Return whether a column extends a series: "Rep 4 (redo)" does, but "Rep median" doesn't."""
    return (stem < c.words or c.says(w.REDONE)) and not c.says(w.SIZES, w.SUM, w.STATISTICS)


def _doubted(found: list[Reading], caveat: str, is_contradicted: bool = False) -> list[Reading]:
    return [replace(reading, caveat=caveat, is_contradicted=is_contradicted) for reading in found]


def _are_arm_names(columns: list[Column]) -> bool:
    """Return whether the columns are named like arms: A and B, Page 1 and 2, control and new."""
    if len(columns) < 2 or any(column.key in USUAL["reward"] for column in columns):
        return False
    stems = {w.stem(column.name) for column in columns}
    if stems == {()} or w.THINGS.intersection(*stems):
        return True
    kinds = {(column.is_binary, column.is_coded and column.says(w.ARM)) for column in columns}
    alike = len(kinds) == 1 or all(column.is_binary for column in columns)
    return alike and any(column.says(w.CONTROL) for column in columns)
