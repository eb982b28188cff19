"""What is gathered while rows are read: the arms, their results, and the rows left out."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._data.blocks.collector import BlockCollector
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.table import Chunk
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.schema import SchemaInference, joined
from bandit_gym._data.validation.ignored import check_ignored_columns
from bandit_gym._data.validation.pooling import check_pooling
from bandit_gym._data.validation.totals import Totals
from bandit_gym.instances import Sample

_EVERYONE = (*w.SUMMARIES, "all", "overall", "combined", "both", "pooled")


class ResultAccumulator:
    """`blocks` is given the rows too, where they are a real experiment's."""

    def __init__(self, schema: SchemaInference, blocks: BlockCollector | None = None) -> None:
        self.schema, self.table = schema, schema.table
        self.pending: Counter[int] = Counter()
        self._lacking: Counter[int] = Counter()
        self._numbers: dict[str, int] = {}
        self._parts: list[pd.Series] = []
        self._blocks, self._cumulative = blocks, False
        self._pooling: tuple[Totals, float | None] | None = None

    @property
    def labels(self) -> list[str]:
        return list(self._numbers)

    def number(self, labels: Sequence[str]) -> np.ndarray:
        arms = [self._numbers.setdefault(label, len(self._numbers)) for label in labels]
        if len(self._numbers) > checks.MAX_ARMS:
            raise ValueError(
                f"{self.table.name} has over {checks.MAX_ARMS:,} arms; is that the column?"
            )
        return np.array(arms, np.int64)

    def rows(self, needed: Sequence[Column]) -> Iterator[tuple[Chunk, np.ndarray]]:
        """Rows and their arms, less those that lack a `needed` cell and may be left out."""
        schema, table = self.schema, self.table
        arm = schema.chosen["arm"].position
        for rows in table.chunks(checks.MAX_CELLS) if schema.layout == "log" else [table.whole()]:
            rows.refuse_summary(arm)
            rows = self._without_subtotals(rows).named(arm)
            codes, labels = rows.labels(arm)
            arms = self.number(labels)[codes]
            if "pending" in schema.chosen:
                self._add_pending(rows, arms, schema.chosen["pending"], 0)
            if needed and (table.cell_options.missing or "totals" in schema.chosen):
                rows, arms = self._complete(rows, arms, needed)
            if len(arms):
                yield rows, arms

    def _without_subtotals(self, rows: Chunk) -> Chunk:
        """Leave out the rows dated "Total" or the like, which would count everything twice."""
        if self.schema.layout == "log" or not self.schema.chosen["arm"].repeats:
            return rows
        for column in (column for column in self.schema.columns if column.is_period):
            summaries = rows.where(column.position, lambda text: text.casefold() in _EVERYONE)
            if summaries.any() and not summaries.all():
                self.schema.notes.append(f"left out {summaries.sum()} row(s) that total the others")
                return rows.only(~summaries)
        return rows

    def _complete(
        self, rows: Chunk, arms: np.ndarray, needed: Sequence[Column]
    ) -> tuple[Chunk, np.ndarray]:
        lacking = np.any([rows.lacks(column.position) for column in needed], axis=0)
        size = self.schema.chosen.get("totals") or self.schema.chosen.get("count")
        # Nothing is missing from an arm not yet tried.
        if not self.table.cell_options.missing and size:
            lacking &= rows.where(size.position, lambda text: text == "0")
        elif self.table.cell_options.missing == "pending":
            self._add_pending(rows.only(lacking), arms[lacking], size, 1)
        if self.table.cell_options.missing:
            self._lacking.update(arms[lacking].tolist())
        return rows.only(~lacking), arms[~lacking]

    def _add_pending(self, rows: Chunk, arms: np.ndarray, size: Column | None, usual: int) -> None:
        counts = np.full(len(arms), 0.0 if size else usual)
        if size and (known := ~rows.lacks(size.position)).any():
            counts[known] = rows.only(known).counts(size.position)
        self.pending.update(dict(enumerate(np.bincount(arms, counts).astype(int).tolist())))

    def to_add(
        self,
        rows: Chunk,
        arms: np.ndarray,
        pulls: np.ndarray,
        sums: np.ndarray,
        variance: float | None,
    ) -> np.ndarray:
        """Which rows of totals to add up, with a caveat wherever doing so could mislead."""
        every = np.ones(len(arms), bool)
        if len(np.unique(arms)) == len(arms):
            return every
        frame = pd.DataFrame({"arm": arms, "pulls": pulls, "total": sums})
        totals = Totals(self.schema, rows, frame)
        if (last := totals.last_rows()) is not None:
            self._add_steps(rows, totals.frame)
            self.schema.notes.append(
                f"the header says cumulative, so each arm's last row was taken, and "
                f"{(~last).sum():,} earlier row(s) left out"
            )
        elif caveat := totals.running():
            self.schema.add_distortion(caveat)
        self._pooling = totals, variance
        return every if last is None else last

    def _add_steps(self, rows: Chunk, steps: pd.DataFrame) -> None:
        """Of running totals, a block holds what each row adds. An SD cannot be taken apart so."""
        self._cumulative = True
        arms, pulls, sums = (steps[name].to_numpy() for name in ("arm", "pulls", "total"))
        if self._blocks is None or any(kind in self.schema.chosen for kind in w.SPREADS):
            return
        if self.schema.layout not in ("successes", "rates"):
            self._blocks.add(rows, arms, pulls, sums / np.maximum(pulls, 1), np.nan)
        elif ((sums >= 0) & (sums <= pulls)).all():
            self._blocks.add(rows, arms, pulls - sums, np.zeros(len(arms)))
            self._blocks.add(rows, arms, sums, np.ones(len(arms)))

    def add(
        self,
        rows: Chunk,
        arms: np.ndarray,
        rewards: np.ndarray,
        counts: np.ndarray,
        squares: np.ndarray | float = 0.0,
        source: Column | None = None,
    ) -> None:
        """The last two arguments are for `BlockCollector.add`."""
        self._parts.append(pd.Series(counts).groupby([arms, rewards]).sum())
        if self._blocks and not self._cumulative:
            self._blocks.add(rows, arms, counts, rewards, squares, source)

    def samples(self) -> list[Sample]:
        if not self._parts:
            return [(np.zeros(0), np.zeros(0)) for _ in self._numbers]
        totals = pd.concat(self._parts).groupby(level=[0, 1]).sum()
        totals = totals[totals > 0]
        arms, rewards = (totals.index.get_level_values(level).to_numpy() for level in (0, 1))
        cuts = np.searchsorted(arms, np.arange(1, len(self._numbers)))
        return list(zip(np.split(rewards, cuts), np.split(totals.to_numpy(), cuts), strict=True))

    def close(self, pulls: np.ndarray | None) -> None:
        """Note what was left out, and add caveats on ignored columns and suspect arms."""
        labels, schema, options = self.labels, self.schema, self.table.cell_options
        self._close_blocks()
        if total := self._lacking.total():
            by_arm = [f"{n:,} of {labels[arm]!r}" for arm, n in self._lacking.most_common(6)]
            is_pending = options.missing == "pending" and options.may_be_pending
            more = ", ..." if len(self._lacking) > 6 else ""
            schema.notes.append(
                f"{'counted as pending' if is_pending else 'dropped'} {total:,} row(s) with a "
                f"missing value ({', '.join(by_arm)}{more})"
            )
        check_ignored_columns(schema)
        schema.caveats += _near_duplicates(labels)
        if pulls is not None and len(labels) > 2:
            schema.caveats += _totals_read_as_arms(labels, pulls)

    def _close_blocks(self) -> None:
        """Settle what makes a block, and check the pooling over whatever does not."""
        schema, columns = self.schema, []
        if self._blocks:
            self._blocks.close()
            columns = [column for column in self._blocks.columns if column not in schema.across]
        if self._pooling:
            check_pooling(self._pooling[0], self.labels, self._pooling[1], columns)
        if named := [column for column in columns if column is not schema.chosen.get("date")]:
            schema.notes.append(f"blocks from {joined(named)}")
            schema.blocks = named


def _totals_read_as_arms(labels: list[str], pulls: np.ndarray) -> list[str]:
    return [
        f"{label!r} is read as an arm, but seems to total the others; remove its rows"
        for label, n in zip(labels, pulls, strict=True)
        if label.casefold() in _EVERYONE and 2 * n == pulls.sum()
    ]


def _near_duplicates(labels: list[str]) -> list[str]:
    """A caveat if two labels differ only in case or spacing.

    They are not merged, as "a" and "A" may really be two arms.
    """
    first: dict[str, str] = {}
    for label in labels:
        loose = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if (twin := first.setdefault(loose, label)) != label:
            return [f"{twin!r} and {label!r} are kept as two arms; if one, respell it"]
    return []
