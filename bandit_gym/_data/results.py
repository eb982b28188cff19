"""A table's rows as results by arm, in one form whatever the layout."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.dates import days
from bandit_gym._data.roles.nouns import nouns
from bandit_gym._data.roles.reading import TOTALS, Reading
from bandit_gym.instances import Sample

OPEN = "the table can be read in more than one way"


class Groups(NamedTuple):
    """A column's cells: each row's code, and each code's text. A blank has the code -1."""

    codes: np.ndarray
    texts: list[str]


class BlockRows(NamedTuple):
    """Results by block: a date, a plate, a question. The arrays have an entry for each row."""

    block: np.ndarray  # by number, in order of time where that is known
    arm: np.ndarray
    counts: np.ndarray
    values: np.ndarray  # the mean of so many results
    squares: np.ndarray  # their summed squared deviations from it; NaN if untold
    names: tuple[str, ...]  # each block's
    noun: str
    compared: bool  # whether most blocks hold several results, so that arms could meet in them
    dates: tuple[str, ...]  # those of the table, in order


@dataclass
class Results:
    """What one reading finds in a table.

    Attributes:
        frame: for each group of results, its `row` of the table, its `arm` by number, their
            `count`, their mean `value`, `total` and `sd` (NaN if untold), and the position of
            their `source` column. The codes of the columns in `texts` stand under their positions.
        last_rows: of running totals, those that hold all the others; `frame` has what each adds.
    """

    reading: Reading
    table: CellTable
    labels: list[str]
    frame: pd.DataFrame
    texts: dict[Column, list[str]]
    pending: np.ndarray
    last_rows: pd.DataFrame | None = None
    blocks: BlockRows | None = None

    def groups(self, column: Column, by_day: bool = False) -> Groups:
        codes, texts = self.frame[column.position].to_numpy(), self.texts[column]
        if not by_day:
            return Groups(codes, texts)
        day, dates = pd.factorize(np.array(["", *days(texts)], object))
        return Groups(day[codes + 1] - 1, list(dates[1:]))

    @property
    def labelling(self) -> list[Column]:
        return [column for column in self.texts if column.is_period or not column.is_numeric]

    def place_of(self, value: float) -> str:
        """Where a result stands in the table, if it is written there."""
        rows = self.frame[self.frame["value"] == value]
        return self.table.place(*rows[["row", "source"]].to_numpy()[0]) if len(rows) else ""

    @property
    def status(self) -> str:
        """The reading's: "stated", "plain" or "open"."""
        given = self.reading.schema.roles.given.keys()
        guessed = set(self.reading.roles) - {"reward", "date", "pending", *given}
        is_stated = given & {"reward", "ratings", "replicates", "arms", *TOTALS.values()}
        if OPEN in self.table.obstacles:
            return "open"
        return "stated" if is_stated and not guessed else "plain"

    def itemised(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With each row of successes as a row of zeros and a row of ones."""
        if self.reading.layout not in ("successes", "rates"):
            return frame
        zeros = frame.assign(count=frame["count"] - frame["total"], value=0.0)
        return pd.concat([zeros, frame.assign(count=frame["total"], value=1.0)])

    def pool(self) -> None:
        """Find each arm's `pulls`, `means`, `spreads`, `totals` and, if known, `samples`.

        `scatter` is the SD of one result that the differences between an arm's rows suggest.
        """
        self.summed = self.frame if self.last_rows is None else self.last_rows
        arms, counts, values, sds = (self.summed[x] for x in ("arm", "count", "value", "sd"))
        total = functools.partial(np.bincount, arms, minlength=len(self.labels))
        self.pulls, n_rows = total(counts), total()
        weighted = total(counts * values) / np.where(self.pulls > 0, self.pulls, np.nan)
        self.means = np.where(n_rows == 1, total(values), weighted)  # exactly as written
        between = total(counts * np.nan_to_num(values - self.means[arms]) ** 2)
        self.scatter = float(np.sqrt(between.sum() / max(1, np.maximum(n_rows - 1, 0).sum())))
        squares = total(np.maximum(counts - 1, 0) * sds**2) + between
        pooled = np.sqrt(squares / np.maximum(self.pulls - 1, 1))
        self.spreads = np.where(n_rows == 1, total(sds), pooled)
        self.samples = self._samples() if self.reading.has_samples else []
        self.binary = bool(self.samples) and all(np.isin(x, (0, 1)).all() for x, _ in self.samples)
        sums = [values @ counts for values, counts in self.samples]
        self.totals = np.array(sums) if sums else np.nan_to_num(self.means) * self.pulls
        self.nouns = nouns(self.reading, self.binary)

    def _samples(self) -> list[Sample]:
        counts = self.itemised(self.summed).groupby(["arm", "value"])["count"].sum()
        counts = counts[counts > 0]
        arms, rewards = (counts.index.get_level_values(level).to_numpy() for level in (0, 1))
        cuts = np.searchsorted(arms, np.arange(1, len(self.labels)))
        return list(zip(np.split(rewards, cuts), np.split(counts.to_numpy(), cuts), strict=True))

    @property
    def spread_source(self) -> str:
        """Empty if the table gives no spreads."""
        of = self.reading.roles
        sources = {
            "sd": f"the SDs in {of.get('sd')}",
            "variance": f"the roots of the variances in {of.get('variance')}",
            "sem": f"the standard errors in {of.get('sem')}, times the root of {of.get('totals')}",
        }
        return next((text for kind, text in sources.items() if kind in of), "")
