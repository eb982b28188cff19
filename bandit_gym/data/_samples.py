"""The layouts that give the rewards themselves, and not only their means."""

import numpy as np

from bandit_gym._core import checks
from bandit_gym.data._columns import Column
from bandit_gym.data._ledger import Ledger
from bandit_gym.data._observed import Sample
from bandit_gym.data._table import Chunk
from bandit_gym.data._wide_layouts import rating_columns


def read_samples(ledger: Ledger) -> list[Sample]:
    _READERS[ledger.survey.layout](ledger)
    samples = ledger.samples()
    ledger.close(np.array([counts.sum() for _, counts in samples]))
    return samples


def _log(ledger: Ledger) -> None:
    reward, count = ledger.survey.chosen["reward"], ledger.survey.chosen.get("count")
    for rows, arms in ledger.rows([reward, count] if count else [reward]):
        counts = rows.counts(count.position) if count else np.ones(len(arms))
        ledger.add(rows, arms, rows.numbers(reward.position, kind="reward"), counts)


def _coins(ledger: Ledger) -> None:
    survey = ledger.survey
    outcome, other = survey.chosen["reward"], survey.chosen.get("failures")
    other = other or survey.chosen["totals"]
    for rows, arms in ledger.rows([outcome, other]):
        rest = rows.counts(other.position)
        if survey.layout == "rates":
            # Rounded, so that 7% of 100 is 7 and no more.
            successes = np.round(rows.chances(outcome.position) * rest, 6)
        else:
            successes = rows.counts(outcome.position)
        failures = rest if "failures" in survey.chosen else rest - successes
        if (failures < 0).any():
            row = np.argmax(failures < 0)
            raise rows.error(
                row,
                outcome.position,
                f"{successes[row]:g} is over the total, {rest[row]:g}; if one trial can give "
                f"several, pass {survey.line(sum=outcome)}",
            )
        pulls = successes + failures
        rate = successes.sum() / max(1, pulls.sum())
        kept = ledger.to_add(rows, arms, np.round(pulls), successes, rate * (1 - rate))
        for reward, counts in enumerate((failures, successes)):
            rewards = np.full(kept.sum(), float(reward))
            ledger.add(rows.only(kept), arms[kept], rewards, counts[kept])
        note_repeats(ledger, arms[kept])


def note_repeats(ledger: Ledger, arms: np.ndarray) -> None:
    if repeats := len(arms) - len(np.unique(arms)):
        ledger.survey.notes.append(f"added {repeats:,} row(s) to an earlier row for the same arm")


def _ratings(ledger: Ledger) -> None:
    survey = ledger.survey
    ratings = rating_columns(ledger.table.names, survey.roles.given.get("ratings"))
    for rows, arms in ledger.rows(survey.across):
        for column, rating in ratings.items():
            ledger.add(rows, arms, np.full(len(arms), float(rating)), rows.counts(column))
        note_repeats(ledger, arms)


def _replicates(ledger: Ledger) -> None:
    for rows, arms in ledger.rows([]):
        _note_blanks(ledger, sum(_cells(ledger, rows, arms, c) for c in ledger.survey.across))
        note_repeats(ledger, arms)


def _column_per_arm(ledger: Ledger) -> None:
    survey, blanks = ledger.survey, 0
    names = [column.name for column in survey.across]
    if "" in names or len(set(names)) < len(names):
        raise survey.error("a column is an arm here, so give each a name of its own")
    arms = ledger.number(names)
    for rows in ledger.table.chunks(checks.MAX_CELLS // len(names)):
        for column in survey.free:
            rows.refuse_summary(column.position, "mean", "median", "sd")
        for arm, column in zip(arms, survey.across, strict=True):
            blanks += _cells(ledger, rows, np.full(len(rows.row_numbers), arm), column)
    _note_blanks(ledger, blanks)


def _cells(ledger: Ledger, rows: Chunk, arms: np.ndarray, column: Column) -> int:
    """Enter a column's rewards, and count its blanks: arms may have unequal numbers of results."""
    blank = rows.lacks(column.position)
    if ledger.table.cells.missing == "pending":
        ledger.pending.update(arms[blank].tolist())
    if not blank.all():
        rows = rows.only(~blank)
        rewards = rows.numbers(column.position, kind="reward")
        ledger.add(rows, arms[~blank], rewards, np.ones(len(rewards)))
    return int(blank.sum())


def _note_blanks(ledger: Ledger, blanks: int) -> None:
    if blanks:
        done = "counted as pending" if ledger.table.cells.missing == "pending" else "skipped"
        ledger.survey.notes.append(f"{done} {blanks:,} empty or missing cell(s)")


_READERS = {
    "log": _log,
    "successes": _coins,
    "rates": _coins,
    "ratings": _ratings,
    "replicates": _replicates,
    "columns": _column_per_arm,
}
SAMPLE_LAYOUTS = tuple(_READERS)
