"""Whether a column of percentages is read as fractions or as written."""

from collections.abc import Mapping

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, says_percent
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import Reading
from bandit_gym.instances import SigmaLike


def choose_units(table: CellTable, reading: Reading) -> None:
    """Decide which columns of percentages to divide by 100.

    A probability is divided, and anything else stays in the units that its header names. A sigma
    of 1 or more must be in percentage points, so it is a reason to leave a column as written.
    """
    columns, purpose = list(reading.across) or [reading.roles["reward"]], reading.schema.purpose
    as_chance = purpose.kind == "chances" or reading.layout == "rates"
    largest = _largest(purpose.sigma)
    is_over_one = reading.layout == "rates" and 1 < columns[0].known.max(initial=0) <= 100
    if as_chance and not (columns[0].in_percent or is_over_one):
        table.notes += _on_fractions(columns[0], reading.roles.get("totals"))
    for column in (column for column in columns if column.in_percent or is_over_one):
        is_usual = reading.layout == "log" and column.key in USUAL["reward"]
        is_fraction = (column.says(w.CHANCE, w.EVENT) or is_usual) and not column.says(w.GROWTH)
        signs_alone = column.has_percent_signs and not says_percent(column.name)
        divide = as_chance or ((is_fraction or signs_alone) and largest < 1)
        table.divides[column.position] = divide
        if not column.has_percent_signs:
            table.unsigned_percent.add(column.position)
        if not divide and 0 < largest < 1 and column is columns[0]:
            said = f"{column} is read in percentage points, and so is a sigma of {largest:g}"
            table.caveats.append(f"{said}; if that was meant as a fraction, multiply it by 100")


def _on_fractions(column: Column, size: Column | None) -> list[str]:
    """Return notes that rates with no % sign were read as fractions, as 0.84 may mean 0.84%."""
    rates = column.known[(column.known > 0) & (column.known < 1)]
    if not len(rates) or not (size or column.says(w.CHANCE, w.EVENT)):
        return []
    notes = [
        f"{column} was read as fractions, so {rates[0]:g} is {100 * rates[0]:g}%; if it means "
        f"{rates[0]:g}%, add % to the column's header"
    ]
    counts = column.values * (trials := size.values if size else np.zeros(len(column.codes)))
    if (odd := np.abs(counts - counts.round()) > 1.02 * trials * column.rounding).any():
        found = f"no whole count out of {trials[odd][0]:g} gives {column.values[odd][0]:g}"
        notes.append(f"{found}, so check the denominator {size}")
    return notes


def _largest(sigma: SigmaLike | None) -> float:
    """Return the largest sigma, or 0 if it is absent or invalid (the instance checks it later)."""
    try:
        sigmas = np.array(list(sigma.values()) if isinstance(sigma, Mapping) else sigma, float)
    except (TypeError, ValueError):
        return 0.0
    return float(np.nan_to_num(sigmas).max(initial=0))
