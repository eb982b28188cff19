"""Whether a column of percentages is read as fractions or as written."""

from collections.abc import Mapping

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, says_percent
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference
from bandit_gym.instances import SigmaLike


def choose_units(
    schema: SchemaInference, columns: list[Column], sigma: SigmaLike | None, as_chance: bool
) -> None:
    """Decide which columns of percentages to divide by 100.

    A probability is divided. Anything else stays in the units that its header names. A sigma of 1
    or more can only be in percentage points.
    """
    largest, from_log = _largest(sigma), schema.layout == "log"
    if as_chance and not columns[0].in_percent:
        _note_fractions(schema, columns[0])
    for column in (column for column in columns if column.in_percent):
        is_fraction = column.says(w.CHANCE, w.EVENT) or (from_log and column.key in USUAL["reward"])
        is_fraction = is_fraction and not column.says(w.GROWTH)
        signs_alone = column.has_percent_signs and not says_percent(column.name)
        divide = as_chance or ((is_fraction or signs_alone) and largest < 1)
        schema.table.divides[column.position] = divide
        if not column.has_percent_signs:
            schema.table.unsigned_percent.add(column.position)
        if not divide and 0 < largest < 1 and column is columns[0]:
            schema.caveats.append(
                f"{column} is read in percentage points, and so is a sigma of {largest:g}; "
                "if that was meant as a fraction, multiply it by 100"
            )


def _note_fractions(schema: SchemaInference, column: Column) -> None:
    """Say that rates with no sign were read as fractions, since 0.84 may have meant 0.84%."""
    rates = column.known[(column.known > 0) & (column.known < 1)]
    size = schema.chosen.get("totals")
    if not len(rates) or not (size or column.says(w.CHANCE, w.EVENT)):
        return
    schema.notes.append(
        f"{column} was read as fractions, so {rates[0]:g} is {100 * rates[0]:g}%; if it means "
        f"{rates[0]:g}%, add % to the column's header"
    )
    if size and (odd := _fit_no_count(column, size)).any():
        rate, trials = column.values[odd][0], size.values[odd][0]
        schema.notes.append(
            f"no whole count out of {trials:g} gives {rate:g}, so check the denominator {size}"
        )


def _fit_no_count(rates: Column, size: Column) -> np.ndarray:
    """The rows whose rate is further from a whole count than its rounding allows."""
    places = max(len(text.replace(",", ".").partition(".")[2]) for text in rates.texts)
    counts = rates.values * size.values
    return np.abs(counts - np.round(counts)) > size.values * 0.51 * 10.0**-places + 1e-6


def _largest(sigma: SigmaLike | None) -> float:
    """The largest sigma; 0 for none, or for a bad one, which the instance will refuse."""
    try:
        sigmas = np.array(list(sigma.values()) if isinstance(sigma, Mapping) else sigma, float)
    except (TypeError, ValueError):
        return 0.0
    return float(np.nan_to_num(sigmas).max(initial=0))
