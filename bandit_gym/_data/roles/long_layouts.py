"""Tables with one column of outcomes: a log, or totals, rates or means by arm."""

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.roles.arm_column import choose_arm, named_arms
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.denominators import (
    check_period_totals,
    kind_of_total,
    larger_counts,
    rows_are_results,
)
from bandit_gym._data.roles.outcome_column import choose_spread, outcomes, sizes
from bandit_gym._data.roles.schema import SchemaInference

# The roles that say what the outcome is, and the layout that each implies.
OUTCOME_ROLES = {"successes": "successes", "rate": "rates", "sum": "sums", "mean": "means"}


def long_layout(schema: SchemaInference, asked: str | None) -> str:
    """Choose the columns, with the outcome as "reward". The layout may be "unclear"."""
    chosen = schema.chosen
    stated = next((role for role in OUTCOME_ROLES if role in chosen), None)
    if stated:
        chosen["reward"] = chosen.pop(stated)
    elif asked != "log" and "reward" not in chosen and _choose_named_counts(schema):
        stated = "successes"
    schema.choose("pending", [c for c in schema.free if c.says(w.PENDING) and c.is_whole][:1])
    totalled = bool(stated) or asked == "totals" or bool({"totals", "failures"} & set(chosen))
    by_person = not totalled and _is_by_person(schema)
    size_columns = [] if asked == "log" else sizes(schema, strictly=by_person)
    outcome = _choose_arm_and_outcome(schema, size_columns, by_person or asked == "log")
    size_columns = [c for c in size_columns if c in schema.free]
    if asked == "log" or "count" in chosen:
        return "log"
    if "failures" in chosen or (not size_columns and _choose_failures(schema, outcome)):
        return "successes"
    if not totalled and size_columns and rows_are_results(schema, size_columns, by_person):
        return "log"
    if not size_columns and not by_person:
        size_columns = larger_counts(schema, outcome, totalled)
    size = schema.choose("totals", size_columns)
    if stated != "successes" and (size or not chosen["arm"].repeats):
        choose_spread(schema, outcome)
    if stated:
        return OUTCOME_ROLES[stated]
    if size:
        return kind_of_total(schema, outcome, size)
    summarises = outcome.is_mean or any(kind in chosen for kind in w.SPREADS)
    if totalled or (summarises and not chosen["arm"].repeats):
        return "means"
    check_period_totals(schema, outcome)
    return "log"


def _is_by_person(schema: SchemaInference) -> bool:
    """A lone column of text names the arms, even if it is called "subject"."""
    people = [column for column in schema.free if column.is_person]
    others = [c for c in schema.free if c not in people and (c.holds == "text" or c.is_coded)]
    return bool(people and (others or named_arms(schema)))


def _choose_named_counts(schema: SchemaInference) -> bool:
    """Successes and their totals or failures under their usual names need no other evidence."""
    successes = schema.named("successes")
    totals = [c for c in schema.named("totals") if c.position or not c.numbers_rows]
    role = "totals" if totals and "failures" not in schema.chosen else "failures"
    others = totals if role == "totals" else schema.named("failures")
    if len(successes) != 1 or len(others) != 1:
        return False
    schema.chosen |= {"reward": successes[0], role: others[0]}
    return True


def _choose_arm_and_outcome(
    schema: SchemaInference, size_columns: list[Column], in_log: bool
) -> Column:
    aside = [*named_arms(schema), *([] if in_log else size_columns)]
    candidates = outcomes(schema, aside) or outcomes(schema, named_arms(schema))
    has_totals = not in_log and (size_columns or {"totals", "failures"} & set(schema.chosen))
    summarises = any(c.is_mean for c in candidates[:1]) or _opposite(schema, candidates[:1])
    choose_arm(schema, not (has_totals or summarises), [*candidates[:1], *size_columns])
    candidates = [c for c in candidates if c in schema.free] or outcomes(schema, [])
    usual = [column for column in schema.named("reward") if column in schema.free]
    if len(usual) == 1 and (not has_totals or _is_of_one_result(schema, usual[0])):
        candidates = usual
    else:
        opposite = _opposite(schema, candidates) if has_totals or len(candidates) == 2 else None
        candidates = _without_rates_of([c for c in candidates if c is not opposite], size_columns)
    if has_totals and any(column.says(w.EVENT) and column.is_whole for column in candidates):
        candidates = [c for c in candidates if not c.says(w.COMPARISON)] or candidates
    if outcome := schema.choose("reward", candidates):
        return outcome
    raise schema.error(
        f"no column holds outcomes among {listing(schema.table.names)}; add one, or name it with "
        + schema.line(reward=...)
    )


def _is_of_one_result(schema: SchemaInference, outcome: Column) -> bool:
    """Whether the outcome is a single result's, so that its usual name settles the role.

    A table of totals often has several outcomes, none the likelier.
    """
    is_weighted = schema.named("count") and schema.chosen["arm"].repeats
    return outcome.is_binary or not schema.is_key() or bool(is_weighted and outcome.says(w.GRADE))


def _without_rates_of(candidates: list[Column], size_columns: list[Column]) -> list[Column]:
    """Leave out any rate that only restates, less exactly, a count and its total."""

    def restates(rate: Column, count: Column, size: Column) -> bool:
        with np.errstate(all="ignore"):
            exact = np.nan_to_num(count.values / size.values)
        shown = np.nan_to_num(rate.values)
        return any(np.allclose(shown, exact * scale, 0.05, 0.0005) for scale in (1, 100))

    counts = [column for column in candidates if not (column.is_mean or column.in_percent)]
    return [
        column
        for column in candidates
        if column in counts or not any(restates(column, c, n) for c in counts for n in size_columns)
    ]


def _opposite(schema: SchemaInference, columns: list[Column]) -> Column | None:
    """The column that counts the rest: "not converted" beside "converted", or "no" beside "yes"."""
    for column in columns:
        for other in schema.columns:
            negated = other.words - w.NEGATION == column.words != other.words
            is_pair = negated or other.key in w.OPPOSITES.get(column.key, ())
            if is_pair and column.is_whole and other.is_whole and not other.is_binary:
                return other
    return None


def _choose_failures(schema: SchemaInference, outcome: Column) -> bool:
    opposite = None if "totals" in schema.chosen else _opposite(schema, [outcome])
    return bool(opposite and schema.choose("failures", [opposite]))
