"""Reading a table of means that change, with a row per phase and a column per arm."""

import re
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.header import key
from bandit_gym._data.cells.table import CellTable, Chunk
from bandit_gym._data.options import ColumnNames, FormatOptions, TableSource
from bandit_gym._data.reward_table import arm_columns, open_arm_table
from bandit_gym.instances import GivenMeans, Instance, SigmaLike, kinds

# Names of columns that number the phases, besides those that a table of rewards knows.
_PHASE = re.compile(r"phase|regime|segment|stage|epoch|start|starts|from|change|changes")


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
    times = [i for i, name in enumerate(table.names) if _PHASE.fullmatch(key(name))]
    limits = (0, 1) if sigma is None else (-np.inf, np.inf)
    fix = f"; for normal rewards, give {option(sigma=...)}" if sigma is None else ""
    arms, blocks = list[int](), []
    for rows in table.chunks(checks.MAX_CELLS // len(table.names)):
        rows.refuse_summary(0)
        if not arms:
            arms = arm_columns(table, rows, columns, times)
            if changes is None and columns is None:
                _require_equal_phases(table, rows, arms)
        kept = rows.complete(arms)
        blocks.append(np.column_stack([kept.numbers(i, *limits, fix=fix) for i in arms]))
    if not sum(map(len, blocks)):
        raise ValueError(f"{table.name} has no row with a mean for every arm")
    table.notes.insert(0, "a row per phase and a column per arm")
    if not any(table.names):
        table.notes.append("no header, so the arms are numbered")
    labels = [table.names[i] for i in arms] if any(table.names) else None
    course = GivenMeans(np.concatenate(blocks), changes, smooth)
    return table.build(kinds.Drifting, course, sigma, target, labels)


def _require_equal_phases(table: CellTable, rows: Chunk, arms: list[int]) -> None:
    """Refuse a column beside the arms whose numbers do not simply count the rows.

    It may say when each phase starts, and equal phases would silently ignore that.
    """
    for i in sorted(set(range(len(table.names))) - set(arms) - table.filtered):
        codes, texts = rows.distinct(i)
        if table.excluded.among([table.names[i]])[0] or not all(map(str.isdigit, texts)):
            continue
        numbers = np.array([int(text) for text in texts])[codes]
        if (steps := np.diff(numbers)).size and steps.min() < 1:
            raise rows.error(
                steps.argmin() + 1, i, "the phases must come in order, with one row each"
            )
        if (steps > 1).any():
            starts = (numbers[1:] - numbers[0]).tolist() if len(numbers) <= 10 else ...
            names = [table.names[arm] for arm in arms] if len(arms) <= 10 else ...
            raise rows.error(
                steps.argmax() + 1,
                i,
                "this may be the round at which a phase starts, which is not read from the table; "
                f"give {option(changes=starts)}, or for equal phases {option(columns=names)}",
            )
