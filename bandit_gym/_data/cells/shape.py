"""Finding the header among a sheet's first rows, by its shape: text above numbers."""

import functools
import statistics
from collections.abc import Callable

import numpy as np

from bandit_gym._data.cells.chunks import trimmed
from bandit_gym._data.cells.header import is_familiar
from bandit_gym._data.cells.numbers import is_date, is_number, is_truth_value
from bandit_gym._data.cells.words import is_missing

Head = list[list[str]]
# Given a sheet's first rows: the row where data starts and the columns' names, or None.
FindHeader = Callable[[Head], tuple[int, list[str]] | None]

_DEPTH = 10  # how many cells under a name are examined to tell what its column holds


def by_shape(recognise: Callable[[list[str]], bool]) -> tuple[FindHeader, ...]:
    """Return the functions that find a header, with the most reliable first.

    `recognise` says whether a row has the expected column names. It is used only to choose among
    rows that already have the shape of a header.
    """
    return functools.partial(_recognised, recognise), _above_numbers, _above_text


class _FirstRows:
    def __init__(self, head: Head) -> None:
        self.cells = {k: row for k, row in enumerate(map(trimmed, head)) if row}
        self.wide = [k for k, row in self.cells.items() if len(row) > 1]

    def header(self, k: int | None) -> tuple[int, list[str]] | None:
        return None if k is None else (k + 1, self.cells[k])

    def below(self, k: int, column: int) -> list[str]:
        rows = (row for j, row in self.cells.items() if j > k and len(row) > column)
        return [row[column] for row in rows if not is_missing(row[column])]

    def names_numbers(self, k: int) -> int:
        """Count the cells of row k that are text and have numbers below them."""
        cells = [(i, x) for i, x in enumerate(self.cells[k][:200]) if not is_missing(x)]
        return sum(self._is_above_numbers(k, i, cell) for i, cell in cells if not is_number(cell))

    def _is_above_numbers(self, k: int, column: int, name: str) -> bool:
        cells, is_answer = self.below(k, column)[:_DEPTH], is_truth_value(name) and len(name) > 1
        numbers = sum(is_number(c) or (is_truth_value(c) and not is_answer) for c in cells)
        return 2 * numbers >= len(cells) > 0

    def is_text(self, k: int) -> bool:
        """Return whether row k could hold names: no dates, and no numbers unless like 1, 2, 3."""
        row = self.cells[k]
        return not any(map(is_date, row)) and (not any(map(is_number, row)) or self.counts(k))

    def counts(self, k: int) -> bool:
        """Return whether the numbers in row k are an unbroken run, such as 1, 2, 3."""
        try:
            numbers = [float(cell) for cell in self.cells[k] if is_number(cell)]
        except ValueError:
            return False
        steps = set(np.diff(numbers))
        regular = len(steps) == 1 and steps <= {1, -1, 0.5} and min(numbers) in (0, 0.5, 1)
        return regular and len(self.cells[k]) > 2 and self.numbers_adjoin(k)

    def numbers_adjoin(self, k: int) -> bool:
        places = [i for i, cell in enumerate(self.cells[k]) if is_number(cell)]
        return places[-1] - places[0] < len(places)

    def covers(self, k: int) -> bool:
        """Return whether row k fills as many cells as a typical row below it.

        A title fails because it is narrower than the table, and a heading that spans several
        columns fails because it has gaps.
        """
        rows = [row for j, row in self.cells.items() if j > k]
        filled = statistics.median_low(sum(map(bool, row)) for row in rows) if rows else 0
        return sum(map(bool, self.cells[k])) + (not self.cells[k][0]) >= filled

    def recurs(self, k: int) -> bool:
        """Return whether any text in row k appears again lower in its column, as data would."""
        row = self.cells[k][:200]
        return any(cell in self.below(k, i) for i, cell in enumerate(row) if not is_number(cell))

    def is_under_names(self, k: int) -> bool:
        """Return whether a row above k has a name for each column, and so is a likelier header."""
        width = len(set(self.cells[k]) - {""})
        above = (j for j in self.wide if j < k and len(set(self.cells[j]) - {""}) >= width)
        return any(map(self.is_text, above))

    def follows_data(self, k: int) -> bool:
        above = self.cells.get(k - 1, [])
        return len(above) >= len(self.cells[k]) and any(map(is_number, above))


def _recognised(recognise: Callable[[list[str]], bool], head: Head) -> tuple[int, list[str]] | None:
    rows = _FirstRows(head)

    def is_shaped(k: int) -> bool:
        if sum(map(is_number, rows.cells[k])) < 2:
            return rows.names_numbers(k) > 0
        is_inside = rows.follows_data(k) or (k - 1 in rows.wide and not rows.numbers_adjoin(k))
        if is_inside and not rows.counts(k):
            return False
        set_apart = rows.counts(k) and k - 1 not in rows.cells and not rows.recurs(k)
        return not rows.is_under_names(k) or (set_apart and k + 1 in rows.cells)

    found = (k for k in rows.wide if recognise(rows.cells[k]) and is_shaped(k))
    return rows.header(next(found, None))


def _above_numbers(head: Head) -> tuple[int, list[str]] | None:
    rows = _FirstRows(head)

    def is_shaped(k: int) -> bool:
        if not any(map(is_number, rows.cells[k])):
            return rows.is_text(k) and rows.covers(k) and rows.names_numbers(k) > 0
        if rows.is_under_names(k) or rows.follows_data(k) or not rows.covers(k):
            return False
        return (rows.counts(k) and not rows.recurs(k)) or rows.names_numbers(k) > 1

    found = list(filter(is_shaped, rows.wide))
    # A later row of text may be data whose outcome is a word, or the units under the names.
    found[1:] = [k for k in found[1:] if not rows.follows_data(k) and not rows.recurs(k)]

    def claim(k: int) -> tuple[int, bool, int]:
        row = rows.cells[k]
        return len(set(row) - {""}), sum(map(is_familiar, row)) > 1, k

    return rows.header(max(found, key=claim, default=None))


def _above_text(head: Head) -> tuple[int, list[str]] | None:
    """Find the header of a table without numbers: the first full row that is not a title."""
    rows = _FirstRows(head)
    full = [k for k in rows.wide if rows.covers(k)]
    if not full or not rows.is_text(full[0]) or rows.counts(full[0]):
        # A header that is too short is still the header, so that the error can say so.
        short = full[0] - 1 if full else -1
        return rows.header(short) if short in rows.wide and rows.is_text(short) else None
    first, second = full[0], full[min(1, len(full) - 1)]
    is_title = not any(map(is_familiar, rows.cells[first])) and not rows.recurs(second)
    is_title = is_title and len(full) > 3 and any(map(is_familiar, rows.cells[second]))
    return rows.header(second if is_title and rows.is_text(second) else first)
