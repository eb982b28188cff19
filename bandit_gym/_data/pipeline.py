"""The steps from a table's possible readings to its results."""

from collections.abc import Sequence
from dataclasses import replace

from bandit_gym._data.blocks.choice import block_columns
from bandit_gym._data.blocks.rows import block_rows
from bandit_gym._data.cells import words as w
from bandit_gym._data.choice import likeliest, weigh
from bandit_gym._data.loading import Loader
from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.reading import Reading
from bandit_gym._data.roles.schema import joined
from bandit_gym._data.validation.oddities import check_oddities
from bandit_gym._data.validation.outliers import check_outliers
from bandit_gym._data.validation.pooling import check_pooling
from bandit_gym._data.validation.simpson import may_group


def read(readings: Sequence[Reading]) -> TableResults:
    """Choose the likeliest reading, load its results, check them, and note how they were read.

    Blocks and pending pulls are read only for a real experiment. For arms to simulate, each arm's
    rows are pooled.
    """
    chosen, rivals = likeliest(readings)
    is_real = chosen.schema.purpose.kind == "results"
    reading = _completed(chosen, is_real)
    tracked = list(filter(may_group, reading.unused))
    tracked += [reading.roles["date"]] if "date" in reading.roles else []
    results = Loader(reading, tracked + (block_columns(reading) if is_real else [])).results()
    weigh(results, chosen, rivals)
    results.blocks, within = block_rows(results) if is_real else (None, [])
    check_pooling(results, within, ignored_rows=check_outliers(results))
    check_oddities(results, within)

    roles, notes = reading.roles, results.table.notes
    notes += [reading.note] if reading.note else []
    notes += [f"dates from {roles['date']}"] if "date" in roles else []
    if "pending" in roles:
        notes.append(f"pending pulls from {roles['pending']}, taken to be in no other column")
    if named := [column for column in within if column is not roles.get("date")]:
        notes.append(f"blocks from {joined(named)}")
    ignored = [c for c in reading.unused if c not in within and (c.name or c.levels)]
    used = [column.position for column in reading.schema.columns if column not in ignored]
    results.table.note_reading(str(reading), used)
    return results


def _completed(reading: Reading, is_real: bool) -> Reading:
    """Add any date and pending columns to a reading, and drop the roles that won't be used."""
    periods = [column for column in reading.unused if column.is_period and column.texts]
    periods.sort(key=lambda c: (not c.varies, not c.is_present.all(), c.holds != "dates"))
    pending = [column for column in reading.unused if column.says(w.PENDING) and column.is_whole]
    roles = {role: x[0] for role, x in (("date", periods), ("pending", pending)) if x}
    # A log shows a pending pull as a blank outcome, so it needs no column for them.
    idle = {"pending"} if reading.layout == "log" else set()
    if not is_real:
        overruled = () if reading.schema.purpose.sigma is None else w.SPREADS
        idle = {"pending", "date", "block", *overruled}
    roles |= reading.roles
    return replace(reading, roles={role: c for role, c in roles.items() if role not in idle})
