"""Finding the columns that could name the arms, and ranking them."""

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL, listing
from bandit_gym._data.cells.options import has_unit
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import RIVAL, STEP
from bandit_gym._data.roles.schema import Schema

_MOST = 8  # the most columns to try
_NEVER = 99  # the rank of a column that cannot name the arms


def arm_columns(schema: Schema, in_log: bool, columns: list[Column]) -> dict[Column, int]:
    """Return the columns that could name the arms, each with its fit, and the best first.

    `in_log` says that the table seems to be a log, in which each arm has many rows.
    """
    if "arm" in schema.stated:
        return {schema.stated["arm"]: 0}
    counted = {column for ratio in schema.rates for column in ratio if not column.names_arms}
    ranks = {c: _rank(c, in_log) for c in columns if c.varies and c not in counted}
    fits: dict[Column, int] = {}
    for c in sorted(ranks, key=lambda c: (ranks[c], not c.repeats, c.is_numeric))[:_MOST]:
        if ranks[c] < _NEVER and not any(_are_twins(c, other) for other in fits):
            fits[c] = 2 * STEP * ranks[c]
    if not (fits := fits or dict.fromkeys(schema.named("arm"), 0)):
        problem = f"no column names the arms among {listing(schema.table.names)}"
        raise schema.unnamed("arm", f"{problem}; the table needs a row for each arm or each result")
    labels = [c for c in ranks if ranks[c] < _NEVER]
    return fits | _better_named(schema, fits, sorted(labels, key=_evidence, reverse=True))


def _evidence(column: Column) -> int:
    """Grade how well a column's name suits the arms. A better named one is always a rival."""
    if column.names_arms or column.says(w.THINGS):
        return 2 if column.names_arms and column.says(w.ARM) else 1
    return -1 if column.names_outcome or all(map(has_unit, column.texts)) else 0


def _are_twins(column: Column, better: Column) -> bool:
    """Return whether two columns are an id and a name for the same arms, and so one choice."""
    is_label = column.is_identifier or not column.is_numeric
    is_name = better.names_arms or not better.is_numeric
    return is_label and is_name and np.array_equal(column.codes, better.codes)


def _rank(c: Column, in_log: bool) -> int:
    """Rank how likely a column is to name the arms: the index of the first test that it passes."""
    is_sure = c.names_arms and (c.repeats or not _may_name_rows(c, in_log))
    is_index = c.is_counter or _is_index(c)
    is_free = not (is_index or _is_measure(c))
    is_label = is_free and (c.names_arms or _is_label(c, in_log))
    is_other = is_free and not _is_date_or_id(c, in_log)
    kinds = (
        is_sure and c.key == "arm",
        is_sure and c.key in USUAL["arm"] and (c.repeats or not in_log),
        is_sure,
        is_label and (c.name, c.holds) == ("", "text"),  # as pandas and R write an index
        is_label and not _may_be_other(c),
        is_label or c.names_arms or _is_varied_by_plan(c),
        is_other and c.holds == "text",
        c.key in w.THINGS,
        is_other and not c.is_identifier,
        is_other,
        is_index and not in_log,
    )
    return next((k for k, holds in enumerate(kinds) if holds), _NEVER)


def _may_name_rows(column: Column, in_log: bool) -> bool:
    """Return whether a column of distinct cells may be people or row numbers, not arms."""
    if not in_log:
        return column.is_counter and not column.says(w.ARM)
    is_weak = column.key in w.ANY_THING or column.key not in USUAL["arm"] or column.is_counter
    return is_weak and len(column.codes) > 3


def _may_be_other(c: Column) -> bool:
    """Return whether a column may instead hold what arms were tried on, where, or the outcome."""
    return (c.is_tried_on and not c.is_person) or c.is_only(w.PLACE) or c.key in USUAL["reward"]


def _is_varied_by_plan(c: Column) -> bool:
    """Return whether a column named like a measurement looks like a factor in a design.

    An example is a temperature that takes a few values, each equally often.
    """
    is_even = c.is_coded and not np.ptp(np.bincount(c.codes)) and not c.is_binary
    return is_even and c.says(w.MEASURE, w.CHANCE) and c.key not in USUAL["reward"]


def _is_measure(c: Column) -> bool:
    is_named = c.names_outcome or c.is_size or c.is_spread or c.says(w.PEOPLE)
    return c.is_numeric and (is_named or c.in_percent)


def _is_index(c: Column) -> bool:
    """Return whether a column looks like a DataFrame's index, even one shuffled or restarted."""
    is_bare = c.is_unnamed and c.holds == "numbers"
    return is_bare and bool(not c.repeats or np.mean(np.diff(c.values) == 1) >= 0.5)


def _is_date_or_id(c: Column, in_log: bool) -> bool:
    is_id = (c.is_numeric or c.says(w.IDENTIFIER)) and (c.is_person or not c.repeats)
    # A time of day, such as 9:30, is not counted as a date, since it could name an arm.
    return (in_log and is_id) or (c.holds == "dates" and ":" not in c.texts[0][:3])


def _is_label(c: Column, in_log: bool) -> bool:
    names_people = c.is_person and (in_log or c.says(w.IDENTIFIER))
    if c.is_period or names_people or (c.is_only(w.REPLICATE) and c.repeats):
        return False
    if c.holds == "text":
        return c.repeats or not in_log
    has_few = 4 * c.levels <= len(c.codes) and not c.says(w.COVARIATE, w.OCCASIONS, w.SIZES)
    return c.is_coded or (has_few and c.is_whole)


def _better_named(
    schema: Schema, fits: dict[Column, int], labels: list[Column]
) -> dict[Column, int]:
    """Return better fits for columns with more specific names than the best-ranked column's.

    Beside a column called `model` or `drug`, one called `label` or `item` may only say what each
    arm was tried on.
    """
    best, *others = fits
    better = [c for c in labels if _evidence(c) > _evidence(best) and _is_label(c, best.repeats)]
    found = {c: fits[best] + RIVAL for c in better if fits.get(c) != fits[best]}
    rivals = [c for c in others if c.says(w.THINGS) and _is_label(c, best.repeats)]
    if not best.says(w.VAGUE) or best.says(w.THINGS - w.VAGUE):
        return found
    if best.key in USUAL["arm"] and any(map(schema.named, ("reward", "successes", "mean"))):
        return found | {c: max(fits[c], fits[best] + RIVAL) for c in rivals if best.repeats}
    return found | dict.fromkeys(rivals, fits[best])
