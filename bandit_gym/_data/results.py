"""A table's rows as results by arm, in one form whatever the layout."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bandit_gym._data.cells.dates import days
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.roles.columns import Column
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

    block: np.ndarray  # the block's number; blocks are in order of time where that is known
    arm: np.ndarray
    counts: np.ndarray
    values: np.ndarray  # the mean of the row's results
    squares: np.ndarray  # the sum of their squared deviations from that mean; NaN if unknown
    names: tuple[str, ...]  # the name of each block
    noun: str
    compared: bool  # whether most blocks hold several results, so that arms could meet in them
    dates: tuple[str, ...]  # the dates that the table covers, in order


@dataclass
class TableResults:
    """The results that one reading finds in a table.

    Attributes:
        frame: a row for each group of results. Its columns are `row` (the table's row number),
            `arm` (the arm's number), `count`, `value` (the group's mean), `total`, `sd` (NaN if
            unknown) and `source` (the position of the table's column that the results came from).
            Each column in `texts` adds a column of codes, named by its position in the table.
        texts: for each tracked column of the table, the text of each code.
        last_rows: if the table holds running totals, the last row of each series, which includes
            all the earlier ones. `frame` then holds the increments, where they can be worked out.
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
        """The tracked columns that label the rows: periods, and columns that are not numeric."""
        return [column for column in self.texts if column.is_period or not column.is_numeric]

    def place_of(self, value: float) -> str:
        """Return the row and column where a result with this value is written, or "" if none is."""
        rows = self.frame[self.frame["value"] == value]
        return self.table.place(*rows[["row", "source"]].to_numpy()[0]) if len(rows) else ""

    @property
    def status(self) -> str:
        """How the reading was settled.

        It is "stated" if the user named the columns, "plain" if they were inferred, and "open" if
        the table can be read in more than one way.
        """
        given = self.reading.schema.roles.given.keys()
        guessed = set(self.reading.roles) - {"reward", "date", "pending", *given}
        is_stated = given & {"reward", "ratings", "replicates", "arms", *TOTALS.values()}
        if OPEN in self.table.obstacles:
            return "open"
        return "stated" if is_stated and not guessed else "plain"

    def require_counts(self) -> None:
        if not self.reading.has_counts:
            problem = f"{self.reading.roles['reward']} does not say how many results it stands for"
            raise self.reading.schema.unnamed("totals", f"{problem}; add a column n")

    def itemised(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the frame with each row of successes split into a row of 0s and a row of 1s."""
        if self.reading.layout not in ("successes", "rates"):
            return frame
        zeros = frame.assign(count=frame["count"] - frame["total"], value=0.0)
        return pd.concat([zeros, frame.assign(count=frame["total"], value=1.0)])

    def pool(self) -> None:
        """Set each arm's `pulls`, `means`, `spreads`, `totals` and, if known, `samples`.

        This also sets `scatter`, an estimate of the SD of one result from the differences between
        an arm's rows.
        """
        self.summed = self.frame if self.last_rows is None else self.last_rows
        arms, counts, values, sds = (self.summed[x] for x in ("arm", "count", "value", "sd"))
        total = functools.partial(np.bincount, arms, minlength=len(self.labels))
        self.pulls, n_rows = total(counts), total()
        weighted = total(counts * values) / np.where(self.pulls > 0, self.pulls, np.nan)
        # An arm with a single row keeps its mean exactly as written, with no rounding error.
        self.means = np.where(n_rows == 1, total(values), weighted)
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
        """A phrase that says where the spreads came from, or "" if the table gives none."""
        of = self.reading.roles
        sources = {
            "sd": f"the SDs in {of.get('sd')}",
            "variance": f"the roots of the variances in {of.get('variance')}",
            "sem": f"the standard errors in {of.get('sem')}, times the root of {of.get('totals')}",
        }
        return next((text for kind, text in sources.items() if kind in of), "")
