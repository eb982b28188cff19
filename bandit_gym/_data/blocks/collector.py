"""Results gathered by block while a table is read."""

import numpy as np

from bandit_gym._data.blocks.choice import first_block, with_finer
from bandit_gym._data.blocks.labels import BlockLabels, combined, dates_covered
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.observed import BlockRows
from bandit_gym._data.roles.blocks import block_columns, parts_of_days
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.nouns import block_noun
from bandit_gym._data.roles.schema import SchemaInference


class BlockCollector:
    """Takes in rows of results. After `close`, `blocks` has them, or None if nothing marks any."""

    def __init__(self, schema: SchemaInference) -> None:
        self._schema, date = schema, schema.chosen.get("date")
        columns = block_columns(schema)
        self._labels = [BlockLabels(column, column is date) for column in columns]
        self._hours = [
            BlockLabels(column, is_date=False) for column in parts_of_days(schema, columns)
        ]
        self._across = BlockLabels(schema.across[0], False) if _spread_over_blocks(schema) else None
        self._rows: list[tuple[np.ndarray, ...]] = []
        self.columns: list[Column] = []
        self.blocks: BlockRows | None = None

    def add(
        self,
        rows: Chunk,
        arms: np.ndarray,
        counts: np.ndarray,
        values: np.ndarray,
        squares: np.ndarray | float = 0.0,
        source: Column | None = None,
    ) -> None:
        """`source` is the column of a wide table that these came from."""
        if not len(arms) or not (self._labels or self._across):
            return
        self._rows.append(np.broadcast_arrays(arms, counts, values, squares))
        for labels in (*self._labels, *self._hours):
            labels.add(rows)
        if self._across and source:
            self._across.add_texts(np.zeros(len(arms), int), [source.name])

    def close(self) -> None:
        if not self._rows:
            return
        arms, counts, values, squares = map(np.concatenate, zip(*self._rows, strict=True))
        candidates = [self._across, *self._labels] if self._across else self._labels
        candidates = [labels for labels in candidates if self._is_filled_in(labels, counts)]
        dates = next((labels for labels in candidates if labels.is_date), None)
        stated = self._schema.chosen.get("block")
        first = first_block(candidates, stated, arms, counts)
        used = with_finer(first, [*candidates, *self._hours], arms, counts) if first else []
        if stated and not (first and first.column is stated):
            self._schema.caveats.append(
                f"no two arms share a value of {stated}, so it cannot serve as the block; check "
                "that it is the column meant"
            )
        if first and (lost := counts[first.codes < 0].sum()):
            self._schema.caveats.append(_blanks(lost, first.column))
        if not (keys := used or ([dates] if dates else [])):
            return
        block, names = combined(keys)
        if not (keep := (block >= 0) & (counts > 0)).any():
            return
        self.columns = list(dict.fromkeys(labels.column for labels in used))
        self.blocks = BlockRows(
            block[keep],
            arms[keep],
            counts[keep],
            values[keep],
            squares[keep],
            names=names,
            noun="period" if set(used) & set(self._hours) else block_noun(keys[0].column),
            compared=bool(used),
            dates=dates_covered(dates) if dates else (),
        )

    def _is_filled_in(self, labels: BlockLabels, counts: np.ndarray) -> bool:
        """One that most rows lack may be an outcome's, as a date of purchase is."""
        column, lost = labels.column, counts[labels.codes < 0].sum()
        if 2 * lost <= counts.sum():
            return True
        is_merged = labels.codes.max() + 1 >= column.is_present.sum()  # each is written once
        is_meant = column.is_condition or column is self._schema.chosen.get("block")
        if is_meant or (labels.is_date and is_merged):
            self._schema.add_distortion(_blanks(lost, column))
        elif labels.is_date:
            self._schema.notes.append(f"most rows have no {column}, so the dates are pooled")
        return False


def _blanks(count: float, column: Column) -> str:
    return (
        f"{count:,.0f} result(s) have no {column}, so they count in the means but cannot be "
        "compared within blocks; fill it in on every row"
    )


def _spread_over_blocks(schema: SchemaInference) -> bool:
    """Whether each column of replicates is a block, as under Plate 1 and Plate 2."""
    is_open = schema.layout == "replicates" and "block" not in schema.roles.given
    return is_open and all(
        c.is_condition or c.is_case or c.is_numbered_period for c in schema.across
    )
