"""Tables with outcomes in several columns: counts by rating, replicates, or a column per arm."""

import re
import string
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, column_named, key, positions
from bandit_gym._data.cells.numbers import is_number
from bandit_gym._data.roles.arm_column import choose_arm, named_arms
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.outcome_column import sizes
from bandit_gym._data.roles.schema import SchemaInference, joined

_CAPTION_RATINGS = {"unfunny": 1, "somewhatfunny": 2, "funny": 3}


def rating_columns(names: Sequence[str], given: object) -> dict[int, float]:
    """The rating that each column counts, by its position."""
    if given is not None:
        if not isinstance(given, Mapping):
            raise TypeError("columns['ratings'] must map each column to its rating, as {'good': 2}")
        found = {name: positions(names, name) for name in given}
        if any(len(columns) != 1 for columns in found.values()):
            return {}
        return {found[name][0]: checks.number(f"rating {name!r}", given[name]) for name in given}
    keys = [key(name) for name in names]
    if set(_CAPTION_RATINGS) <= set(keys):
        return {keys.index(name): rating for name, rating in _CAPTION_RATINGS.items()}
    pattern = r"(?i)(?:rating|stars?)?[ _]*(\d+(?:\.\d+)?)[ _-]*(?:stars?)?"
    ratings = {i: float(m[1]) for i, name in enumerate(names) if (m := re.fullmatch(pattern, name))}
    return ratings if len(ratings) > 1 else {}


def wide_layout(schema: SchemaInference, asked: str | None) -> str | None:
    """Choose the columns, if the table is wide."""
    given, table = schema.roles.given, schema.table
    for role, layout in (("replicates", "replicates"), ("arms", "columns")):
        if role in given:
            found = [column_named(table.name, table.names, name) for name in given[role]]
            return _spread_over(schema, layout, [schema.columns[i] for i in found])
    ratings = [schema.columns[i] for i in rating_columns(table.names, given.get("ratings"))]
    if asked == "ratings" or "ratings" in given:
        if not ratings:
            line = schema.line(ratings=dict.fromkeys(table.names[-2:], ...))
            raise schema.error(f"the columns of counts by rating were not found; name them: {line}")
        return _spread_over(schema, "ratings", ratings)
    numbers = [c for c in schema.free if _could_be_rewards(c)]
    if asked:
        series = ratings or _series(schema)
        return _spread_over(schema, asked, series if asked == "replicates" and series else numbers)
    if ratings and (numbered := _numbered(schema, ratings)):
        return numbered
    if schema.named("reward") and not _are_arm_names(numbers):
        return None
    return _replicates(schema) or _column_per_arm(schema, numbers)


def _could_be_rewards(column: Column) -> bool:
    is_index = (
        column.is_identifier or column.is_period or (column.is_running and not column.position)
    )
    return column.is_numeric and not is_index


def _spread_over(schema: SchemaInference, layout: str, columns: list[Column]) -> str:
    if not columns:
        raise schema.error(f"no columns of numbers were found for {option(layout=layout)}")
    schema.across = columns
    if layout != "columns":
        choose_arm(schema, in_log=False)
    return layout


def _numbered(schema: SchemaInference, columns: list[Column]) -> str | None:
    """Under the headers 1, 2, 3 may stand counts of ratings, replicates, or arms."""
    others = [c for c in schema.free if c not in columns]
    if not all(is_number(column.name) for column in columns):
        return _spread_over(schema, "ratings", columns)
    if schema.named("reward") and any(column.repeats for column in named_arms(schema)):
        return None
    are_counts = all(c.is_whole and np.isfinite(c.values).all() for c in columns)
    labels = [c for c in others if not c.is_period and (are_counts or not c.is_running)]
    if not labels and "arm" not in schema.chosen:
        return _spread_over(schema, "columns", columns)
    heads, sums = [float(column.name) for column in columns], np.sum([c.values for c in columns], 0)
    if are_counts:
        has_total = any(c.is_numeric and np.array_equal(c.values, sums) for c in others)
        if not has_total and heads != list(range(len(heads))):
            schema.caveats.append(
                f"the cells under {joined(columns, 5)} were read as counts of those ratings; "
                f"if they are repeated measurements, pass {option(layout='replicates')}, "
                f"and if not, {option(layout='ratings')}"
            )
        return _spread_over(schema, "ratings", columns)
    if heads != list(range(1, len(heads) + 1)) and heads != list(range(len(heads))):
        raise schema.error(
            f"{joined(columns, 5)} do not hold counts of ratings; choose one, with "
            f"{schema.line(reward=columns[-1])}, or pool them with {option(layout='replicates')}"
        )
    _spread_over(schema, "replicates", columns)
    is_plate = schema.chosen["arm"].texts == list(string.ascii_uppercase[: len(sums)])
    if all(c.is_whole for c in columns) or (is_plate and len(sums) >= 8):
        _add_replicates_caveat(schema)
    return "replicates"


def _add_replicates_caveat(schema: SchemaInference) -> None:
    schema.caveats.append(
        f"each row was read as an arm, and {joined(schema.across, 5)} as its replicates; "
        f"to confirm, pass {option(layout='replicates')}, or if each column is an arm, "
        f"{option(layout='columns')}"
    )


def _stem(column: Column) -> tuple[str, ...]:
    return tuple(word for word in w.words(column.name) if not re.fullmatch(r"\d+|[a-h]", word))


def _series(schema: SchemaInference) -> list[Column]:
    """The only set of columns whose names differ just in a number or letter: Rep 1, Rep 2."""
    by_stem = defaultdict(list)
    for column in schema.free:
        if column.holds in ("numbers", "answers", "nothing") and _stem(column):
            by_stem[_stem(column)].append(column)
    found = [columns for columns in by_stem.values() if len(columns) > 1]
    return found[0] if len(found) == 1 else []


def _replicates(schema: SchemaInference) -> str | None:
    if not (series := _series(schema)) or w.THINGS.intersection(_stem(series[0])):
        return None
    if w.REPLICATE.intersection(_stem(series[0])) and len(series) < len(schema.columns):
        return _spread_over(schema, "replicates", series)
    labels = [c for c in schema.free if c.holds == "text" and not (c.is_period or c.is_person)]
    arms = named_arms(schema) or labels
    rivals = [c for c in schema.free if c.is_measured and c not in series and not c.is_mean]
    if rivals or not arms or any(column.repeats for column in arms):
        return None
    _spread_over(schema, "replicates", series)
    _add_replicates_caveat(schema)
    return "replicates"


def _are_arm_names(columns: list[Column]) -> bool:
    """As A and B, Page 1 and Page 2, or control and new."""
    if len(columns) < 2 or any(column.key in USUAL["reward"] for column in columns):
        return False
    stems = set(map(_stem, columns))
    if stems == {()} or w.THINGS.intersection(*stems):
        return True
    alike = (
        len({(column.is_binary, column.is_coded and column.says(w.ARM)) for column in columns}) == 1
    )
    alike = alike or all(column.is_binary for column in columns)
    return alike and any(column.says(w.CONTROL) for column in columns)


def _column_per_arm(schema: SchemaInference, numbers: list[Column]) -> str | None:
    arms = named_arms(schema)
    if len(numbers) < 2 or sizes(schema) or any(column not in numbers for column in arms):
        return None
    if any(w.spread_of(column.name) for column in numbers):
        return None
    others = [c for c in schema.free if c not in numbers and schema.varies(c) and not c.is_period]
    labels = [c for c in others if c.repeats or not (c.is_identifier or c.is_running)]
    if _are_arm_names(numbers):
        if labels and not any(map(_stem, numbers)):
            schema.caveats.append(
                f"{joined(numbers, 5)} were read as arms; to confirm, pass "
                f"{option(layout='columns')}, or if {labels[0]} names the arms, "
                f"{option(layout='replicates')}"
            )
        return _spread_over(schema, "columns", numbers)
    if arms or labels:
        return None
    if _series(schema) != numbers:
        metrics = any(c.is_outcome_by_name or c.says(w.COVARIATE) for c in numbers)
        coded = [column.is_coded for column in numbers]
        if metrics or (any(coded) and (not all(coded) or len(numbers) == 2)):
            return None
    if max(c.known.min() for c in numbers) > min(c.known.max() for c in numbers):
        schema.caveats.append(
            f"{joined(numbers, 5)} were read as arms, but may be different measures; "
            f"to confirm, pass {option(layout='columns')}"
        )
    return _spread_over(schema, "columns", numbers)
