"""Warnings about arms and people that look like mistakes in the data."""

import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bandit_gym._core.option_syntax import option
from bandit_gym._data.blocks.choice import MOST_PEOPLE, share_met
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.results import OPEN, TableResults
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import TOTALS
from bandit_gym._data.validation.pooling import UNFAIR

_HANDFUL, _THOUSANDS = 10, 1000
_FEWEST_PEOPLE = 5  # fewer values under "user" are kinds of user, such as new and returning


def check_oddities(results: TableResults, blocks: list[Column]) -> None:
    results.table.caveats += [*_near_duplicates(results.labels), *_strays(results)]
    results.table.caveats += _kept_total(results)
    for c in (c for c in [results.reading.roles.get("arm"), *blocks] if c and c.has_rounded_ids):
        caveat = f"the long ids in {c} are floats, and so were rounded; export or read them as text"
        results.table.add_doubt(caveat, UNFAIR)
    for caveat in (*_axes(results), *_dropped_level(results)):
        results.table.add_doubt(caveat, OPEN)
    if results.reading.layout == "log" and "count" not in results.reading.roles:
        for column in (c for c in results.reading.unused if _names_people(c) and c not in blocks):
            _check_people(results, column)


def _axes(results: TableResults) -> Iterator[str]:
    """Yield a caveat if a column that only rises, as a chart's x-axis does, was taken for arms."""
    reading, given = results.reading, results.reading.schema.roles.given
    arm, fix = reading.roles.get("arm"), reading.schema.roles.line
    for c in [arm] if arm else [c for c in reading.across if c.name in results.labels]:
        rises = c.is_numeric and c.levels >= max(_HANDFUL, 0.9 * len(c.known))
        is_guess = not (arm and arm.names_arms) and not given.keys() & {"arm", "arms"}
        if rises and is_guess and (np.diff(c.known) >= 0).all():
            start = "" if arm else f"leave it out with {results.table.excluding(c.name)} or "
            line = fix(arm=...) if arm else fix(arms=...)
            yield f"{c} only rises, as an x-axis does; {start}name the arms with {line}"
            return


def _dropped_level(results: TableResults) -> Iterator[str]:
    """Yield a caveat if a word such as "None" was dropped from among other worded outcomes."""
    outcome, options = results.reading.roles.get("reward"), results.table.cell_options
    for word in outcome.labels if outcome and outcome.holds == "text" else ():
        if word.casefold() in w.NOTHING - options.values.keys():
            line = option(values={**options.given, word: ...})
            yield f"{word!r} was taken for a blank; give it a number, or None if it is one: {line}"


def _kept_total(results: TableResults) -> Iterator[str]:
    """Yield a caveat if a row was kept although it is the sum of the others in every column."""
    reading, frame = results.reading, results.frame
    is_log = reading.layout == "log"  # a total there would be the only row of its arm
    if not reading.schema.sees_all or (is_log and (results.binary or results.pulls.min() > 1)):
        return
    amounts = ["count", "total"] if reading.layout in TOTALS and reading.has_counts else ["total"]
    rows = frame.groupby(["row", "source"])[amounts].sum().unstack(fill_value=0)
    cells = rows.to_numpy()
    is_sum = np.isclose(2 * cells, cells.sum(0), rtol=1e-6).all(1) & cells.any(1)
    if np.any(is_sum) and np.count_nonzero(cells.any(1)) > 2:
        row = rows.index[int(is_sum.argmax())]
        yield f"row {row} equals the sum of the other rows; if it is their total, remove it"


def _near_duplicates(labels: list[str]) -> Iterator[str]:
    """Yield a caveat if two labels differ only in case, spacing or a final full stop.

    They are not merged, as "a" and "A" may really be two arms.
    """
    first: dict[str, str] = {}
    for label in labels:
        loose = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if (twin := first.setdefault(loose, label)) != label:
            yield f"{twin!r} and {label!r} are kept as two arms; if one, respell it"
            return


def _strays(results: TableResults) -> Iterator[str]:
    """Yield a caveat if a few results have labels of their own in an otherwise large table."""
    pulls = results.pulls + results.pending
    is_footer = np.array([label.count(" ") > 1 for label in results.labels], bool)
    is_few, others = (pulls < _HANDFUL) & ((pulls > 0) | is_footer), pulls[pulls >= _HANDFUL]
    is_large = is_few.any() and others.sum() >= _THOUSANDS
    if is_large and 50 * pulls[is_few].max() <= np.median(others):
        labels = [results.labels[arm] for arm in np.flatnonzero(is_few)]
        line = results.table.excluding(*labels[:6])
        said = f"only {pulls[is_few].sum():,.0f} of {pulls.sum():,.0f} results"
        yield f"{said} are of {listing(labels, 6)}; to leave out a stray label, pass {line}"


def _names_people(column: Column) -> bool:
    is_id = column.says(w.IDENTIFIER)
    is_ordinal = "visit" in column.words and not is_id
    return column.is_person and (is_id or column.levels >= _FEWEST_PEOPLE) and not is_ordinal


def _check_people(results: TableResults, column: Column) -> None:
    """Warn if people have many rows for one arm, or if a minority appear in several arms.

    A few repeat visitors do little harm, so they are allowed. If most people tried several arms, we
    take that to be the design of the experiment.
    """
    if column in results.texts:
        (codes, texts), frame = results.groups(column), results.frame
    else:  # ids are not tracked for arms to simulate, so check only the table's first rows
        codes, texts = np.where(column.is_present, column.codes, -1), column.labels
        frame = pd.DataFrame({"arm": results.reading.roles["arm"].codes, "count": 1})
    rows = frame[codes >= 0].groupby([codes[codes >= 0], "arm"])["count"].sum()
    if len(rows) and (rows.mean() >= 2 or np.average(rows, weights=rows) >= 5):
        results.table.add_doubt(
            f"a {column} has up to {rows.max():,.0f} rows for one arm ({rows.mean():.3g} on "
            "average), and each was counted as an independent result, which overstates the "
            f"evidence; give one row for each {column} and arm, with its total or mean",
            UNFAIR,
        )
    n_arms = rows.groupby(level=0).size()
    shared = n_arms.index[n_arms > 1]
    if len(shared) and share_met(codes, frame) <= MOST_PEOPLE:
        results.table.caveats.append(
            f"{len(shared):,} of the {len(texts):,} values of {column} appear in several arms "
            f"({listing([texts[k] for k in shared[:4]], 3)}), and count in each; if each should "
            "have had one arm, check the assignment, or remove their rows"
        )
