"""A table of arms and their means, perhaps with their spreads and sizes."""

import contextlib
from typing import Unpack

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._data.accumulator import ResultAccumulator
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import by_shape
from bandit_gym._data.options import ColumnNames, FormatOptions, ReaderOptions, TableSource
from bandit_gym._data.roles.arm_column import choose_arm, named_arms
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.layouts import guess_layout, in_words
from bandit_gym._data.roles.outcome_column import choose_spread, outcomes, sizes
from bandit_gym._data.roles.paired_cells import unpaired
from bandit_gym._data.roles.schema import SchemaInference
from bandit_gym._data.roles.units import choose_units
from bandit_gym._data.summaries import Summary, read_summary
from bandit_gym.instances import Instance, SigmaLike, bernoulli, gaussian

_NEEDS = "a header above its rows, with a column of arms and one of means"


def read_chances(path: TableSource, **reading: Unpack[ReaderOptions]) -> Instance:
    """Read a table of arms and their chances of success.

    Args:
        path: the table: a file or a DataFrame.
        **reading: how to read it.

    Returns:
        Bernoulli arms.

    Raises:
        ValueError: if the table is unclear, or a cell or an option is bad.
        FileNotFoundError: if the file does not exist.
    """
    schema = _inferred_schema(path, are_chances=True, **reading)
    choose_units(schema, [schema.chosen["reward"]], None, as_chance=True)
    labels, summary = _read(schema, are_chances=True)
    return schema.table.build(bernoulli, summary.means, labels, summary.counts)


def read_means(
    path: TableSource, sigma: SigmaLike | None, **reading: Unpack[ReaderOptions]
) -> Instance:
    """Read a table of arms and their means.

    Args:
        path: the table: a file or a DataFrame.
        sigma: the noise's SD if the user gave it, which overrules the table's spreads.
        **reading: how to read it.

    Returns:
        Gaussian arms.

    Raises:
        ValueError: if the table is unclear, or a cell or an option is bad.
        FileNotFoundError: if the file does not exist.
    """
    schema = _inferred_schema(path, are_chances=False, **reading)
    if sigma is None:
        choose_spread(schema, schema.chosen["reward"])
        schema.settle()
    elif given := [kind for kind in w.SPREADS if kind in schema.chosen]:
        raise schema.error(f"the noise is given twice, as sigma and as {given[0]}; keep one")
    choose_units(schema, [schema.chosen["reward"]], sigma, as_chance=False)
    labels, summary = _read(schema, are_chances=False)
    noise, source = (summary.spreads, summary.spread_source) if sigma is None else (sigma, "")
    return schema.table.build(gaussian, summary.means, labels, noise, source, summary.counts)


def _read(schema: SchemaInference, are_chances: bool) -> tuple[list[str], Summary]:
    accumulator = ResultAccumulator(schema)
    summary = read_summary(accumulator, are_chances)
    labels, known = np.array(accumulator.labels, object), np.isfinite(summary.means)
    schema.report(in_words(schema))
    counts, spreads = (None if x is None else x[known] for x in (summary.counts, summary.spreads))
    return list(labels[known]), Summary(
        summary.means[known], counts, spreads, summary.spread_source, summary.scatter
    )


def _inferred_schema(
    path: TableSource,
    are_chances: bool,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> SchemaInference:
    allowed = ("arm", "mean", "totals", *(() if are_chances else w.SPREADS))
    roles = Roles(columns, allowed, reward="mean")
    find = by_shape(lambda names: roles.all_in(names, "mean") and roles.has_arms(names))
    schema = SchemaInference(unpaired(open_table(path, find, _NEEDS, **reading)), roles)
    size_columns = sizes(schema)
    means = _mean_columns(schema, size_columns, are_chances)
    choose_arm(schema, in_log=False, reserved=[*means[:1], *size_columns])
    if not (mean := schema.choose("mean", [column for column in means if column in schema.free])):
        raise schema.error(f"no column holds means; name it with {schema.line(mean=...)}")
    _choose_size(schema, [column for column in size_columns if column in schema.free])
    schema.settle()
    schema.layout, schema.chosen["reward"] = "means", schema.chosen.pop("mean")
    if size_columns and not mean.is_mean and mean.is_whole and mean.says(w.EVENT, w.AMOUNT):
        schema.caveats.append(
            f"{mean} was read as a mean; if it is a total over {size_columns[0]}, the table suits "
            "EmpiricalBandit-v0"
        )
    return schema


def _mean_columns(
    schema: SchemaInference, size_columns: list[Column], are_chances: bool
) -> list[Column]:
    named = schema.named("mean")
    others = outcomes(schema, [*named_arms(schema), *size_columns, *named])
    numbers = [column for column in others if column.holds == "numbers"]
    effects = [column for column in numbers if column.is_mean or column.says(w.EFFECT)]
    if (
        effects
        and not are_chances
        and "mean" not in schema.chosen
        and [c.key for c in named] == ["p"]
    ):
        return effects + named  # p may be the effect's p-value
    if named:
        return named if len(named) == 1 else named + numbers
    if averages := [column for column in numbers if column.is_mean]:
        return averages
    _refuse_observations(schema)
    return numbers


def _refuse_observations(schema: SchemaInference) -> None:
    arm = {role: name for role, name in schema.roles.given.items() if role in ("arm", "totals")}
    with contextlib.suppress(ValueError):
        other = guess_layout(schema.table, Roles(arm, tuple(arm)))
        outcome = other.chosen.get("reward")
        is_log = (
            other.layout == "log" and outcome and (other.chosen["arm"].repeats or outcome.is_binary)
        )
        suits = is_log or other.layout not in ("log", "means", "rates", "unclear")
        schema.layout = other.layout if suits else ""
    if schema.layout:
        fix = f"; but if {outcome} holds means, pass {schema.line(mean=outcome)}" if outcome else ""
        raise schema.error(
            f"this suits EmpiricalBandit-v0, which reads it as {in_words(other)}{fix}"
        )


def _choose_size(schema: SchemaInference, candidates: list[Column]) -> None:
    """Choose the column of sizes, which is needed only to pool rows or use a standard error."""
    has_sem = any((w.spread_of(c.name) or [""])[0] == "sem" for c in schema.columns)
    if schema.chosen["arm"].repeats:
        schema.choose("totals", candidates)
        return
    sound = [c for c in candidates if c.is_whole and (c.values >= 1).all() and schema.sees_all]
    if len(sound) == 1:
        schema.choose("totals", sound)
    elif sound:
        purpose = "a standard error" if has_sem else option(uncertain=True)
        schema.notes.append(f"for {purpose}, name the sizes, as {schema.line(totals=sound[0])}")
