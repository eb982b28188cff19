"""Columns that have no role, and yet change what the others mean."""

import re
import unicodedata

import numpy as np
import pandas as pd

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference, joined

_UNIT = re.compile(
    r"(?i)([fpnumck]?(m|g|l|s|mol)|[kmgt]i?b|(milli|micro|nano|kilo)\w+|%|[$€£¥]|usd|eur|gbp|jpy"
    r"|(m?sec|second|min|minute|h|hr|hour|day|week|lb|pound|oz|gram|cent|dollar|euro|byte)s?"
    r"|in|ft|m?iu|u|pp[mb]|°?[cf])(/\w+)?"
)
_FEWEST_PEOPLE = 5  # fewer values under "user" are kinds of user, such as new and returning


def check_ignored_columns(schema: SchemaInference) -> None:
    """Add caveats where a column with no role shows mixed units, repeats or lost replicates."""
    for column in schema.free:
        if _mixes_units(schema, column):
            schema.add_distortion(
                f"{column} holds several units ({listing(column.texts, 4)}), but the numbers were "
                "compared as written; convert them to one unit"
            )
    if schema.layout == "log" and "count" not in schema.chosen:
        _check_repeated_people(schema)
    if schema.layout == "replicates" and "replicates" not in schema.roles.given:
        _check_lost_replicates(schema)


def _mixes_units(schema: SchemaInference, column: Column) -> bool:
    outcome = schema.chosen.get("reward")
    if schema.layout in ("successes", "rates", "ratings") or (outcome and outcome.is_verdict):
        return False
    if column.is_numeric or not column.says(w.UNIT):
        return False
    # "IC50 unit" is the outcome's, and "dose unit" another column's.
    subject = column.words - w.UNIT
    if any(c is not column and subject and subject <= c.words for c in schema.free):
        return False
    units = {unicodedata.normalize("NFKC", text).replace("\u03bc", "u") for text in column.texts}
    if "currency" in column.words:
        is_converted = outcome and outcome.words & {"usd", "eur", "gbp"}
        return len({unit.upper() for unit in units}) > 1 and not is_converted
    known = [unit for unit in units if _UNIT.fullmatch(unit)]
    return len({unit.casefold() for unit in known}) > 1 and 2 * len(known) > len(units)


def _check_repeated_people(schema: SchemaInference) -> None:
    """Add a caveat if the same people have many rows for one arm.

    One who tries each arm once is no repeat, and a few who come back do little harm.
    """
    for column in schema.free:
        is_id = column.says(w.IDENTIFIER) or column.levels >= _FEWEST_PEOPLE
        is_ordinal = "visit" in column.words and not column.says(w.IDENTIFIER)
        if is_ordinal or not (column.is_person and is_id and column.texts):
            continue
        pairs = pd.DataFrame({"who": column.codes, "arm": schema.chosen["arm"].codes})
        rows = pairs[column.is_present].value_counts().to_numpy()
        if rows.mean() >= 2 or np.average(rows, weights=rows) >= 5:
            schema.add_distortion(
                f"a {column} has up to {rows.max():,} rows for one arm ({rows.mean():.3g} on "
                "average), and each was counted as an independent result, which overstates the "
                f"evidence; give one row for each {column} and arm, with its total or mean"
            )
            return


def _check_lost_replicates(schema: SchemaInference) -> None:
    stem = frozenset.intersection(*(column.words for column in schema.across))
    lost = [
        column
        for column in schema.free
        if column.holds == "numbers" and not (column.is_mean or w.spread_of(column.name))
        if (stem and stem < column.words) or column.says(w.REDONE) or _is_numbered_repeat(column)
        if not column.says(w.SIZES, w.IDENTIFIER, w.PERIOD, frozenset({"cv", "median", "sum"}))
    ]
    if lost:
        names = [column.name for column in schema.columns if column in (*schema.across, *lost)]
        schema.caveats.append(
            f"{joined(lost, 5)} may hold replicates too, but was left out; name those that count, "
            f"as with: {schema.line(replicates=names)}"
        )


def _is_numbered_repeat(column: Column) -> bool:
    return column.says(frozenset({"rep", "replicate"})) and any(map(str.isdecimal, column.words))
