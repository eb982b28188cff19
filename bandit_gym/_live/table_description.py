"""Describing how a table of results is read, without judging the results."""

from typing import Unpack

import numpy as np
import pandas as pd

import bandit_gym._data as data
from bandit_gym._data import ResultsReaderOptions, TableSource
from bandit_gym._presentation import Document, Table, counted

_STATUSES = {
    "stated": "The reading is stated: you named its roles.",
    "plain": "The reading is plain: no other that fits would change the leader.",
    "open": "The reading is open, so it gives no winner and no confirmed plan until you choose.",
}


def describe_table(
    table: TableSource, minimize: bool, **reading: Unpack[ResultsReaderOptions]
) -> Document:
    """Return a document that shows how the table is read.

    It gives the columns' roles, the rows kept and dropped, the arms, and the options that would
    state this reading explicitly.
    """
    results = data.read_results(table, data.Purpose("results", minimize=minimize), **reading)
    cells, status = results.table, results.status
    rows = f"{counted(cells.rows, 'row')}, {cells.kept:,} kept, {cells.rows - cells.kept:,} dropped"
    others = {name: value for name, value in reading.items() if name != "columns"}
    steps = [f"To state this reading: {results.reading.line(**others)}"]
    if cells.obstacles and status != "open":
        steps.insert(0, f"No winner can be named, as {cells.obstacles[0]}.")
    if status == "open":
        steps.append(results.reading.schema.overview())
    notes = filter(None, [cells.selection, *cells.notes])
    return Document(
        _arms(results),
        conditions=[f"{cells.name}: {rows}", *(f"  {note}" for note in notes)],
        answer=[_STATUSES[status]],
        warnings=cells.caveats,
        next_steps=steps,
    )


def _arms(results: data.TableResults) -> Table:
    arms = pd.DataFrame({"arm": results.labels, "count": None, "mean": results.means})
    shown = {"arm": results.labels}
    if results.reading.has_counts:
        arms["count"] = np.round(results.pulls).astype(int)
        shown["count"] = [f"{count:,}" for count in arms["count"]]
    if results.pending.any():
        arms["pending"], shown["pending"] = results.pending, [f"{n:,}" for n in results.pending]
    return Table(
        shown | {"mean": [f"{x:.6g}" if np.isfinite(x) else "" for x in results.means]}, arms
    )
