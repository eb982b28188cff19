"""What a column holds, judged from its name and the table's first rows."""

import math
import re
from functools import cached_property

import numpy as np
import pandas as pd

from bandit_gym._data.cells import numbers
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import key, says_percent
from bandit_gym._data.cells.table import Chunk

_TYPED = 100  # the cells that decide whether a column holds numbers, dates or text


class Column:
    def __init__(self, rows: Chunk, position: int) -> None:
        self._rows, self.position = rows, position
        self.name = rows.table.names[position]
        self.key, self.words = key(self.name), frozenset(w.words(self.name))

    def __str__(self) -> str:
        return self._rows.table.quoted(self.position)

    def says(self, *vocabularies: frozenset[str]) -> bool:
        return any(self.words & vocabulary for vocabulary in vocabularies)

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, list[str]]:
        return self._rows.distinct(self.position)

    @property
    def codes(self) -> np.ndarray:
        return self._distinct[0]

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells, but for missing ones."""
        return [text for text in self._distinct[1] if not w.is_missing(text)]

    @property
    def is_present(self) -> np.ndarray:
        return ~np.array(list(map(w.is_missing, self._distinct[1])))[self.codes]

    @cached_property
    def levels(self) -> int:
        return len(set(self._distinct[1]) - {""})

    @property
    def repeats(self) -> bool:
        return len(self._distinct[1]) < len(self.codes)

    @cached_property
    def holds(self) -> str:
        """Mostly "numbers", "answers" (yes and no), "dates" or "text"; or "nothing"."""
        texts = self._distinct[1]
        present = self.codes[self.is_present]
        cells = [texts[code] for code in present[:: len(present) // _TYPED + 1]]
        if not cells:
            return "nothing"
        if 2 * sum(map(numbers.is_number, cells)) >= len(cells):
            return "numbers"
        answers = list(filter(numbers.is_truth_value, cells))
        if len(answers) == len(cells) or 2 * sum(len(cell) > 1 for cell in answers) > len(cells):
            return "answers"  # F beside M is no answer
        return "dates" if 2 * sum(map(numbers.is_date, cells)) > len(cells) else "text"

    @cached_property
    def values(self) -> np.ndarray:
        """Each row's number as written, or NaN. Good enough to choose by; never an error."""
        table, texts = self._rows.table, self._distinct[1]
        marks = numbers.decimal_marks(texts[:_TYPED])
        kind = "count" if self.says(w.PEOPLE, w.OCCASIONS, w.SIZES, w.EVENT) else "value"
        likely = {".": "."} | table.likely_marks(marks, "count") | table.likely_marks(marks, kind)

        def value(text: str) -> float:
            try:
                return numbers.parse(text, table.decimal, likely, 0, True)
            except ValueError:
                return math.nan

        return np.array(list(map(value, texts)))[self.codes]

    @property
    def known(self) -> np.ndarray:
        return self.values[np.isfinite(self.values)]

    @property
    def is_numeric(self) -> bool:
        return self.holds in ("numbers", "answers")

    @property
    def is_whole(self) -> bool:
        """Whether it could hold counts."""
        if self.holds != "numbers" or self.in_percent:
            return False
        return all(
            re.fullmatch(r"[^.,]*|.*[.,](0+|\d{3})", t) for t in self.texts[:_TYPED]
        ) and bool(((self.known >= 0) & (self.known % 1 == 0)).all())

    @property
    def is_binary(self) -> bool:
        return self.is_numeric and self.levels < 20 and bool(np.isin(self.known, (0, 1)).all())

    @property
    def is_verdict(self) -> bool:
        """Each cell is a yes or no, or a word, and so cannot be a sum."""
        return self.is_binary or not self.is_numeric

    @property
    def has_percent_signs(self) -> bool:
        return any(text.endswith("%") for text in self.texts[:_TYPED])

    @property
    def in_percent(self) -> bool:
        if says_percent(self.name) or self.has_percent_signs:
            return True
        # People call fractions "pct" too.
        return bool(self.words & {"pct", "percent", "percentage"} and (self.known > 1).any())

    @property
    def is_unnamed(self) -> bool:
        """As pandas and R write an index."""
        return bool(re.fullmatch(r"(unnamed\d+|index|level0)?", self.key)) and "%" not in self.name

    @property
    def is_running(self) -> bool:
        """A row number: it counts up from 0 or 1, or for long."""
        if self.repeats or len(self.codes) < 3 or not all(map(str.isdecimal, self._distinct[1])):
            return False
        numbers = np.array(self._distinct[1], float)
        return bool((np.diff(numbers) == 1).all() and (numbers[0] <= 1 or len(numbers) > 5))

    @property
    def numbers_rows(self) -> bool:
        """Running, and not by chance, as three small counts may be."""
        is_likely = not self.position or len(self.codes) > 5
        return is_likely and self.is_running and not self.is_outcome_by_name

    @property
    def is_person(self) -> bool:
        """It names who each row is about, so that a row is no total."""
        return self.says(w.PERSON) and self.words <= w.PERSON | w.IDENTIFIER | {"no", "number"}

    @property
    def is_period(self) -> bool:
        if self.holds == "dates" or (self.words and self.words <= w.PERIOD | w.IDENTIFIER):
            return self.holds == "dates" or self.says(w.PERIOD)
        is_stamp = self.says(w.PERIOD, frozenset({"time", "at"})) and self.holds == "numbers"
        return is_stamp and bool((self.known > 1e9).all())  # seconds since 1970

    @property
    def is_condition(self) -> bool:
        """By its name it marks plates or batches, as "Assay plate no." but not "batch size"."""
        return self._marks(w.CONDITIONS)

    @property
    def is_case(self) -> bool:
        """By its name it marks something that each arm may be tried on: a question, a person."""
        return self._marks(w.CASES) or self.is_person

    @property
    def may_be_block(self) -> bool:
        """As a run or a sample, which may as well be an arm's own."""
        return self._marks(w.MAYBE_BLOCKS) or self.key == "barcode"

    @property
    def is_numbered_period(self) -> bool:
        """As Day 1."""
        return self._marks(w.CALENDAR)

    def _marks(self, things: frozenset[str]) -> bool:
        """Whether its name ends in one of them, but for any numbering, and measures nothing."""
        words = [x for x in w.words(self.name) if x.isalpha() and x[1:] and x not in w.NUMBERING]
        is_measure = self.is_outcome_by_name or self.says(w.SIZES, frozenset({"of", "on"}))
        return bool(things.intersection(words[-1:])) and not is_measure

    @property
    def is_identifier(self) -> bool:
        last = w.words(self.name)[-1:]
        named = bool(w.IDENTIFIER.intersection(last)) and (last != ["index"] or self.is_unnamed)
        placed = bool(self.words) and self.words <= w.PLACE | {"no"} and self.key != "no"
        if placed and self.holds == "numbers":  # a "sample" or a "run" may be the measurement
            placed = self.is_whole and self.known.max() <= len(self.codes) + 1
        return self.is_unnamed or self.is_person or named or placed

    @property
    def is_measured(self) -> bool:
        """Numbers that could be an outcome."""
        return self.is_numeric and not (self.is_identifier or self.is_period or self.numbers_rows)

    @property
    def is_mean(self) -> bool:
        return self.says(w.MEAN, w.CHANCE - {"conversion"})

    @property
    def is_cumulative(self) -> bool:
        """A "running time" or a "running cost" is no running total."""
        is_count = self.says(w.SIZES, w.PEOPLE, w.OCCASIONS, w.EVENT)
        return self.says(w.CUMULATIVE) or ("running" in self.words and is_count)

    @property
    def is_outcome_by_name(self) -> bool:
        return self.says(w.EVENT, w.AMOUNT, w.MEASURE, w.VERDICT, w.MEAN, w.CHANCE)

    @property
    def is_coded(self) -> bool:
        """Numbers that take few values, as doses and group codes do."""
        most = math.inf if self.is_identifier else 12
        return self.is_numeric and 2 <= self.levels <= most and 2 * self.levels <= len(self.known)

    def counts_rows_of(self, group: "Column") -> bool:
        """Whether it numbers each group's rows, as n may number an arm's pulls."""
        places = pd.Series(group.codes).groupby(group.codes).cumcount().to_numpy()
        return group.repeats and any(np.array_equal(self.values, places + k) for k in (0, 1))

    def fits_in(self, other: "Column") -> bool:
        """Whether it could count successes out of `other`."""
        return self.is_whole and not (self.values > other.values).any()
