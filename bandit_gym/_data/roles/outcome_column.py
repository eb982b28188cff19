"""Which columns could hold the outcome, its denominator and its spread."""

from collections.abc import Collection

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import USUAL
from bandit_gym._data.roles.arm_column import named_arms
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference


def outcomes(schema: SchemaInference, aside: Collection[Column]) -> list[Column]:
    """Every column that could be the outcome, the likeliest first."""
    if "reward" in schema.chosen:
        return [schema.chosen["reward"]]
    free = [c for c in schema.free if c not in aside and not _is_spread(c)]
    if "totals" in schema.chosen:
        free = [column for column in free if not w.is_size(column.name)] or free
    text = [c for c in free if c.holds == "text" and not c.is_identifier and c.levels <= 12]
    if mapped := [
        c for c in text if schema.table.cell_options.values.keys() & map(str.casefold, c.texts)
    ]:
        return mapped
    usual = [column for column in free if column.key in USUAL["reward"]]
    numbers = [column for column in free if column.is_measured]
    numbers = [c for c in numbers if schema.varies(c) or c.is_outcome_by_name] or numbers
    found = {*usual, *numbers, *_worded(schema, text, [*usual, *numbers])}

    def unlikeliness(c: Column) -> tuple[int, ...]:
        by_name = c not in usual, c.says(w.COVARIATE), not c.says(w.EVENT), not c.is_outcome_by_name
        return *by_name, c.is_coded, c.position

    rest = [c for c in free if c.is_numeric and not (c.is_identifier or c.is_period)]
    return sorted(found, key=unlikeliness) or rest


def _worded(schema: SchemaInference, text: list[Column], numbers: list[Column]) -> list[Column]:
    """Text that reads as a verdict; or, where no number is an outcome, any that is not the arm."""
    could_name_arms = [c for c in schema.free if c.holds == "text" or c.is_coded]
    if not named_arms(schema) and len(could_name_arms) < 2:
        return []
    if verdicts := list(filter(_is_verdict, text)):
        return verdicts
    if any(not column.says(w.COVARIATE) for column in numbers):
        return []
    others = [column for column in text if not column.says(w.COVARIATE)]
    return others if named_arms(schema) else others[1:]


def _is_spread(column: Column) -> bool:
    is_named = w.spread_of(column.name) or column.name.startswith(w.UNKNOWN_SPREAD)
    return bool(is_named) and column.holds in ("numbers", "nothing")


def _is_verdict(column: Column) -> bool:
    ends = sum(text.casefold() in w.ENDS for text in column.texts)
    return column.says(w.VERDICT - {"state"}) or 2 * ends >= column.levels > 1


def sizes(schema: SchemaInference, strictly: bool = False) -> list[Column]:
    """The columns that look like a denominator. "Paying users" does only if no other does."""
    if {"totals", "failures"} & set(schema.chosen):
        return [schema.chosen["totals"]] if "totals" in schema.chosen else []
    counts = [c for c in schema.free if _could_count(c) and not _is_counter(schema, c)]
    found = [c for c in counts if w.is_size(c.name) or c.key in USUAL["count"]]
    if found or strictly:
        return found
    means = [column.words for column in schema.columns if column.is_mean]
    if found := [c for c in counts if any(c.words - w.SIZES < mean for mean in means)]:
        return found  # as score_n beside score_mean
    loose = [c for c in counts if c.says(w.PEOPLE, w.OCCASIONS) and not c.is_outcome_by_name]
    return [column for column in loose if not column.in_percent]


def _is_counter(schema: SchemaInference, column: Column) -> bool:
    """Whether a column such as n only numbers the rows, or each arm's rows."""
    if column.numbers_rows:
        return True
    return len(column.codes) > 5 and any(map(column.counts_rows_of, named_arms(schema)))


def _could_count(column: Column) -> bool:
    """A badly written count of visitors must be refused, and not passed over."""
    if column.says(w.PEOPLE, w.OCCASIONS):
        written = all(text[0].isdigit() for text in column.texts[:20]) and column.holds == "text"
        is_flag = column.is_binary and 0 in column.known
        return written or (column.holds == "numbers" and not is_flag)
    return column.key in USUAL["count"] or (column.says(w.SIZES) and column.is_whole)


def choose_spread(schema: SchemaInference, outcome: Column) -> None:
    """The outcome's own SD, variance or standard error: `age_sd` is not that of `score`."""
    if any(kind in schema.chosen for kind in w.SPREADS):
        return
    for kind in ("sd", "variance", "sem"):
        own = [
            column
            for column in filter(_is_spread, schema.free)
            if (spread := w.spread_of(_without_unit(column.name))) and spread[0] == kind
            if spread[1] <= outcome.words | w.MEAN or outcome.words <= w.MEAN
            if outcome.in_percent or not column.in_percent
        ]
        matching = [column for column in own if column.words & outcome.words]
        if schema.choose(kind, matching or own):
            return
    for column in schema.free:
        if column.name == f"{w.UNKNOWN_SPREAD} of {outcome.name}":
            raise schema.error(
                f"the second numbers in {outcome} may be SDs or standard errors. Choose: "
                f"{schema.line(sd=column)} or {schema.line(sem=column)}"
            )


def _without_unit(name: str) -> str:
    bare = name.partition("(")[0].partition("[")[0]
    return bare if w.spread_of(bare) else name
