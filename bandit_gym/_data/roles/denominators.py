"""What a denominator says of a table: whether a row is one result, or the total of many."""

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference

_ONE_PERSONS_VISITS = 20  # at most, as a rule


def rows_are_results(schema: SchemaInference, sizes: list[Column], by_person: bool) -> bool:
    """Whether this is a log despite a denominator, which may count its rows or describe them."""
    outcome, size = schema.chosen["reward"], sizes[0]
    as_totals = f"to divide by it, pass {schema.line(totals=size)}"
    if schema.choose("count", _frequencies(schema, sizes, by_person)):
        if outcome.fits_in(size) and size.levels > 1 and schema.is_key():
            schema.caveats.append(f"{size} was read as how often each result occurred; {as_totals}")
        return True
    if by_person:
        said = f"a row is one person's result, so {size} is not used as a denominator; {as_totals}"
        (schema.notes if outcome.is_verdict else schema.caveats).append(said)
        return True
    if _may_be_single(schema, outcome, size):
        schema.caveats.append(
            f"a row was read as one result, though {size} looks like a denominator; {as_totals}, "
            f"or to confirm, {option(layout='log')}"
        )
        return True
    if outcome.is_verdict and schema.chosen["arm"].repeats:
        schema.caveats.append(
            f"{outcome} is only ever 0 or 1, but was read as a count out of {size}; "
            f"if a row is one result, pass {option(layout='log')}"
        )
    return False


def _may_be_single(schema: SchemaInference, outcome: Column, size: Column) -> bool:
    if schema.is_key() or size.says(w.PEOPLE) or _sums_up(outcome):
        return False
    if outcome.is_verdict or outcome.says(w.MEASURE):
        return True
    is_dated = any(column.is_period and column.repeats for column in schema.free)
    are_many = size.says(w.OCCASIONS) and np.mean(size.values > _ONE_PERSONS_VISITS) > 0.5
    return (
        outcome.key in USUAL["reward"]
        and not are_many
        and (outcome.key == "reward" or not is_dated)
    )


def _sums_up(outcome: Column) -> bool:
    return outcome.is_mean or (outcome.says(w.EVENT) and not outcome.is_verdict)


def _frequencies(schema: SchemaInference, sizes: list[Column], by_person: bool) -> list[Column]:
    """Columns that say how often each row's result occurred, as in a table of value counts."""
    outcome, size, is_keyed = schema.chosen["reward"], sizes[0], schema.is_key()
    is_single = outcome.is_verdict or outcome.says(w.MEASURE) or outcome.key == "reward"
    has_several = not is_keyed or (is_single and schema.chosen["arm"].repeats)
    counts = schema.named("count")
    if by_person or (counts and has_several and not _sums_up(outcome)):
        return counts
    of_people = not size.says(w.OCCASIONS)
    is_grade = of_people and outcome.says(w.GRADE) and outcome.is_coded and not _sums_up(outcome)
    could_list = (outcome.is_verdict and w.is_size(size.name)) or is_grade
    lists_outcomes = could_list and not is_keyed and schema.is_key(outcome)
    is_a_word = outcome.holds in ("text", "answers") and (of_people or is_keyed)
    is_always_one = schema.sees_all and len(sizes) == 1 and (size.known == 1).all()
    return sizes if lists_outcomes or is_a_word or is_always_one else []


def check_period_totals(schema: SchemaInference, outcome: Column) -> None:
    """Add a caveat if rows total a period with no denominator, as conversions without visitors."""
    periods = [column for column in schema.free if column.is_period and column.repeats]
    is_total = outcome.says(w.EVENT, w.CHANCE - {"accuracy"}) and not outcome.is_binary
    if periods and is_total and schema.is_key():
        schema.caveats.append(
            f"{outcome} seems to sum up each {periods[0]} but has no denominator, so a pull is a "
            f"whole row; add a column of visitors, or to confirm, pass {option(layout='log')}"
        )


def larger_counts(schema: SchemaInference, outcome: Column, totalled: bool) -> list[Column]:
    """Denominators under names of their own."""
    if "totals" in schema.chosen or outcome.is_binary or not (totalled or schema.is_key()):
        return []
    larger = [
        column
        for column in schema.free
        if column.is_measured
        and column.is_whole
        and not column.says(w.AMOUNT, w.MEASURE, w.COVARIATE)
        if outcome.fits_in(column) or (outcome.is_mean and not column.is_binary)
    ]
    is_count = outcome.says(w.EVENT) and not outcome.is_mean
    if totalled or (is_count and not any(column.says(w.EVENT) for column in larger)):
        return larger
    if larger and not outcome.says(w.MEASURE):
        schema.caveats.append(
            f"{outcome} was not divided or weighted by {larger[0]}; if that counts the trials, "
            f"pass {schema.line(totals=larger[0])}, and if not, {option(layout='log')}"
        )
    return []


def kind_of_total(schema: SchemaInference, outcome: Column, size: Column) -> str:
    """Decide whether a number beside a denominator is successes, a rate, a sum or a mean."""
    known = outcome.known / (100 if outcome.in_percent else 1)
    is_share = bool(((known >= 0) & (known <= 1)).all())
    is_amount = outcome.says(w.AMOUNT) or any(set(text) & set("$€£¥") for text in outcome.texts)
    has_sd = "sd" in schema.chosen or "variance" in schema.chosen
    is_chance = outcome.says(w.CHANCE, w.EVENT) or (outcome.in_percent and not outcome.is_mean)
    is_count = outcome.is_whole and not outcome.is_mean
    if is_share and is_chance and not (has_sd or is_amount or is_count or outcome.says(w.GROWTH)):
        return "rates"
    if outcome.is_mean or outcome.in_percent:
        return "means"
    if outcome.says(frozenset({"total", "sum"})) and not outcome.says(w.EVENT):
        return "sums"
    if has_sd or "sem" in schema.chosen:
        return "means"
    if is_amount:
        return "sums"
    if outcome.says(w.MEASURE):
        return "unclear"
    if outcome.fits_in(size) or outcome.key in USUAL["successes"] or outcome.says(w.EVENT):
        return "successes"
    return "rates" if is_share else "unclear"
