"""A table's results by block."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandit_gym._data.blocks.choice import Marks, block_columns, first_block, with_finer
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.dates import in_time
from bandit_gym._data.results import BlockRows, Groups, TableResults
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.nouns import block_noun
from bandit_gym._data.validation.pooling import UNFAIR


def block_rows(results: TableResults) -> tuple[BlockRows | None, list[Column]]:
    """Return the results by block (None if there are no blocks), and the blocks' columns."""
    results = replace(results, frame=(rows := results.itemised(results.frame)))
    counts = rows["count"].to_numpy()
    candidates = [marks for marks in _candidates(results) if _is_filled_in(results, marks)]
    if not (candidates and counts.any()):
        return None, []
    dates = next((marks for marks in candidates if marks.is_date), None)
    # The split between arms may have changed within a day, so hourly totals can make hourly blocks.
    periods = [c for c in results.texts if dates and (c.is_period or c is dates.column)]
    hours = [Marks(c, results.groups(c)) for c in periods if results.reading.layout != "log"]
    first = first_block(candidates, results.reading.roles.get("block"), rows)
    used = with_finer(first, [*candidates, *hours], rows) if first else []
    _check(results, first)
    if not (keys := used or ([dates] if dates else [])):
        return None, []
    block, names = _combined(keys)
    keep = (block >= 0) & (counts > 0)
    squares = np.where(counts > 1, rows["sd"] ** 2 * (counts - 1), 0)
    by_hour = any(marks is hour for marks in used for hour in hours)
    noun = "period" if by_hour else block_noun(keys[0].column)
    arms, values = rows["arm"].to_numpy()[keep], rows["value"].to_numpy()[keep]
    days, unit = (_in_order(dates).texts, block_noun(dates.column)) if dates else ([], "")
    covered = tuple(f"{unit} {x}" if x.isdecimal() else x for x in days)  # as "day 3"
    found = BlockRows(
        block[keep], arms, counts[keep], values, squares[keep], names, noun, bool(used), covered
    )
    return found, list(dict.fromkeys(m.column for m in used if m.column in results.texts))


def _check(results: TableResults, first: Marks | None) -> None:
    stated, caveats = results.reading.roles.get("block"), results.table.caveats
    if stated and not (first and first.column is stated):
        caveats.append(f"no two arms share a value of {stated}, so it cannot serve as the block")
    if first and (lost := results.frame["count"][first.groups.codes < 0].sum()):
        caveats.append(_blanks(lost, first.column))


def _candidates(results: TableResults) -> Iterator[Marks]:
    reading, across = results.reading, list(results.reading.across)
    is_free = reading.layout == "replicates" and "block" not in reading.schema.roles.given
    if is_free and all(c.is_condition or c.is_case or c.marks(w.CALENDAR) for c in across):
        codes = results.frame["source"].map({c.position: k for k, c in enumerate(across)})
        yield Marks(across[0], Groups(codes.to_numpy(), [c.name for c in across]))  # Plate 1, 2
    for column in (column for column in block_columns(reading) if column in results.texts):
        is_date = column is reading.roles.get("date")
        yield Marks(column, results.groups(column, is_date), is_date)


def _is_filled_in(results: TableResults, marks: Marks) -> bool:
    """Return whether at least half of the results have a value in this column.

    A column that is mostly blank may depend on the outcome, as a date of purchase does, so it is
    not used as a block. If it seems to have been meant as one, add a caveat.
    """
    column, counts = marks.column, results.frame["count"]
    if 2 * (lost := counts[marks.groups.codes < 0].sum()) <= counts.sum():
        return True
    # Each value is written only once, as happens with merged cells.
    is_merged = len(marks.groups.texts) >= column.is_present.sum()
    is_meant = column.is_condition or column is results.reading.roles.get("block")
    if is_meant or (marks.is_date and is_merged):
        results.table.add_doubt(_blanks(lost, column), UNFAIR)
    elif marks.is_date:
        results.table.notes.append(f"most rows have no {column}, so the dates are pooled")
    return False


def _blanks(count: float, column: Column) -> str:
    said = f"{count:,.0f} result(s) have no {column}"
    return f"{said}, so they cannot be compared within blocks; fill it in on every row"


def _in_order(marks: Marks) -> Groups:
    """Return the groups renumbered in order of date, or of the numbers in their names.

    So P2 comes before P10. If any name has no number, the table's order is kept.
    """
    codes, texts = marks.groups
    if marks.is_date:
        order = in_time(texts)
    else:
        numbers = [[int(digits[:18]) for digits in re.findall(r"\d+", text)] for text in texts]
        places = range(len(texts))
        order = np.array(sorted(places, key=numbers.__getitem__) if all(numbers) else places, int)
    return Groups(np.append(np.argsort(order), -1)[codes], [texts[k] for k in order])


def _combined(keys: list[Marks]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return each row's block number (-1 for none), and the blocks' names.

    The blocks are ordered by date, and then by the other keys.
    """
    ordered = [_in_order(marks) for marks in sorted(keys, key=lambda marks: not marks.is_date)]
    block, known = np.zeros(len(ordered[0].codes), int), keys[0].groups.codes >= 0
    for codes, texts in ordered:
        key = block[known] * (len(texts) + 1) + codes[known] + 1
        _, firsts, block[known] = np.unique(key, return_index=True, return_inverse=True)
    parts = (np.array([*texts, ""], object)[codes[known][firsts]] for codes, texts in ordered)
    rows = zip(*parts, strict=True)
    # A timestamp already starts with its date, so the date is not repeated in the name.
    names = (x[-1] if x[-1].startswith(f"{x[0]} ") else " ".join(x) for x in rows)
    return np.where(known, block, -1), tuple(names)
