"""Which column names the arms."""

from collections.abc import Collection

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, key, listing
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference


def named_arms(schema: SchemaInference) -> list[Column]:
    """Columns called what arms are called: `variant`, or else `item_id` or `test group`."""
    if "arm" in schema.chosen:
        return [schema.chosen["arm"]]
    if usual := list(filter(schema.varies, schema.named("arm"))):
        return usual
    return [column for column in schema.free if _sounds_like_arms(column) and schema.varies(column)]


def _sounds_like_arms(column: Column) -> bool:
    rest = column.words - {"id", "name", "label", "code", "no", "number"}
    if rest <= w.ARM | w.GROUPING | w.EXPERIMENT and column.says(w.ARM, w.GROUPING):
        return True
    return len(rest) == 1 and key(*rest) in USUAL["arm"]


def choose_arm(schema: SchemaInference, in_log: bool, reserved: Collection[Column] = ()) -> Column:
    """In a log an arm has many rows; elsewhere it may have one. `reserved` are likely outcomes."""
    named = [column for column in named_arms(schema) if column not in reserved]
    others = [c for c in schema.free if c not in reserved and c not in named and schema.varies(c)]
    labels = _labels(others, in_log)
    found = _by_name(named, labels, in_log) or _by_content(others, in_log) or schema.named("arm")
    if len(found) == 1 and "arm" not in schema.chosen:
        found = _better_named(schema, found[0], labels) + found
    if arm := schema.choose("arm", found):
        return arm
    raise schema.error(
        f"no column names the arms among {listing(schema.table.names)}; the table needs a row "
        f"for each arm or each result, with the arm's name in a column: {schema.line(arm=...)}"
    )


def _by_name(named: list[Column], labels: list[Column], in_log: bool) -> list[Column]:
    if len(named) > 1:
        kept = [c for c in named if (c.repeats if in_log else not c.is_running)] or named
        return kept if len(kept) == 1 else kept + labels
    if not named or named[0].repeats or not labels:
        return named
    column = named[0]
    if column.is_running and column.key not in USUAL["arm"]:
        return labels
    # Every row has its own name, while another column groups the rows.
    is_weak_name = column.key in w.ANY_THING or column.key not in USUAL["arm"] or column.is_running
    return labels + named if in_log and is_weak_name and len(column.codes) > 3 else named


def _better_named(schema: SchemaInference, column: Column, labels: list[Column]) -> list[Column]:
    """Beside `model` or `drug`, a `label` or an `item` may only say what each was tried on."""
    rivals = [c for c in labels if c is not column and c.says(w.THINGS)]
    if not rivals or not column.says(w.VAGUE) or column.says(w.THINGS - w.VAGUE):
        return []
    outcome_names = USUAL["reward"] | USUAL["successes"] | USUAL["mean"]
    if column.key not in USUAL["arm"] or not any(c.key in outcome_names for c in schema.columns):
        return rivals
    if column.repeats:  # with every name a usual one, the reading stands
        schema.caveats.append(
            f"the arms were taken from {column}, but {rivals[0]} could name them too; "
            f"choose with {schema.line(arm=rivals[0])} or {schema.line(arm=column)}"
        )
    return []


def _labels(columns: list[Column], in_log: bool) -> list[Column]:
    """Those that could name arms by what they hold, text first."""
    usable = [c for c in columns if not (c.is_period or c.is_person or _is_row_index(c))]
    text = [c for c in usable if c.holds == "text" and (c.repeats or not in_log)]
    codes = [c for c in usable if _could_be_codes(c) and not _sounds_measured(c)]
    return [c for c in text + codes if not (c.words and c.words <= w.REPLICATE and c.repeats)]


def _could_be_codes(column: Column) -> bool:
    if column.is_coded or column.says(w.COVARIATE, w.OCCASIONS, w.SIZES):
        return column.is_coded
    return column.levels <= len(column.codes) / 4 and column.is_whole


def _sounds_measured(column: Column) -> bool:
    return column.is_outcome_by_name or column.says(w.PEOPLE) or bool(w.spread_of(column.name))


def _is_row_index(column: Column) -> bool:
    """An unnamed column of numbers that are all different, or count up in runs."""
    if not column.is_unnamed or column.holds != "numbers":
        return False
    return not column.repeats or np.mean(np.diff(column.values) == 1) >= 0.5


def _by_content(columns: list[Column], in_log: bool) -> list[Column]:
    labels = _labels(columns, in_log)
    if index := [c for c in labels if not c.name and c.holds == "text"]:
        return index
    if labels:
        return labels
    rest = [
        c
        for c in columns
        if c.holds != "dates" or (len(c.texts[0]) <= len("12:30 pm") and ":" in c.texts[0])
    ]
    rest = [c for c in rest if not (c.is_numeric and _sounds_measured(c))]
    if in_log:
        rest = [c for c in rest if c.repeats or (c.holds == "text" and not c.is_identifier)]
        rest = [c for c in rest if not (c.is_person and (c.is_numeric or c.says(w.IDENTIFIER)))]
    text = [column for column in rest if column.holds == "text"]
    return text or [c for c in rest if not (c.is_running or _is_row_index(c))] or rest
