"""The layouts that give the rewards themselves, and not only their means."""

import numpy as np

from bandit_gym._core import checks
from bandit_gym._data.accumulator import ResultAccumulator
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.wide_layouts import rating_columns
from bandit_gym.instances import Sample


def read_samples(accumulator: ResultAccumulator) -> list[Sample]:
    _READERS[accumulator.schema.layout](accumulator)
    samples = accumulator.samples()
    accumulator.close(np.array([counts.sum() for _, counts in samples]))
    return samples


def _log(accumulator: ResultAccumulator) -> None:
    reward, count = accumulator.schema.chosen["reward"], accumulator.schema.chosen.get("count")
    for rows, arms in accumulator.rows([reward, count] if count else [reward]):
        counts = rows.counts(count.position) if count else np.ones(len(arms))
        accumulator.add(rows, arms, rows.numbers(reward.position, kind="reward"), counts)


def _successes(accumulator: ResultAccumulator) -> None:
    schema = accumulator.schema
    outcome, other = schema.chosen["reward"], schema.chosen.get("failures")
    other = other or schema.chosen["totals"]
    for rows, arms in accumulator.rows([outcome, other]):
        rest = rows.counts(other.position)
        if schema.layout == "rates":
            # Rounded, so that 7% of 100 is 7 and no more.
            successes = np.round(rows.chances(outcome.position) * rest, 6)
        else:
            successes = rows.counts(outcome.position)
        failures = rest if "failures" in schema.chosen else rest - successes
        if (failures < 0).any():
            row = np.argmax(failures < 0)
            raise rows.error(
                row,
                outcome.position,
                f"{successes[row]:g} is over the total, {rest[row]:g}; if one trial can give "
                f"several, pass {schema.line(sum=outcome)}",
            )
        pulls = successes + failures
        rate = successes.sum() / max(1, pulls.sum())
        kept = accumulator.to_add(rows, arms, np.round(pulls), successes, rate * (1 - rate))
        for reward, counts in enumerate((failures, successes)):
            rewards = np.full(kept.sum(), float(reward))
            accumulator.add(rows.only(kept), arms[kept], rewards, counts[kept])
        note_repeats(accumulator, arms[kept])


def note_repeats(accumulator: ResultAccumulator, arms: np.ndarray) -> None:
    if repeats := len(arms) - len(np.unique(arms)):
        accumulator.schema.notes.append(
            f"added {repeats:,} row(s) to an earlier row for the same arm"
        )


def _ratings(accumulator: ResultAccumulator) -> None:
    schema = accumulator.schema
    ratings = rating_columns(accumulator.table.names, schema.roles.given.get("ratings"))
    for rows, arms in accumulator.rows(schema.across):
        for column, rating in ratings.items():
            accumulator.add(rows, arms, np.full(len(arms), float(rating)), rows.counts(column))
        note_repeats(accumulator, arms)


def _replicates(accumulator: ResultAccumulator) -> None:
    for rows, arms in accumulator.rows([]):
        _note_blanks(
            accumulator,
            sum(_add_column(accumulator, rows, arms, c) for c in accumulator.schema.across),
        )
        note_repeats(accumulator, arms)


def _column_per_arm(accumulator: ResultAccumulator) -> None:
    schema, blanks = accumulator.schema, 0
    names = [column.name for column in schema.across]
    if "" in names or len(set(names)) < len(names):
        raise schema.error("a column is an arm here, so give each a name of its own")
    arms = accumulator.number(names)
    for rows in accumulator.table.chunks(checks.MAX_CELLS // len(names)):
        for column in schema.free:
            rows.refuse_summary(column.position, "mean", "median", "sd")
        for arm, column in zip(arms, schema.across, strict=True):
            blanks += _add_column(accumulator, rows, np.full(len(rows.row_numbers), arm), column)
    _note_blanks(accumulator, blanks)


def _add_column(
    accumulator: ResultAccumulator, rows: Chunk, arms: np.ndarray, column: Column
) -> int:
    """Enter a column's rewards, and count its blanks: arms may have unequal numbers of results."""
    blank = rows.lacks(column.position)
    if accumulator.table.cell_options.missing == "pending":
        accumulator.pending.update(arms[blank].tolist())
    if not blank.all():
        rows = rows.only(~blank)
        rewards = rows.numbers(column.position, kind="reward")
        accumulator.add(rows, arms[~blank], rewards, np.ones(len(rewards)), source=column)
    return int(blank.sum())


def _note_blanks(accumulator: ResultAccumulator, blanks: int) -> None:
    if blanks:
        done = (
            "counted as pending"
            if accumulator.table.cell_options.missing == "pending"
            else "skipped"
        )
        accumulator.schema.notes.append(f"{done} {blanks:,} empty or missing cell(s)")


_READERS = {
    "log": _log,
    "successes": _successes,
    "rates": _successes,
    "ratings": _ratings,
    "replicates": _replicates,
    "columns": _column_per_arm,
}
SAMPLE_LAYOUTS = tuple(_READERS)
