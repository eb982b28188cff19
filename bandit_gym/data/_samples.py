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
        ledger.add(rows, arms, np.zeros(len(arms)), failures)
        ledger.add(rows, arms, np.ones(len(arms)), successes)
        note_repeats(ledger, arms)


def note_repeats(ledger: Ledger, arms: np.ndarray) -> None:
    survey = ledger.survey
    if repeats := len(arms) - len(np.unique(arms)):
        survey.notes.append(f"added {repeats:,} row(s) to an earlier row for the same arm")
    if repeats and "totals" in survey.chosen and _are_cumulative(ledger):
        survey.distort(
            f"the rows were added up, but {survey.chosen['totals']} looks like a running total; "
            "if it is, keep only each arm's last row"
        )


def _are_cumulative(ledger: Ledger) -> bool:
    """Each arm's totals only grow, and are several times the first day's by the end."""
    chosen = ledger.survey.chosen
    if chosen["totals"].words & {"cumulative", "cum", "running"}:
        return True
    series = [chosen["totals"].values[chosen["arm"].codes == k] for k in range(2)]
    return all(len(x) > 3 and (np.diff(x) > 0).all() and x[-1] > x[0] * len(x) / 2 for x in series)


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
