"""The layouts that give only means or sums, perhaps with their spread and sizes."""

from dataclasses import dataclass

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._data.accumulator import ResultAccumulator
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.samples import note_repeats

_SPREAD_WORDS = {
    "sd": "the SDs in {}",
    "variance": "the roots of the variances in {}",
    "sem": "the standard errors in {}, times the root of {}",
}


@dataclass(frozen=True)
class Summary:
    """By arm. `scatter` is the SD of one result that the differences between rows suggest."""

    means: np.ndarray
    counts: np.ndarray | None
    spreads: np.ndarray | None
    spread_source: str
    scatter: float


def read_summary(accumulator: ResultAccumulator, are_chances: bool = False) -> Summary:
    schema, chosen = accumulator.schema, accumulator.schema.chosen
    outcome, size = chosen["reward"], chosen.get("totals")
    kind = next((kind for kind in w.SPREADS if kind in chosen), None)
    found = list(accumulator.rows([outcome, size] if size else [outcome]))
    if not found:
        raise schema.error(f"no row has a value of {outcome}")
    rows, arms = found[0]
    if not size:
        rows.row_labels(chosen["arm"].position, fix=_fix_for_repeats(accumulator))
    counts = rows.counts(size.position) if size else np.ones(len(arms))
    values = rows.chances(outcome.position) if are_chances else rows.numbers(outcome.position)
    if schema.layout == "sums":
        if (idle := (counts == 0) & (values != 0)).any():
            raise rows.error(idle.argmax(), outcome.position, f"this is a sum over 0 {size}")
        values = values / np.maximum(counts, 1)
    spreads = _row_spreads(accumulator, rows, kind, counts) if kind else None
    source = _SPREAD_WORDS[kind].format(chosen[kind], size) if kind else ""
    variance = None if spreads is None else float(counts @ spreads**2 / max(1, counts.sum()))
    if are_chances:
        rate = counts @ values / max(1, counts.sum())
        variance = rate * (1 - rate)
    kept = accumulator.to_add(rows, arms, counts, values * counts, variance)
    rows, arms, counts, values = rows.only(kept), arms[kept], counts[kept], values[kept]
    spreads = None if spreads is None else spreads[kept]
    squares = np.where(counts > 1, (np.nan if spreads is None else spreads**2) * (counts - 1), 0)
    accumulator.add(rows, arms, values, counts, squares)
    note_repeats(accumulator, arms)
    pulls, means, pooled, scatter = _pool(arms, len(accumulator.labels), counts, values, spreads)
    accumulator.close(pulls if size else None)
    return Summary(means, pulls if size else None, pooled, source, scatter)


def _fix_for_repeats(accumulator: ResultAccumulator) -> str:
    return (
        f", or to pool them, name their sizes with {accumulator.schema.line(totals=...)}; "
        "a log of single results suits EmpiricalBandit-v0"
    )


def _row_spreads(
    accumulator: ResultAccumulator, rows: Chunk, kind: str, counts: np.ndarray
) -> np.ndarray:
    """The SD of one result in each row, in the outcome's units."""
    schema, table = accumulator.schema, accumulator.table
    column, outcome = schema.chosen[kind], schema.chosen["reward"]
    if kind == "sem" and "totals" not in schema.chosen:
        raise schema.error(
            f"{column} holds standard errors, which give the noise only with the sample sizes; "
            f"add a column n, or pass the SD of one result as {option(sigma=...)}"
        )
    if (lacking := rows.lacks(column.position)).any():
        fix = f"the spread is missing; fill it in, or pass {option(sigma=...)}"
        raise rows.error(lacking.argmax(), column.position, fix)
    spreads = rows.numbers(column.position, 0, kind="percent")
    spreads = {"sd": spreads, "variance": np.sqrt(spreads), "sem": spreads * np.sqrt(counts)}[kind]
    as_outcome = column.in_percent or not outcome.has_percent_signs
    if not (as_outcome and table.divides.get(outcome.position)):
        return spreads
    table.divides[column.position] = True
    return spreads / 100


def _pool(
    arms: np.ndarray, n_arms: int, counts: np.ndarray, means: np.ndarray, sds: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, float]:
    """Each arm's size, mean and SD from those of its rows. A lone row stays exactly as written."""

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(arms, values, n_arms)

    pulls, n_rows = total(counts), total(np.ones(len(arms)))
    weighted = total(counts * means) / np.where(pulls > 0, pulls, np.nan)
    pooled_means = np.where(n_rows == 1, total(means), weighted)
    between = total(counts * np.nan_to_num(means - pooled_means[arms]) ** 2)
    scatter = float(np.sqrt(between.sum() / max(1, np.maximum(n_rows - 1, 0).sum())))
    if sds is None:
        return pulls, pooled_means, None, scatter
    within = total(np.maximum(counts - 1, 0) * sds**2)
    pooled = np.sqrt((within + between) / np.maximum(pulls - 1, 1))
    return pulls, pooled_means, np.where(n_rows == 1, total(sds), pooled), scatter
