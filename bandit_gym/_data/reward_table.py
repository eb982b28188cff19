"""Reading an adversary's table of rewards, with a row per round and a column per arm."""

import functools
import itertools
import re
import statistics
from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.chunks import trimmed
from bandit_gym._data.cells.header import key, listing, positions
from bandit_gym._data.cells.numbers import is_number, is_truth_value
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.table import CellTable, Chunk
from bandit_gym._data.options import ColumnNames, FormatOptions, TableSource
from bandit_gym._data.roles.arithmetic import total_columns
from bandit_gym._data.roles.columns import Column
from bandit_gym.instances import Instance, kinds

_INDEX = re.compile(r"(unnamed\d*|date|datetime|time|timestamp|day|week|month|year)?")
_COUNTER = re.compile(r"t|i|n|id|no|idx|index|round|row|step|period|trial")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}-\d\d$|\d\d?:\d\d|.*[A-Za-z]{3}.*\d{2}")


def _find_header(header: bool | None, head: list[list[str]]) -> tuple[int, list[str]] | None:
    rows = {k: row for k, row in enumerate(map(trimmed, head)) if row}
    if not (widths := [len(row) for row in rows.values() if sum(map(bool, row)) > 1]):
        return None
    width = statistics.mode(reversed(widths))
    # A shorter row is a title, unless it is data with cells missing.
    k = next(k for k, x in rows.items() if len(x) >= width or all(map(is_number, filter(None, x))))
    first = rows[k]
    undated = first[1:] if _DATE.match(first[0]) else first
    cells = [cell for cell in undated if cell]
    if header is None and not all(is_number(c) or c.lower() in ("true", "false") for c in cells):
        header = not any(is_number(cell) and not cell.isdigit() for cell in cells) or None
    elif header is None and not (all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)):
        header = False
    elif header is None and len(cells) > 2 and _counts_up(cells):
        header = True  # as pandas numbers its columns
    if header is None:
        raise ValueError(
            f"row {k + 1} ({listing(first, 4)}) may be the arms' names or their first rewards; "
            f"pass {option(header=True)} or {option(header=False)}"
        )
    return (k + 1, first) if header else (k, [""] * max(width, len(first)))


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _is_index(table: CellTable, rows: Chunk, column: int, has_names: bool) -> bool:
    """Return whether a column numbers or dates the rounds.

    The cells are checked as well as the name, since a column called T could be a stock's ticker.
    """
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
            raise rows.error(0, column, f"this may be a time or an arm; {_listed(table.names)}")
    return column == 0 and len(cells) > 3 and _counts_up(cells)


def open_arm_table(
    path: TableSource,
    header: bool | None,
    columns: ColumnNames | None,
    **reading: Unpack[FormatOptions],
) -> CellTable:
    """Open a table in which each column is an arm, and each row a time."""
    if isinstance(columns, str) or not isinstance(columns, Sequence | None):
        raise TypeError(f"each column of a reward table is an arm; {_listed(['A', 'B'])}")
    header = None if header is None else checks.flag("header", header)
    find = functools.partial(_find_header, header)
    return open_table(path, [find], "a column for each of two or more arms", **reading)


def read_arms(
    table: CellTable,
    find_arms: Callable[[Chunk], list[int]],
    limits: tuple[float, float],
    kind: str,
    fix: str,
) -> tuple[np.ndarray, list[str] | None]:
    """Return the numbers in the arms' columns, and the arms' names if the table has a header.

    `find_arms` is given the first rows. The other arguments are those of `Chunk.numbers`.
    """
    arms, blocks = list[int](), []
    for rows in table.chunks(checks.MAX_CELLS // len(table.names)):
        rows.refuse_summary(0)
        arms = arms or find_arms(rows)
        kept = rows.complete(arms)
        blocks.append(np.column_stack([kept.numbers(i, *limits, kind=kind, fix=fix) for i in arms]))
    if not any(table.names):
        table.notes.append("no header, so the arms are numbered")
    return np.concatenate(blocks), [table.names[i] for i in arms] if any(table.names) else None


def read_reward_table(
    path: TableSource,
    rescale: bool,
    header: bool | None,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> Instance:
    """Read a table of rewards as an adversary. `AdversarialBandit` explains the arguments."""
    table = open_arm_table(path, header, columns, **reading)
    limits = (-np.inf, np.inf) if rescale else (0, 1)
    fix = "" if rescale else f"; pass {option(rescale=True)} to map the table into [0, 1]"
    find_arms = functools.partial(arm_columns, table, chosen=columns)
    rewards, labels = read_arms(table, find_arms, limits, "reward", fix)
    if not len(rewards):
        raise ValueError(f"{table.name} has no round with a reward for every arm")
    table.notes.insert(0, "a row per round and a column per arm")
    if rescale and _look_like_prices(rewards):
        table.caveats.append(
            "the columns look like price levels, so the dearest would win, whatever it gained; "
            "divide each row by the one before for returns"
        )
    if rescale:
        table.notes.append(f"rescaled from [{rewards.min():.6g}, {rewards.max():.6g}] to [0, 1]")
    return table.build(kinds.RewardTable, rewards, rescale, labels)


def _look_like_prices(table: np.ndarray) -> bool:
    """Return whether the columns look like prices: positive random walks with small steps."""
    table = table[:100_000]
    if len(table) < 3 or table.min() <= 0:
        return False
    steps = np.diff(table, axis=0)
    if not 0 < np.median(np.abs(steps) / table[1:]) < 0.15:
        return False
    # Half the mean squared step equals the variance for independent rounds, and is far less for a
    # random walk. A few rounds are too short to reveal a walk, so for those we use the variance of
    # the whole table, which is large if the columns stay far apart.
    variances = table.var(axis=0) if len(table) >= 30 else table.var()
    return bool(np.median(np.mean(steps**2, axis=0) / 2 - variances / 3) < 0)


def _listed(names: Sequence[str]) -> str:
    last = [name for name in names if name][-2:]
    return f"list the arms, as {option(columns=last if len(last) == 2 else ...)}"


def all_but_indexes(table: CellTable, rows: Chunk) -> list[int]:
    free = sorted(set(range(len(table.names))) - table.filtered)
    return [i for i in free if not _is_index(table, rows, i, any(table.names))]


def _all_but_indexes_and_totals(table: CellTable, rows: Chunk) -> list[int]:
    first = rows.only(slice(200))
    found = [Column(first, i) for i in all_but_indexes(table, rows)]
    totals = total_columns(found, only_sums=True) if any(table.names) else []
    return [column.position for column in found if column not in totals]


def arm_columns(
    table: CellTable,
    rows: Chunk,
    chosen: ColumnNames | None,
    unlisted: Callable[[CellTable, Chunk], list[int]] = _all_but_indexes_and_totals,
    if_text: str = "",
) -> list[int]:
    """Return the arms' positions. If the user has `chosen` none, `unlisted` finds them.

    `if_text` replaces the advice that goes with a column of text.
    """
    names, has_names = table.names, any(table.names)
    places = (positions(names, x) or [table.position(x)] for x in chosen or ())
    arms = unlisted(table, rows) if chosen is None else list(itertools.chain(*places))
    arms = list(itertools.compress(arms, ~table.excluded.among([names[i] for i in arms])))
    for i in arms if chosen is None else ():
        texts, worth = rows.distinct(i)[1], table.cell_options.value
        if not any(is_number(x) or is_truth_value(x) or worth(x) is not None for x in texts):
            fix = f"{_listed(names[:i] + names[i + 1 :])}, or for a log use EmpiricalBandit-v0"
            raise rows.error(0, i, f"the column holds no rewards; {if_text or fix}")
    if len(arms) < 2:
        raise ValueError(f"{table.name} has {len(arms)} column(s) of rewards; it needs two or more")
    if has_names and (unnamed := [i for i in arms if not names[i]]):
        raise rows.error(0, unnamed[0], f"the column has no name; name it, or {_listed(names)}")
    if dropped := sorted(set(range(len(names))) - set(arms)):
        table.notes.append("not arms: " + listing([names[i] or f"column {i + 1}" for i in dropped]))
    return arms
