"""Reading a table of means that change, with a row per phase and a column per arm."""

import re
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.dates import in_time
from bandit_gym._data.cells.header import key
from bandit_gym._data.cells.numbers import is_date
from bandit_gym._data.cells.table import CellTable, Chunk
from bandit_gym._data.options import ColumnNames, FormatOptions, TableSource
from bandit_gym._data.reward_table import all_but_indexes, arm_columns, open_arm_table, read_arms
from bandit_gym.instances import GivenMeans, Instance, SigmaLike, kinds

# Names of columns that number the phases, besides those that a table of rewards knows.
_PHASE = re.compile(r"phase|regime|segment|stage|epoch|start|starts|from|change|changes")
_IF_TEXT = (
    "each arm needs a column and each phase a row. If this column names the arms, transpose or "
    "pivot the table; if it is only a remark, name the arms' columns with the columns option"
)


def read_drifting_means(
    path: TableSource,
    header: bool | None,
    changes: ArrayLike | None,
    smooth: bool,
    sigma: SigmaLike | None,
    target: str,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> Instance:
    """Read a table of drifting means. `DriftingBandit` explains the arguments."""
    table = open_arm_table(path, header, columns, **reading)
    limits = (0, 1) if sigma is None else (-np.inf, np.inf)
    fix = f"; for normal rewards, give {option(sigma=...)}" if sigma is None else ""

    def find_arms(rows: Chunk) -> list[int]:
        arms = arm_columns(table, rows, columns, _all_but_times, _IF_TEXT)
        if columns is None:
            _check_times(table, rows, arms, is_equal=changes is None)
        return arms

    means, labels = read_arms(table, find_arms, limits, "value", fix)
    if not len(means):
        raise ValueError(f"{table.name} has no row with a mean for every arm")
    table.notes.insert(0, "a row per phase and a column per arm")
    course = GivenMeans(means, changes, smooth)
    return table.build(kinds.Drifting, course, sigma, target, labels)


def _all_but_times(table: CellTable, rows: Chunk) -> list[int]:
    """Find the arms. None is taken for a total, as a few round means often add up by chance."""
    return [i for i in all_but_indexes(table, rows) if not _PHASE.fullmatch(key(table.names[i]))]


def _check_times(table: CellTable, rows: Chunk, arms: list[int], is_equal: bool) -> None:
    """Check the columns beside the arms that number or date the rows, though none is ever used.

    The rows must be in their order. If the phases are to be equal, numbers must simply count the
    rows, or else they may be the rounds at which the phases start.
    """
    for i in sorted(set(range(len(table.names))) - set(arms) - table.filtered):
        codes, texts = rows.distinct(i)
        cells = [texts[code] for code in codes]
        numbers = pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").to_numpy()
        is_numeric = not np.isnan(numbers).any()
        if table.excluded.among([table.names[i]])[0] or not (
            is_numeric or all(map(is_date, cells))
        ):
            continue
        is_early = np.diff(in_time(cells).argsort()) < 0
        if (wrong := is_early | (np.diff(codes) == 0)).any():
            fix = "the phases must come in order, earliest first, with one row each"
            raise rows.error(wrong.argmax() + 1, i, fix)
        if is_equal and is_numeric and (skips := np.diff(numbers) != 1).any():
            starts, is_short = numbers[1:] - numbers[0], max(len(cells), len(arms)) <= 10
            changes = starts.astype(int).tolist() if is_short and not (starts % 1).any() else ...
            names = [table.names[arm] for arm in arms] if is_short else ...
            raise rows.error(
                skips.argmax() + 1,
                i,
                "this may say when a phase starts, which is not read from the table; give the "
                f"rounds as {option(changes=changes)}, or for equal phases {option(columns=names)}",
            )
        if is_equal and not is_numeric:
            table.notes.append("every row lasts equally long, however its dates are spaced")
