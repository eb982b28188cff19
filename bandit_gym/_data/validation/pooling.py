"""Checks that each arm's rows can fairly be added up. If not, no winner is named."""

import copy
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.results import OPEN, TableResults
from bandit_gym._data.roles.arithmetic import says_total
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import TOTALS
from bandit_gym._data.validation import running_totals, simpson

UNFAIR = "rows of the table may be counted twice or pooled unfairly"
# A row labelled as a total must hold over this share of the other rows' results. The share is below
# 1 because a total of unique users is less than the sum of its parts.
_COVERS = 0.6
_MANY = 30  # results in a row; smaller rows may well be identical by coincidence
_UNIT = re.compile(
    r"(?i)([fpnumck]?(m|g|l|s|mol)|[kmgt]i?b|(milli|micro|nano|kilo)\w+|%|[$€£¥]|usd|eur|gbp|jpy"
    r"|(m?sec|second|min|minute|h|hr|hour|day|week|lb|pound|oz|gram|cent|dollar|euro|byte)s?"
    r"|in|ft|m?iu|u|pp[mb]|°?[cf])(/\w+)?"
)


def check_pooling(
    results: TableResults, blocks: Sequence[Column], ignored_rows: np.ndarray
) -> None:
    """Add a caveat for each sign that adding up an arm's rows would mislead.

    By stating the layout, the user confirms that the rows are separate results, so signs of double
    counting then do not prevent a winner. `ignored_rows` masks results that have been named as
    likely mistakes. A reversal that they alone cause is not blamed on the pooling.
    """
    table, reading, stated = results.table, results.reading, results.reading.schema.roles.layout
    line = option(layout=_layout(results))
    can_confirm = not stated and reading.schema.purpose.kind in ("results", "rewards")
    confirm = f" or, if they are separate results, pass {line}" if can_confirm else ""
    for caveat in _mixed_units(results):
        table.add_doubt(caveat, UNFAIR)
    for caveat in () if stated else _counted_twice(results):
        table.add_doubt(caveat + confirm, UNFAIR)
    for caveat in filter(None, (_metrics(results), running_totals.suspected(results))):
        table.add_doubt(caveat + confirm, None if stated else UNFAIR)
    if UNFAIR not in table.obstacles and reading.schema.roles.given.get("block", "") is not None:
        others = copy.copy(results)
        others.frame = results.frame[~ignored_rows] if ignored_rows.any() else results.frame
        _check_reversals(others, blocks)


def _layout(results: TableResults) -> str:
    return "totals" if results.reading.layout in TOTALS else results.reading.layout


def _keep_one(results: TableResults, column: Column) -> str:
    choices = column.texts if len(column.texts) <= 3 else [...]
    return " or ".join(results.table.keeping(column.name, choice) for choice in choices)


def _metrics(results: TableResults) -> str:
    text = [c for c in results.reading.unused if not c.is_numeric and c.levels > 1]
    for column in (c for c in text if c.says(w.METRIC) and c.is_only(w.METRIC, w.NUMBERING)):
        lines = _keep_one(results, column)
        return f"rows with different values of {column} were pooled; keep one with {lines}"
    return ""


def _counted_twice(results: TableResults) -> Iterator[str]:
    if results.reading.layout not in TOTALS or _metrics(results):
        return
    if len(results.labels) > 2 and (totals := _like_totals(results.labels, results.pulls)):
        line = results.table.excluding(*totals)
        yield f"{totals[0]!r} is read as an arm, but seems to total the others; pass {line}"
    if not running_totals.is_key(results, []):
        yield from _copies(results)
        yield from _headings(results)
        for column in (c for c in results.labelling if len(results.texts[c]) > 1):
            yield from list(_subtotals(results, column)) or _measures(results, column)


def _like_totals(labels: list[str], sizes: np.ndarray) -> list[str]:
    """Return the labels that seem to be totals, given the number of results under each.

    A label qualifies if it names a total and has enough results, or if it starts like "All users"
    and has more results than all the rest together.
    """
    says = np.array(list(map(says_total, labels)))
    starts = np.array([bool(w.EVERYONE.intersection(w.words(label)[:1])) for label in labels])
    is_like = says & (sizes > _COVERS * sizes[~says].sum())
    is_like |= starts & (2 * sizes > sizes[~is_like].sum())
    return list(itertools.compress(labels, is_like))


def _copies(results: TableResults) -> Iterator[str]:
    """Yield a caveat if rows are duplicated where otherwise each arm and period has one row."""
    frame, columns = results.frame, [c for c in results.texts if not (c.is_unnamed or c.is_counter)]
    cells = ["arm", "count", "total", *(column.position for column in columns)]
    again = frame.duplicated(cells)
    labels = [column.position for column in columns if not column.is_measured or column.is_coded]
    is_whole_copy = frame.duplicated(cells, keep=False).all() and frame["count"].max() >= _MANY
    suspects = again & (frame["count"] >= (1 if is_whole_copy else _MANY))
    is_keyed = not frame[~again].duplicated(["arm", *labels]).any()
    if suspects.any() and is_keyed and (is_whole_copy or any(c.is_period for c in columns)):
        copies = frame.groupby(cells).ngroup()
        first, second = frame["row"][copies == copies[suspects].iloc[0]][:2]
        example = f"row {second} repeats row {first}"
        yield f"{again.sum():,} row(s) repeat an earlier one ({example}); remove the copies"


def _headings(results: TableResults) -> Iterator[str]:
    """Yield a caveat if some rows each total the next few, as in a compact pivot table."""
    rows = results.frame[["count", "total"]].to_numpy()
    ends = {tuple(sums): k for k, sums in enumerate(rows.cumsum(0).tolist())}
    reach = (rows.cumsum(0) + rows).tolist()
    heads = [k for k, sums in enumerate(reach) if ends.get(tuple(sums), 0) > k + 1]
    if len(heads) > 1 and 2 * rows[heads, 0].sum() == rows[:, 0].sum():
        labels = [results.labels[arm] for arm in results.frame["arm"].iloc[heads].unique()]
        line = results.table.keeping(results.reading.roles["arm"].name, labels)
        yield f"{listing(labels, 4)} seem to total the rows below them; keep only those with {line}"


def _subtotals(results: TableResults, column: Column) -> Iterator[str]:
    """Yield a caveat for rows labelled as totals, but kept as they do not add up exactly."""
    keeping, (codes, texts) = results.table.keeping, results.groups(column)
    totals = _like_totals(texts, np.bincount(codes + 1, results.frame["count"])[1:])
    rest = [text for text in texts if text not in totals] if len(texts) < 10 else ...
    for label in totals[:1]:
        lines = f"{keeping(column.name, label)} or {keeping(column.name, rest)}"
        yield f"the rows whose {column} is {label!r} seem to total the others; pass {lines}"


def _follows(results: TableResults, column: Column, other: Column) -> bool:
    """Return whether rows with the same value of `other` always have the same `column`."""
    own, others = (results.groups(c, c.is_period).codes for c in (column, other))
    return bool(pd.Series(own).groupby(others).nunique().max() == 1)


def _measures(results: TableResults, column: Column) -> list[str]:
    """Return a caveat if the values of `column` seem to be different measures of one sample.

    A table with a row for each goal repeats the arm's number of visitors in each row. A balanced
    design also repeats it, so the names or the means must support the suspicion too.
    """
    frame, is_named = results.frame, column.says(w.GOAL)
    if column.is_period or (not is_named and column.says(w.PLACE, w.COVARIATE, w.SEGMENT)):
        return []
    others = [c.position for c in results.labelling if not _follows(results, c, column)]
    sizes = frame.groupby(["arm", *others])["count"]
    if sizes.size().median() < 2 or sizes.nunique().max() > 1:
        return []
    sums = frame.groupby(column.position)[["count", "total"]].sum()
    means = (sums["total"] / sums["count"]).abs()
    are_far = means.max() > 2 * means.min() and sums["total"].max() >= 100
    are_events = any(w.EVENT.intersection(w.words(text)) for text in column.texts)
    said = f"each {column} ({listing(column.texts, 4)}) repeats the same number of trials"
    caveat = f"{said}, so different measures of the same results seem to be pooled; keep one with "
    return [caveat + _keep_one(results, column)] if is_named or are_events or are_far else []


def _mixed_units(results: TableResults) -> Iterator[str]:
    reading, outcome = results.reading, results.reading.roles.get("reward")
    if reading.layout in ("successes", "rates", "ratings") or (outcome and outcome.is_verdict):
        return
    for column in (c for c in reading.unused if c.says(w.UNIT) and not c.is_numeric):
        subject = column.words - w.UNIT  # "IC50 unit" is the outcome's, and "dose unit" another's
        if any(c is not column and subject and subject <= c.words for c in reading.unused):
            continue
        units = {unicodedata.normalize("NFKC", text).lower() for text in column.texts}
        units = {unit.replace("\u03bc", "u") for unit in units}
        is_money = "currency" in column.words
        known = [unit for unit in units if is_money or _UNIT.fullmatch(unit)]
        is_converted = is_money and outcome and outcome.words & {"usd", "eur", "gbp"}
        if len(known) > max(1, len(units) / 2) and not is_converted:
            yield f"{column} holds several units ({listing(column.texts, 4)}); convert them to one"


def _check_reversals(results: TableResults, blocks: Sequence[Column]) -> None:
    """Warn of Simpson's paradox in any column that the results are pooled over.

    Columns that `blocks` determine are safe, since arms will be compared within blocks. If the user
    named both the block and the layout, a reversal is reported but does not prevent a winner.
    """
    roles, purpose = results.reading.schema.roles, results.reading.schema.purpose
    columns = [c for c in results.texts if c.varies and simpson.may_group(c)]
    columns = [c for c in columns if not any(_follows(results, c, block) for block in blocks)]
    columns = [column for column in columns if simpson.is_by_design(results, column)]
    signs = (-1, 1) if purpose.minimize else (1, -1)
    given, is_real = roles.given.get("block"), purpose.kind == "results"
    current = given or [block.name for block in blocks]
    current = current if isinstance(current, list) else [current]
    confirmed = {"layout": _layout(results)} if blocks else {}
    for sign, column, within in itertools.product(signs, columns, [[], blocks] if blocks else [[]]):
        if caveat := simpson.reversal(results, column, sign, within):
            is_settled = is_real and "block" in roles.given and bool(roles.layout or not blocks)
            can_pool = purpose.kind in ("results", "rewards") and not is_settled
            finer = [*current, column.name] if within else column.name
            offers = {
                f"{_keep_one(results, column)} (to keep one group)": True,
                f"{roles.line(block=finer)} (if no arm can affect it)": is_real,
                f"{roles.line(confirmed, block=current or None)} (to pool)": can_pool,
            }
            matters = (sign == signs[0] or purpose.top > 1) and not is_settled
            choices = " or ".join(offer for offer, applies in offers.items() if applies)
            obstacle = OPEN if within else UNFAIR
            results.table.add_doubt(f"{caveat}. Choose: {choices}", obstacle if matters else None)
            return
