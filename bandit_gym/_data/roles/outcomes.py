"""Which columns could hold the outcome, and its failures or its spread."""

import re

from bandit_gym._data.cells import words as w
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import STEP, TOTALS
from bandit_gym._data.roles.schema import Schema

_LAST_RESORT = 20 * STEP  # so that any other arm with a likely outcome fits better


def outcome_columns(schema: Schema, arm: Column, has_totals: bool) -> tuple[list[Column], int]:
    """Return the columns most likely to hold the outcome, and the fit that they share."""
    if named := _by_name(schema, arm, has_totals):
        return named, 0
    free = [c for c in schema.free if c is not arm and not (c.is_spread or c.says(w.PENDING))]
    measured = [column for column in free if column.is_measured]
    sizes = {*schema.sizes, *(c for c in free if c.is_size)} if has_totals else set()
    numbers = [c for c in measured if not (c in sizes or c.names_arms or c.is_tried_on)]
    derived = _derived(schema, numbers, has_totals)
    likely = [column for column in numbers if not (column in derived or _is_idle(column, arm))]
    if found := _with_rates(schema, likely) or likely + _worded(free, arm, likely) or numbers:
        return found, 0
    counters = [column for column in free if column.is_counter and column.names_outcome]
    return [c for c in measured if not c.is_tried_on] or measured or counters, _LAST_RESORT


def _by_name(schema: Schema, arm: Column, has_totals: bool) -> list[Column]:
    stated = [schema.stated[r] for r in (*TOTALS.values(), "reward") if r in schema.stated]
    kinds = mapped(schema), named_counts(schema)[:1], schema.named("reward")
    words, counts, usual = ([column for column in kind if column is not arm] for kind in kinds)
    is_settled = len(usual) == 1 and (not has_totals or _is_single(schema, arm, *usual))
    return stated[:1] or words or counts or (usual if is_settled else [])


def mapped(schema: Schema) -> list[Column]:
    """Return the columns of words for which the user gave numbers in `values`."""
    given = schema.table.cell_options.values.keys()
    return [c for c in schema.free if _is_few_words(c) and given & map(str.casefold, c.texts)]


def _is_few_words(column: Column) -> bool:
    return column.holds == "text" and not column.is_identifier and column.levels <= w.MOST


def _derived(schema: Schema, numbers: list[Column], has_totals: bool) -> set[Column | None]:
    """Return the columns that can be computed from other columns, or are their denominators."""
    found = {x.rate for x in schema.ratios if x.whole in schema.sizes or x in schema.rates}
    found |= {x.whole for x in schema.rates} - {x.part for x in schema.rates}
    if has_totals and any(column.says(w.EVENT) and column.is_whole for column in numbers):
        found |= {column for column in numbers if column.says(w.COMPARISON)}
    return found | {opposite(schema, c) for c in numbers if has_totals or len(numbers) == 2}


def _is_idle(c: Column, arm: Column) -> bool:
    """Return whether a column not named as an outcome is constant, or numbers an arm's rows."""
    is_counter = len(c.codes) > 5 and c.levels > 2 and c.counts_rows_of(arm)
    return not c.names_outcome and (is_counter or not c.varies)


def _worded(free: list[Column], arm: Column, numbers: list[Column]) -> list[Column]:
    """Return the text columns that could be the outcome.

    These are columns such as a status. If there are none, and no numeric column is a likely
    outcome, other columns of a few words qualify. They must come after the `arm` column, unless
    `arm` is clearly named as the arms.
    """
    text = list(filter(_is_few_words, free))
    verdicts = [column for column in text if column.is_worded_outcome]
    if verdicts or any(not column.says(w.COVARIATE) for column in numbers):
        return verdicts
    others = [c for c in text if not (c.is_tried_on or c.is_period or c.says(w.COVARIATE))]
    after = [c for c in others if c.position > arm.position and not c.names_arms]
    return others if arm.names_arms else [] if arm.is_numeric else after


def _with_rates(schema: Schema, likely: list[Column]) -> list[Column]:
    """Return the counts whose rate the table gives, unless another is named as an event."""
    counts = [column for column in likely if any(column is ratio.part for ratio in schema.rates)]
    others = [column for column in likely if column not in counts]
    return [] if any(column.says(w.EVENT) and not column.is_mean for column in others) else counts


def _is_single(schema: Schema, arm: Column, outcome: Column) -> bool:
    """Return whether the column holds the outcomes of single results, rather than totals.

    A table of totals often has several outcomes, and a usual name does not make one the likeliest.
    """
    is_weighted = bool(schema.named("count")) and arm.repeats and outcome.says(w.GRADE)
    return outcome.is_binary or is_weighted or not schema.is_key([arm], outcome)


def named_counts(schema: Schema) -> list[Column]:
    """Return the successes column and the totals or failures column, if both have usual names.

    Such a pair is accepted without other evidence. Otherwise the list is empty.
    """
    successes, totals, failures = map(schema.named, ("successes", "totals", "failures"))
    others = totals if totals and "failures" not in schema.stated else failures
    return [*successes, *others] if len(successes) == len(others) == 1 else []


def opposite(schema: Schema, column: Column) -> Column | None:
    """Return the column that counts the opposite outcome to this one, if there is one.

    Examples are "not converted" beside "converted", and "no" beside "yes".
    """
    for other in schema.columns:
        negated = other.words - w.NEGATION == column.words != other.words
        is_pair = negated or other.key in w.OPPOSITES.get(column.key, ())
        if is_pair and column.is_whole and other.is_whole and not other.is_binary:
            return other
    return None


def spreads(schema: Schema, outcome: Column) -> list[dict[str, Column]]:
    """Return a `{role: column}` for each column that could be the outcome's SD, variance or SEM.

    If there is none, or the user has named one, return a single empty choice.
    """
    if w.SPREADS.keys() & schema.stated.keys():
        return [{}]
    for kind in ("sd", "variance", "sem"):
        if own := [column for column in schema.free if _is_spread_of(outcome, column, kind)]:
            return [{kind: c} for c in [c for c in own if c.words & outcome.words] or own]
    unknown = [c for c in schema.free if c.name == f"{w.UNKNOWN_SPREAD} of {outcome.name}"]
    return [{kind: column} for column in unknown for kind in ("sd", "sem")] or [{}]


def _is_spread_of(outcome: Column, c: Column, kind: str) -> bool:
    """Return whether column `c` holds this `kind` of spread for the outcome.

    For example, `age_sd` is not the spread of `score`, but `SD (ms)` may be.
    """
    said = c.is_spread and (w.spread_of(re.split(r"[(\[]", c.name)[0]) or w.spread_of(c.name))
    if not said or said[0] != kind or (c.in_percent and not outcome.in_percent):
        return False
    return said[1] <= outcome.words | w.MEAN or outcome.words <= w.MEAN
