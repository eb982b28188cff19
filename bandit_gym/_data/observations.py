"""Observed rewards in any layout: as arms to simulate, or as the results of a real experiment."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.accumulator import ResultAccumulator
from bandit_gym._data.blocks.collector import BlockCollector
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import by_shape
from bandit_gym._data.observed import Observed, is_binary
from bandit_gym._data.options import (
    OPTIONS,
    ColumnNames,
    FormatOptions,
    ResultsReaderOptions,
    TableSource,
)
from bandit_gym._data.roles.dates import choose_date
from bandit_gym._data.roles.layouts import in_words, settled_layout
from bandit_gym._data.roles.long_layouts import OUTCOME_ROLES
from bandit_gym._data.roles.nouns import nouns
from bandit_gym._data.roles.paired_cells import unpaired
from bandit_gym._data.roles.schema import SchemaInference
from bandit_gym._data.roles.units import choose_units
from bandit_gym._data.roles.wide_layouts import rating_columns
from bandit_gym._data.samples import SAMPLE_LAYOUTS, read_samples
from bandit_gym._data.summaries import read_summary
from bandit_gym.instances import Instance, Sample, SigmaLike, empirical, gaussian

_ROLES = (
    *("arm", "reward", "count", "totals", "failures", *OUTCOME_ROLES, *w.SPREADS),
    *("ratings", "replicates", "arms", "pending", "date", "block"),
)
_NEEDS = "a header above its rows, with a column of arms and one of rewards, or a column per arm"


def read_observations(
    path: TableSource, sigma: SigmaLike | None = None, **reading: Unpack[ResultsReaderOptions]
) -> Instance:
    """Read observed rewards, in any layout, as arms to simulate.

    Args:
        path: the table: a file or a DataFrame.
        sigma: the scale told to agents; for totals of an amount, the SD of normal noise.
        **reading: how to read it.

    Returns:
        Arms that redraw the rewards or, where the table has only summaries, Gaussian arms.

    Raises:
        ValueError: if the table is unclear, or a cell or an option is bad.
        FileNotFoundError: if the file does not exist.
    """
    schema = _inferred_schema(path, sigma, **reading)
    for role in ("pending", "date", "block"):
        schema.chosen.pop(role, None)
    accumulator = ResultAccumulator(schema)
    if schema.layout not in SAMPLE_LAYOUTS:
        return _from_totals(accumulator, sigma)
    samples = read_samples(accumulator)
    _refuse_idle_arms(accumulator, [len(values) for values, _ in samples])
    schema.report(in_words(schema))
    return schema.table.build(empirical, samples, accumulator.labels, sigma)


def _from_totals(accumulator: ResultAccumulator, sigma: SigmaLike | None) -> Instance:
    """Make Gaussian arms from summaries, which hold no rewards to redraw."""
    schema = accumulator.schema
    if schema.layout == "means" and not schema.chosen["arm"].repeats:
        raise schema.error(
            f"{schema.chosen['reward']} holds each arm's mean, and no rewards to redraw; the table "
            "suits GaussianBandit-v0, or BernoulliBandit-v0 if these are chances of success "
            "(a percentage needs its % sign, in the cells or the header)"
        )
    if sigma is not None:
        for kind in w.SPREADS:
            schema.chosen.pop(kind, None)
    summary = read_summary(accumulator)
    _refuse_idle_arms(
        accumulator, np.isfinite(summary.means) if summary.counts is None else summary.counts
    )
    source = "as given" if sigma is not None else summary.spread_source
    if not source:
        sigma = summary.scatter or np.abs(summary.means).max() or 1.0
        basis = "how the rows' means vary" if summary.scatter else "the largest mean"
        source = f"a stand-in, from {basis}"
        schema.caveats.append(_no_spread(schema))
    schema.report(in_words(schema))
    noise = summary.spreads if sigma is None else sigma
    return schema.table.build(
        gaussian, summary.means, accumulator.labels, noise, source, summary.counts
    )


def _no_spread(schema: SchemaInference) -> str:
    outcome, size = schema.chosen["reward"], schema.chosen.get("totals")
    caveat = (
        "totals do not give the spread between single results, so sigma is a stand-in; pass "
        f"their SD as {option(sigma=...)}, add a column sd, or give a log with a row per result"
    )
    if size and outcome.fits_in(size):
        return f"{caveat}; or if each result is 0 or 1, pass {schema.line(successes=outcome)}"
    return caveat


def _refuse_idle_arms(accumulator: ResultAccumulator, sizes: list[int] | np.ndarray) -> None:
    if len(idle := np.flatnonzero(np.equal(sizes, 0))):
        raise accumulator.schema.error(
            f"the arm {accumulator.labels[idle[0]]!r} has no observations"
        )


def read_results(
    table: TableSource, sigma: SigmaLike | None = None, **reading: Unpack[ResultsReaderOptions]
) -> Observed:
    """Read a real experiment's results so far.

    Args:
        table: a file or a DataFrame.
        sigma: the SD of one result, which here only tells a percentage's units.
        **reading: how to read it.

    Returns:
        The results by arm. An arm may have none.

    Raises:
        ValueError: if the table is unclear, or a cell or an option is bad.
        FileNotFoundError: if the file does not exist.
    """
    checks.arguments("a table of results", reading, (*OPTIONS, "layout"))
    schema = _inferred_schema(table, sigma, **reading)
    schema.table.cell_options.may_be_pending = True
    choose_date(schema)
    if pending := schema.chosen.get("pending"):
        schema.notes.append(f"pending pulls from {pending}, taken to be in no other column")
    collector = BlockCollector(schema)
    accumulator, samples = ResultAccumulator(schema, collector), None
    if schema.layout in SAMPLE_LAYOUTS:
        samples = read_samples(accumulator)
        pulls, totals, spreads = np.reshape(list(map(_moments, samples)), (-1, 3)).T
    else:
        pulls, totals, spreads = _summarised(accumulator)
    if len(pulls) < 2:
        raise schema.error(f"there must be at least 2 arms, but there are {len(pulls)}")
    schema.report(in_words(schema))
    return Observed(
        name=schema.table.name,
        rows=schema.table.rows,
        labels=tuple(accumulator.labels),
        pulls=np.array(np.round(pulls), np.int64),
        totals=totals,
        spreads=spreads,
        samples=samples,
        pending=np.array([accumulator.pending[arm] for arm in range(len(pulls))], np.int64),
        blocks=collector.blocks,
        nouns=nouns(schema, is_binary(samples)),
        notes=schema.table.all_notes(),
        caveats=tuple(schema.table.caveats),
        distortions=schema.distortions,
    )


def _moments(sample: Sample) -> tuple[float, float, float]:
    values, counts = sample
    pulls, total = counts.sum(), float(values @ counts)
    if pulls < 1.5:
        return pulls, total, np.nan
    return pulls, total, np.sqrt((values - total / pulls) ** 2 @ counts / (pulls - 1))


def _summarised(accumulator: ResultAccumulator) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    schema = accumulator.schema
    summary = read_summary(accumulator) if "totals" in schema.chosen else None
    if summary is None or summary.counts is None:
        raise schema.error(
            f"{schema.chosen['reward']} does not say how many results it stands for; add a "
            f"column n, or name it with {schema.line(totals=...)}"
        )
    pulls, spreads = summary.counts, summary.spreads
    if spreads is not None:
        schema.notes.append(f"spreads from {summary.spread_source}")
        spreads = np.where(pulls > 1, spreads, np.nan)
    return pulls, np.nan_to_num(summary.means) * pulls, spreads


def _inferred_schema(
    path: TableSource,
    sigma: SigmaLike | None,
    columns: ColumnNames | None = None,
    layout: str | None = None,
    **reading: Unpack[FormatOptions],
) -> SchemaInference:
    roles = Roles(_spelt_out(columns), _ROLES)

    def recognise(names: list[str]) -> bool:
        has_outcome = rating_columns(names, roles.given.get("ratings")) or any(
            roles.all_in(names, *needed)
            for needed in (["reward"], ["successes", "totals"], ["successes", "failures"])
        )
        return bool(has_outcome) and roles.has_arms(names)

    table = unpaired(open_table(path, by_shape(recognise), _NEEDS, **reading))
    schema = settled_layout(table, roles, layout)
    if schema.layout != "ratings":
        outcomes = schema.across or [schema.chosen["reward"]]
        choose_units(schema, outcomes, sigma, as_chance=schema.layout == "rates")
    return schema


def _spelt_out(columns: Any) -> Any:
    """Expand `columns`: a bare list names the arms, and a list of rewards names replicates."""

    def is_list(value: Any) -> bool:
        return isinstance(value, Sequence) and not isinstance(value, str)

    if is_list(columns):
        return {"arms": list(columns)}
    if not hasattr(columns, "items"):
        return columns
    for role in ("replicates", "arms"):
        if role in columns and not is_list(columns[role]):
            raise TypeError(
                f"{role} takes a list of columns, as {option(columns={role: ['a', 'b']})}"
            )
    lists = {role: list(names) for role, names in columns.items() if is_list(names)}
    if wrong := lists.keys() - {"reward", "replicates", "arms"}:
        raise TypeError(f"the role {wrong.pop()!r} takes one column, and not a list")
    spelt = {**columns, **lists}
    return {"replicates" if r == "reward" and r in lists else r: x for r, x in spelt.items()}
