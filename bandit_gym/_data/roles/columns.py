"""What a column holds, judged from its name and the table's first rows."""

import math
import re
from functools import cached_property

import numpy as np
import pandas as pd

from bandit_gym._data.cells import numbers
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, key, says_percent
from bandit_gym._data.cells.table import Chunk

_TYPED = 100  # how many cells are examined to tell whether a column holds numbers, dates or text


class ColumnName:
    """What a column's name suggests, without looking at its cells."""

    def __init__(self, name: str) -> None:
        self.name, self.key, self.words = name, key(name), frozenset(w.words(name))
        self.is_unnamed = bool(re.fullmatch(r"(unnamed\d+|index|level0)?", self.key))
        self.is_unnamed &= "%" not in name
        self.is_mean = self.says(w.MEAN, w.CHANCE - {"conversion"})
        self.names_outcome = self.says(w.EVENT, w.AMOUNT, w.MEASURE, w.VERDICT, w.MEAN, w.CHANCE)
        self.names_outcome |= self.key in USUAL["reward"]
        bare = self.words - w.NUMBER - {"id", "name", "label", "code"}  # item_id, test group
        is_group = bare <= w.ARM | w.GROUPING | w.EXPERIMENT and self.says(w.ARM, w.GROUPING)
        self.names_arms = is_group or not USUAL["arm"].isdisjoint([self.key, "".join(bare)])
        self.is_size = w.is_size(name) or self.key in USUAL["count"]
        self._counts = self.says(w.SIZES, w.PEOPLE, w.OCCASIONS, w.EVENT)
        self.is_cumulative = self.says(w.CUMULATIVE) or ("running" in self.words and self._counts)
        self.is_person = self.says(w.PERSON) and self.is_only(w.PERSON, w.IDENTIFIER, w.NUMBER)
        self.is_condition = self.marks(w.CONDITIONS)  # "Assay plate no.", but not "batch size"
        self.is_case = self.marks(w.CASES) or self.is_person  # what each arm may be tried on

    def says(self, *vocabularies: frozenset[str]) -> bool:
        return any(self.words & vocabulary for vocabulary in vocabularies)

    def is_only(self, *vocabularies: frozenset[str]) -> bool:
        return bool(self.words) and not self.words.difference(*vocabularies)

    def marks(self, things: frozenset[str]) -> bool:
        """Return whether the name ends in one of `things` and does not name a measurement.

        Any numbering at the end, such as "no." or "id", is ignored.
        """
        words = [x for x in w.words(self.name) if x.isalpha() and x[1:] and x not in w.NUMBERING]
        is_measure = self.names_outcome or self.says(w.SIZES, frozenset({"of", "on"}))
        return bool(things.intersection(words[-1:])) and not is_measure


class Column(ColumnName):
    """A column's name and its cells in the table's first rows.

    `is_partial` says that more rows follow, so a column that is constant here may vary later.

    Attributes:
        codes: for each row, the index of its cell's text in `labels`.
        labels: the distinct texts of the cells.
        texts: the labels, without those that mean a missing value.
    """

    def __init__(self, rows: Chunk, position: int, is_partial: bool = False) -> None:
        super().__init__(rows.table.names[position])
        self._rows, self.position = rows, position
        self.codes, self.labels = rows.distinct(position)
        is_present = ~np.array(list(map(w.is_missing, self.labels)), bool)
        self.texts = [self.labels[code] for code in np.flatnonzero(is_present)]
        self.is_present, self.levels = is_present[self.codes], len(set(self.labels) - {"", "--"})
        self.repeats, self.varies = len(self.labels) < len(rows), self.levels > 1 - is_partial
        self.holds = self._kind()
        self.is_numeric = self.holds in ("numbers", "answers")
        self.has_percent_signs = any(text.endswith("%") for text in self.texts[:_TYPED])
        is_spread = w.spread_of(self.name) or self.name.startswith(w.UNKNOWN_SPREAD)
        self.is_spread = bool(is_spread) and self.holds in ("numbers", "nothing")

    def __str__(self) -> str:
        return self._rows.table.quoted(self.position)

    def _kind(self) -> str:
        """Return what most cells hold: "numbers", "answers" (yes or no), "dates" or "text".

        If every cell is missing, return "nothing".
        """
        present = self.codes[self.is_present]
        cells = [self.labels[code] for code in present[:: len(present) // _TYPED + 1]]
        if not cells:
            return "nothing"
        if 2 * sum(map(numbers.is_number, cells)) >= len(cells):
            return "numbers"
        answers = list(filter(numbers.is_truth_value, cells))
        if len(answers) == len(cells) or 2 * sum(len(cell) > 1 for cell in answers) > len(cells):
            # Single letters count only if all are answers: F beside M is not "false".
            return "answers"
        return "dates" if 2 * sum(map(numbers.is_date, cells)) > len(cells) else "text"

    @cached_property
    def values(self) -> np.ndarray:
        """Each row's number as written, or NaN if it cannot be read.

        These values serve only for choosing a reading, so a bad cell raises no error here.
        """
        if (plain := self._rows.plain(self.position, "reward")) is not None:
            return plain
        table, marks = self._rows.table, numbers.decimal_marks(self.labels[:_TYPED])
        likely = {".": "."} | table.likely_marks(marks, "count")
        likely |= {} if self._counts else table.likely_marks(marks, "value")

        def value(text: str) -> float:
            try:
                return numbers.parse(text, table.decimal, likely, 0, True)
            except ValueError:
                return math.nan

        return np.array(list(map(value, self.labels)))[self.codes]

    @property
    def known(self) -> np.ndarray:
        return self.values[np.isfinite(self.values)]

    @cached_property
    def rounding(self) -> float:
        """The largest rounding error in a cell, given the decimal places that the column shows."""
        known = self.known[:_TYPED]
        places = next((k for k in range(9) if np.allclose(known, known.round(k), 0, 1e-11)), 9)
        return 0.5 * 10.0**-places + 1e-9

    @cached_property
    def is_whole(self) -> bool:
        """Whether the column could hold counts."""
        if self.holds != "numbers" or self.in_percent:
            return False
        as_counts = all(re.fullmatch(r"[^.,]*|.*[.,](0+|\d{3})", t) for t in self.texts[:_TYPED])
        return as_counts and bool(((self.known >= 0) & (self.known % 1 == 0)).all())

    @property
    def has_rounded_ids(self) -> bool:
        """Whether it holds whole numbers that are too long for the floats that they are in."""
        cells = self._rows.cells(self.position)
        is_float = cells.dtype.kind == "f" or any("e+" in x.lower() for x in self.texts[:_TYPED])
        return is_float and self.is_numeric and bool((np.abs(self.known) >= 2**53).any())

    @property
    def is_binary(self) -> bool:
        return self.is_numeric and self.levels < 20 and bool(np.isin(self.known, (0, 1)).all())

    @property
    def is_verdict(self) -> bool:
        """Whether each cell is a yes, a no or a word, so that it cannot be a sum of results."""
        return self.is_binary or not self.is_numeric

    @property
    def is_worded_outcome(self) -> bool:
        """Whether it has a name such as "status", or cells such as "alive" and "dead"."""
        ends = sum(text.casefold() in w.ENDS for text in self.texts)
        return self.says(w.VERDICT - {"state"}) or 2 * ends >= self.levels > 1

    @property
    def in_percent(self) -> bool:
        # A column with one of these names may still hold fractions, so its values must exceed 1
        # too.
        is_named = self.words & {"pct", "percent", "percentage"}
        is_marked = says_percent(self.name) or self.has_percent_signs
        return is_marked or bool(is_named and (self.known > 1).any())

    @cached_property
    def is_counter(self) -> bool:
        """Whether the column numbers the rows: 1, 2, 3, or 101, 102, 201, 202, in any order.

        A few small counts may look like that by coincidence, so a short run must also be in the
        first column and in rising order, as an index would be.
        """
        if self.repeats or len(self.codes) < 2 or not all(map(str.isdecimal, self.labels)):
            return False
        steps, is_named = np.diff(np.sort(self.values)), self.names_outcome or self.is_size
        is_rising = (np.diff(self.values) > 0).all()
        could_be = not (self.names_outcome and self.position)
        if could_be and self.values.min() <= 1 and (steps == 1).all():
            return bool(len(steps) >= 5 or (is_rising and not (self.position or is_named)))
        is_long = len(steps) >= (5 if is_rising else 11)
        return bool(is_long and np.mean(steps == 1) >= 0.6 and not is_named)

    @cached_property
    def is_period(self) -> bool:
        if self.holds == "dates" or self.is_only(w.PERIOD, w.IDENTIFIER):
            return self.holds == "dates" or self.says(w.PERIOD)
        is_stamp = self.says(w.PERIOD, frozenset({"time", "at"})) and self.holds == "numbers"
        return is_stamp and bool((self.known > 1e9).all())  # seconds since 1970

    @property
    def is_tried_on(self) -> bool:
        """Whether the column names what the arms were tried on, such as a plate or a question.

        Any numbers must be whole: a "fold" of 1.7 is a measurement, not a cross-validation fold.
        """
        return (self.is_condition or self.is_case) and (self.is_whole or not self.is_numeric)

    @property
    def is_identifier(self) -> bool:
        last = w.words(self.name)[-1:]
        named = bool(w.IDENTIFIER.intersection(last)) and (last != ["index"] or self.is_unnamed)
        placed = self.is_only(w.PLACE, w.NUMBER) and self.key != "no"
        if placed and self.holds == "numbers":  # a "sample" or a "run" may be the measurement
            placed = self.is_whole and self.known.max() <= len(self.codes) + 1
        return self.is_unnamed or self.is_person or named or placed

    @cached_property
    def is_measured(self) -> bool:
        """Whether the column holds numbers that could be an outcome."""
        return self.is_numeric and not (self.is_identifier or self.is_period or self.is_counter)

    @property
    def is_coded(self) -> bool:
        """Whether the column holds numbers with few distinct values, such as doses or codes."""
        most = math.inf if self.is_identifier else 12
        return self.is_numeric and 2 <= self.levels <= most and 2 * self.levels <= len(self.known)

    @cached_property
    def places(self) -> np.ndarray:
        """For each row, how many earlier rows have the same cell."""
        return pd.Series(self.codes).groupby(self.codes).cumcount().to_numpy()

    def counts_rows_of(self, group: "Column") -> bool:
        """Return whether this column numbers each group's rows, as n may number an arm's pulls."""
        could = group.repeats and self.repeats and self.holds == "numbers"
        return could and any(np.array_equal(self.values, group.places + k) for k in (0, 1))

    def fits_in(self, other: "Column") -> bool:
        """Return whether this column could count successes out of `other`."""
        return self.is_whole and not (self.values > other.values).any()
