"""A table of arms and their means, perhaps with their spreads and sizes."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

import numpy as np

from bandit_gym._data import pipeline
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import by_shape
from bandit_gym._data.options import ColumnNames, FormatOptions, Purpose, TableSource
from bandit_gym._data.roles.arms import arm_columns
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.outcomes import spreads
from bandit_gym._data.roles.reading import Reading
from bandit_gym._data.roles.readings import readings
from bandit_gym._data.roles.schema import Schema
from bandit_gym.instances import Instance, bernoulli, gaussian

_NEEDS = "a header above its rows, with a column of arms and one of means"


def read_means(
    path: TableSource,
    purpose: Purpose,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> Instance:
    """Read Bernoulli arms if `purpose.kind` is "chances", or Gaussian arms if it is "means"."""
    (kind, sigma), noises = purpose[:2], w.SPREADS if purpose.kind == "means" else ()
    roles = Roles(columns, ("arm", "mean", "totals", *noises), reward="mean")
    find = by_shape(lambda names: roles.all_in(names, "mean") and roles.has_arms(names))
    schema = Schema(open_table(path, find, _NEEDS, **reading), roles, purpose)
    if sigma is not None and (given := [role for role in noises if role in schema.stated]):
        raise schema.table.error(f"the noise is given twice, as sigma and as {given[0]}; keep one")
    if not (found := list(_readings(schema))):
        raise schema.unnamed("mean", "no column holds means")
    results = pipeline.read(found)
    table, known = results.table, np.isfinite(results.means)
    labels, means = list(itertools.compress(results.labels, known)), results.means[known]
    counts = results.pulls[known] if results.reading.has_counts else None
    if kind == "chances":
        return table.build(bernoulli, means, labels, counts)
    noise = results.spreads[known] if results.spread_source else sigma
    return table.build(gaussian, means, labels, noise, results.spread_source, counts)


def _readings(schema: Schema) -> Iterator[Reading]:
    stated = {role: column for role, column in schema.stated.items() if role != "mean"}
    means, needs_noise = _mean_columns(schema), schema.purpose[:2] == ("means", None)
    arms = arm_columns(schema, False, [c for c in schema.free if [c] != means])
    for arm, mean in ((arm, mean) for arm in arms for mean in means if mean is not arm):
        bare = Reading(schema, "means", stated | {"arm": arm, "reward": mean}, fit=arms[arm])
        noises = spreads(schema, mean) if needs_noise else [{}]
        yield from (sized.but("means", **noise) for sized in _sized(bare) for noise in noises)


def _mean_columns(schema: Schema) -> list[Column]:
    named, free = schema.named("mean"), [c for c in schema.free if c.varies or c.names_outcome]
    numbers = [c for c in free if c.holds == "numbers" and c.is_measured and not c.is_spread]
    numbers = [column for column in numbers if column not in (*named, *schema.sizes)]
    if [c.key for c in named if c in schema.free] == ["p"] and schema.purpose.kind == "means":
        return [c for c in numbers if c.is_mean or c.says(w.EFFECT)] + named  # p may be a p-value
    if found := named or [column for column in numbers if column.is_mean]:
        return found
    _refuse_observations(schema)
    return numbers


def _refuse_observations(schema: Schema) -> None:
    """Raise an error if the table seems to hold single results or totals instead of means."""
    try:
        other = max(readings(schema), key=lambda reading: reading.fit)
    except ValueError:
        return
    outcome, arm = other.roles.get("reward"), other.roles.get("arm")
    is_log = arm and outcome and (arm.repeats or outcome.is_binary)
    if is_log if other.layout == "log" else other.layout not in ("means", "rates"):
        line = schema.roles.line(mean=outcome.name) if outcome else ""
        fix = f"; but if {outcome} holds means, pass {line}" if outcome else ""
        raise schema.table.error(f"this suits EmpiricalBandit-v0, which reads it as {other}{fix}")


def _sized(reading: Reading) -> list[Reading]:
    """Return one version of the reading for each column that could hold the sample sizes.

    Sizes are needed only to pool an arm's rows or to use a standard error. So if each arm has one
    row and several columns could be the sizes, none is chosen, and a note says how to name one.
    """
    schema, mean, arm = reading.schema, reading.roles["reward"], reading.roles["arm"]
    sizes = [column for column in schema.sizes if column not in (mean, arm)]
    is_tally = mean.is_whole and mean.says(w.EVENT, w.AMOUNT) and not mean.is_mean
    if sizes and is_tally and mean in schema.free:
        caveat = f"{mean} was read as a mean; a total over {sizes[0]} suits EmpiricalBandit-v0"
        reading = replace(reading, caveat=caveat)
    if not arm.repeats and "totals" not in reading.roles:
        sizes = [c for c in sizes if c.is_whole and (c.values >= 1).all() and schema.sees_all]
        if len(sizes) > 1:
            note = f"name the sizes, if they are needed, with {schema.roles.line(totals=...)}"
            return [replace(reading, note=note)]
    return [reading.but("means", totals=size) for size in sizes] or [reading]
