"""From a table's readings to its results: one is chosen, loaded, checked and described."""

from collections.abc import Sequence
from dataclasses import replace

from bandit_gym._data.blocks.choice import block_columns
from bandit_gym._data.blocks.rows import block_rows
from bandit_gym._data.cells import words as w
from bandit_gym._data.choice import likeliest, weigh
from bandit_gym._data.loading import Loader
from bandit_gym._data.results import Results
from bandit_gym._data.roles.reading import Reading
from bandit_gym._data.roles.schema import joined
from bandit_gym._data.validation.oddities import check_oddities
from bandit_gym._data.validation.pooling import check_pooling
from bandit_gym._data.validation.simpson import may_group


def read(readings: Sequence[Reading]) -> Results:
    """Only a real experiment has blocks and pending pulls; arms to simulate pool their rows."""
    chosen, rivals = likeliest(readings)
    is_real = chosen.schema.purpose.kind == "results"
    reading = _completed(chosen, is_real)
    tracked = list(filter(may_group, reading.unused))
    tracked += [reading.roles["date"]] if "date" in reading.roles else []
    results = Loader(reading, tracked + (block_columns(reading) if is_real else [])).results()
    weigh(results, chosen, rivals)
    results.blocks, within = block_rows(results) if is_real else (None, [])
    check_pooling(results, within)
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
    """With the roles that its purpose has a use for, and no others."""
    periods = [column for column in reading.unused if column.is_period and column.texts]
    periods.sort(key=lambda c: (not c.varies, not c.is_present.all(), c.holds != "dates"))
    pending = [column for column in reading.unused if column.says(w.PENDING) and column.is_whole]
    roles = {role: x[0] for role, x in (("date", periods), ("pending", pending)) if x}
    idle = {"pending"} if reading.layout == "log" else set()  # there, it is a blank outcome
    if not is_real:
        overruled = () if reading.schema.purpose.sigma is None else w.SPREADS
        idle = {"pending", "date", "block", *overruled}
    roles |= reading.roles
    return replace(reading, roles={role: c for role, c in roles.items() if role not in idle})
