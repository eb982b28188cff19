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
from bandit_gym._data.roles.schema import SchemaInference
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
    """Read the PKIS2 screen as an arm for each compound.

    Args:
        path: the table: a file or a DataFrame.
        kinase: the column to use.
        objective: "control" seeks the weakest inhibitor, and "inhibition" the strongest.
        sigma: the noise's SD; None for the paper's, 1.
        columns: the column for each role.
        **reading: how to read it.

    Returns:
        Gaussian arms, on the scale of the log of the fraction of control.

    Raises:
        ValueError: if there is no such kinase, the table is unclear, or a cell or an option is bad.
        FileNotFoundError: if the file does not exist.
    """
    weakest = checks.choice("objective", objective, ("control", "inhibition")) == "control"
    roles = Roles(columns, ("compound",), arm="compound")
    find = by_shape(lambda names: roles.all_in(names, "compound"))
    table = open_table(path, find, _NEEDS, **reading)
    target = _kinase_column(table, kinase)
    compound = _compound_column(SchemaInference(table, roles), target)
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
        table.notes.append(
            f"dropped for 100% inhibition, whose log is infinite: {listing(complete)}"
        )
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
        raise ValueError(
            f"{table.name} has {problem} kinase {kinase!r}; {checks.suggestion(kinase, kinases)}"
        )
    return found[0]


def _compound_column(schema: SchemaInference, target: int) -> int:
    others = [column for column in schema.free if column.position != target]
    candidates = schema.named("compound") or [
        c for c in others if c.holds == "text" or (c.is_identifier and not c.is_unnamed)
    ]
    compound = schema.choose("compound", candidates or others[:1])
    if compound is None:
        raise schema.error(f"the table needs {_NEEDS}")
    schema.settle()
    return compound.position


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
        rows.table.notes.append(
            f"repeated compounds are kept as separate arms, labelled by row: {listing(repeated)}"
        )
    pairs = zip(names, rows.row_numbers, strict=True)
    return [name if uses[name] == 1 else f"{name} [row {row}]" for name, row in pairs]
