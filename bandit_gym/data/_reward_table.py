"""An adversary's table of rounds by arms."""

import functools
import re
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym.data._chunks import trimmed
from bandit_gym.data._header import key, listing, positions
from bandit_gym.data._numbers import is_number, is_truth_value
from bandit_gym.data._reader import open_table
from bandit_gym.data._table import Chunk, Table
from bandit_gym.instances import Instance
from bandit_gym.instances._builtin import RewardTable

_INDEX = re.compile(r"(unnamed\d*|date|datetime|time|timestamp|day|week|month|year)?")
_COUNTER = re.compile(r"t|i|n|id|no|idx|index|round|row|step|period|trial")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}-\d\d$|\d\d?:\d\d|.*[A-Za-z]{3}.*\d{2}")


def _find_header(header: bool | None, head: list[list[str]]) -> tuple[int, list[str]] | None:
    rows = {k: row for k, row in enumerate(map(trimmed, head)) if row}
    if not (widths := [len(row) for row in rows.values() if sum(map(bool, row)) > 1]):
        return None
    width = statistics.mode(reversed(widths))
    # A shorter row is a title, unless it is data with cells missing.
    k, first = next(
        (k, row)
        for k, row in rows.items()
        if len(row) >= width or all(is_number(cell) for cell in row if cell)
    )
    cells = [cell for cell in first[bool(_DATE.match(first[0])) :] if cell]
    if header is None and not all(is_number(c) or c.lower() in ("true", "false") for c in cells):
        header = not any(is_number(cell) and not cell.isdigit() for cell in cells) or None
    elif header is None and not (all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)):
        header = False
    elif header is None and len(cells) > 2 and _counts_up(cells):
        header = True  # as pandas numbers its columns
    if header is None:
        raise ValueError(
            f"row {k + 1} ({listing(first, 4)}) may be the arms' names or their first rewards; "
            "pass header=True or header=False"
        )
    return (k + 1, first) if header else (k, [""] * max(width, len(first)))


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _is_index(table: Table, rows: Chunk, column: int, has_names: bool) -> bool:
    """A name alone is not enough: a stock may be called T."""
    codes, texts = rows.distinct(column)
    cells, name = [texts[code] for code in codes[:50]], key(table.names[column])
    if not any(texts):
        return not table.names[column]
    if column in table.index_columns or all(_DATE.match(c) and not is_number(c) for c in cells):
        return True
    if has_names and (_INDEX.fullmatch(name) or _COUNTER.fullmatch(name)):
        if not any(is_number(cell) or is_truth_value(cell) for cell in cells):
            return True
        values = pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce")
        if all(map(str.isdigit, cells)) and (np.diff(values) > 0).all():
            return True
        if name and _INDEX.fullmatch(name):
            if (np.diff(values) >= 0).all():
                return True
            raise rows.error(0, column, "this may be a time or an arm; list the arms in columns=")
    return column == 0 and len(cells) > 3 and _counts_up(cells)


def read_reward_table(
    path: Any, rescale: bool, header: bool | None, columns: Any = None, **reading: Any
) -> Instance:
    if isinstance(columns, str) or not isinstance(columns, Sequence | None):
        raise TypeError("for a reward table, columns must be a list of the arms' names")
    header = None if header is None else checks.flag("header", header)
    find = functools.partial(_find_header, header)
    table = open_table(path, find, "a column for each of two or more arms", **reading)
    has_names, arms, blocks = any(table.names), None, []
    limits = (-np.inf, np.inf) if rescale else (0, 1)
    fix = "" if rescale else "; pass rescale=True to map the table into [0, 1]"
    for rows in table.chunks(checks.MAX_CELLS // len(table.names)):
        rows.refuse_summary(0)
        arms = arms or _arm_columns(table, rows, columns, has_names)
        blocks.append(
            np.column_stack([rows.numbers(i, *limits, kind="reward", fix=fix) for i in arms])
        )
    rewards = np.concatenate(blocks)
    if not has_names:
        table.notes.append("no header, so the arms are numbered")
    if rescale:
        table.notes.append(f"rescaled from [{rewards.min():.6g}, {rewards.max():.6g}] to [0, 1]")
    labels = [table.names[i] for i in arms or ()] if has_names else None
    return table.build(RewardTable, rewards, rescale, labels)


def _arm_columns(table: Table, rows: Chunk, chosen: Any, has_names: bool) -> list[int]:
    names = table.names
    if chosen is None:
        arms = [i for i in range(len(names)) if not _is_index(table, rows, i, has_names)]
        for i in arms:
            if not any(is_number(cell) or is_truth_value(cell) for cell in rows.distinct(i)[1]):
                raise rows.error(0, i, "the column holds no rewards; list the arms in columns=")
    else:
        for name in chosen:
            if not positions(names, name):
                raise ValueError(
                    f"{table.name} has no column {name!r}; {checks.suggestion(name, names)}"
                )
        arms = [i for name in chosen for i in positions(names, name)]
    if len(arms) < 2:
        raise ValueError(f"{table.name} has {len(arms)} column(s) of rewards; it needs two or more")
    if has_names and (unnamed := [i for i in arms if not names[i]]):
        raise rows.error(
            0, unnamed[0], "the column has no name; name it, or list the arms in columns="
        )
    if dropped := sorted(set(range(len(names))) - set(arms)):
        table.notes.append("not arms: " + listing([names[i] or f"column {i + 1}" for i in dropped]))
    return arms
