"""The Published Kinase Inhibitor Set 2, prepared as the paper prepared it."""

from collections import Counter
from typing import Unpack

import numpy as np

from bandit_gym._core import checks
from bandit_gym._data.cells.header import Roles, key, listing, positions
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import by_shape
from bandit_gym._data.cells.table import CellTable, Chunk
from bandit_gym._data.options import ColumnNames, FormatOptions, TableSource
from bandit_gym._data.roles.columns import Column
from bandit_gym.instances import Instance, SigmaLike, gaussian

_NOT_KINASES = ("", "regno", "compound", "chemotype", "smiles", "90", "80", "70")
_NEEDS = "a column of compounds, and a column of percent inhibition for each kinase"


def read_pkis2(
    path: TableSource,
    kinase: str,
    objective: str,
    sigma: SigmaLike | None,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> Instance:
    """Return a Gaussian arm for each compound. `PKIS2Bandit` explains the arguments."""
    weakest = checks.choice("objective", objective, ("control", "inhibition")) == "control"
    roles = Roles(columns, ("compound",), arm="compound")
    find = by_shape(lambda names: roles.all_in(names, "compound"))
    table = open_table(path, find, _NEEDS, **reading)
    target = _kinase_column(table, kinase)
    compound = _compound_column(table, roles, target)
    table.notes.insert(
        0,
        f"a row per compound: arms from {table.quoted(compound)}, percent inhibition from "
        f"{table.quoted(target)}; {len(table.names) - 2:,} other column(s) ignored",
    )
    rows = _without_strays(table.whole(), compound, target).named(compound).complete([target])
    labels = np.array(_distinct_labels(rows, compound), object)
    inhibition = rows.numbers(target, 0, 100, kind="percent")

    keep = (inhibition > 0) & (inhibition < 100)
    if inactive := (inhibition == 0).sum():
        table.notes.append(f"dropped {inactive} compound(s) with 0% inhibition")
    if complete := list(labels[inhibition == 100]):
        why = "100% inhibition, whose log is infinite"
        table.notes.append(f"dropped for {why}: {listing(complete)}")
    control = 1 - inhibition / 100
    scores = control if weakest else inhibition / 100
    if len(ties := np.flatnonzero(keep & (scores == scores[keep].max(initial=0)))[1:]):
        keep[ties] = False
        table.notes.append(f"dropped for tying with the best: {listing(list(labels[ties]))}")
    table.notes.append(
        f"{objective}: the reward is {'' if weakest else '-'}log(1 - inhibition / 100), so the "
        f"{'weakest' if weakest else 'strongest'} inhibitor is best; "
        "regret is on the scale of fractions"
    )
    means = np.log(control[keep]) * (1 if weakest else -1)
    source = "the paper's" if sigma is None else ""
    instance = table.build(gaussian, means, list(labels[keep]), sigma, source)
    instance._scores = scores[keep]
    return instance


def _kinase_column(table: CellTable, kinase: str) -> int:
    found = [i for i in positions(table.names, kinase) if key(table.names[i]) not in _NOT_KINASES]
    if len(found) != 1:
        kinases = [name for name in table.names if key(name) not in _NOT_KINASES]
        problem = "several columns for the" if found else "no"
        fix = checks.suggestion(kinase, kinases)
        raise ValueError(f"{table.name} has {problem} kinase {kinase!r}; {fix}")
    return found[0]


def _compound_column(table: CellTable, roles: Roles, target: int) -> int:
    if roles.expects(table.names, "compound"):
        return roles.find(table.name, table.names, "compound")
    rows, _ = table.first_rows()
    others = [Column(rows, i) for i in range(len(table.names)) if i != target]
    found = [c for c in others if c.holds == "text" or (c.is_identifier and not c.is_unnamed)]
    if len(found) > 1:
        raise roles.rivals(table.name, "compound", [column.name for column in found])
    if not others:
        raise table.error(f"the table needs {_NEEDS}")
    return (found or others)[0].position


def _without_strays(rows: Chunk, compound: int, target: int) -> Chunk:
    stray = rows.where(compound, lambda text: not text) & rows.where(target, lambda text: not text)
    if stray.any():
        where = ", ".join(map(str, rows.row_numbers[stray][:10]))
        note = f"dropped {stray.sum()} row(s) with no compound and no value: {where}"
        rows.table.notes.append(note)
    return rows.only(~stray)


def _distinct_labels(rows: Chunk, compound: int) -> list[str]:
    """Label each row. A compound screened twice is two arms, as two lots of it may differ."""
    rows.refuse_summary(compound)
    codes, texts = rows.labels(compound)
    names = [texts[code] for code in codes]
    uses = Counter(names)
    if repeated := [name for name, count in uses.items() if count > 1]:
        note = "repeated compounds are kept as separate arms, labelled by row"
        rows.table.notes.append(f"{note}: {listing(repeated)}")
    pairs = zip(names, rows.row_numbers, strict=True)
    return [name if uses[name] == 1 else f"{name} [row {row}]" for name, row in pairs]
