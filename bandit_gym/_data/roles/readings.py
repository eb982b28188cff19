"""Every reading that a table allows, each with its fit."""

from bandit_gym._core import checks
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.roles.long_readings import long_readings
from bandit_gym._data.roles.reading import TOTALS, Reading
from bandit_gym._data.roles.schema import Schema
from bandit_gym._data.roles.wide_readings import WideTable

_LAYOUTS = ("log", "totals", "ratings", "replicates", "columns")
_LONG_ROLES = {"reward", "totals", "failures", "count", *TOTALS.values()}


def readings(schema: Schema) -> list[Reading]:
    """Return the table's possible readings that agree with any roles and layout stated."""
    asked = schema.roles.layout
    if asked is not None:
        checks.choice("layout", asked, _LAYOUTS)
    is_long = asked in ("log", "totals") or (not asked and _LONG_ROLES & set(schema.stated))
    is_long = is_long and "ratings" not in schema.roles.given
    found = ([] if is_long else WideTable(schema).readings()) or long_readings(schema)
    if not asked:
        _refuse_measures_in_rows(max(found, key=lambda reading: reading.fit))
    return found


def _refuse_measures_in_rows(reading: Reading) -> None:
    """Raise an error if the rows are different measures, such as visitors and conversions.

    No reading suits such a table, which must be transposed or pivoted first.
    """
    schema, arm = reading.schema, reading.roles.get("arm")
    for column in [*reading.unused, *([arm] if arm and arm.key != "arm" else [])]:
        if column.holds not in ("text", "answers") or not 1 < column.levels <= 20:
            continue
        found = [set(w.words(text)) for text in column.texts]
        has_size = any(map(w.is_size, column.texts))
        if arm:
            has_outcome = any(each & (w.EVENT | w.AMOUNT | w.MEAN | w.CHANCE) for each in found)
            outcome = reading.roles.get("reward", arm)
            are_measures = has_size and has_outcome and schema.is_key([arm], outcome)
        else:
            is_two_by_two = len(column.codes) == 2 and all(x & (w.ENDS | w.NEGATION) for x in found)
            are_measures = has_size or is_two_by_two or any(each & w.MEAN for each in found)
        if are_measures:
            raise schema.table.error(
                f"the rows of {column} are different measures ({listing(column.texts, 4)}); "
                "transpose or pivot the table, to give each measure a column and each arm a row"
            )
