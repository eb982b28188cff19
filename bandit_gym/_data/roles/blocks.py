"""Which columns could mark blocks: groups of results that shared conditions."""

from bandit_gym._data.cells import words as w
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference


def block_columns(schema: SchemaInference) -> list[Column]:
    """The likeliest first: the one named, then cases and people, plates and batches, and the date.

    Which of them count is left to the rows, as it depends on where the arms met.
    """
    stated, date = schema.chosen.get("block"), schema.chosen.get("date")
    if stated is None and "block" in schema.roles.given:
        return []
    named = [column for column in schema.free if column.texts]
    cases = [column for column in named if column.is_case and schema.varies(column)]
    conditions = [column for column in named if column.is_condition]
    others = [column for column in named if column.may_be_block and _is_label(schema, column)]
    found = [stated] if stated else [*cases, *conditions]
    return list(dict.fromkeys([*found, *([date] if date else []), *([] if stated else others)]))


def _is_label(schema: SchemaInference, column: Column) -> bool:
    """A run that is no id, and goes 1, 2, 3 within each arm, only numbers its rows."""
    arm = schema.chosen.get("arm")
    is_counter = arm and not column.says(w.IDENTIFIER) and column.counts_rows_of(arm)
    return schema.varies(column) and not is_counter


def parts_of_days(schema: SchemaInference, candidates: list[Column]) -> list[Column]:
    """Totals by the hour may follow a split that changed within the day, so those hours count."""
    date = schema.chosen.get("date")
    if schema.layout == "log" or date is None or date not in candidates:
        return []
    return [date, *(column for column in schema.free if column.is_period)]
