"""What a table of results holds, whatever its layout."""

from dataclasses import dataclass

import numpy as np

from bandit_gym.instances import Sample


@dataclass(frozen=True)
class Dated:
    """Results by day (or by the table's own period) and arm, in order of time."""

    dates: tuple[str, ...]
    pulls: np.ndarray
    totals: np.ndarray


@dataclass(frozen=True)
class Observed:
    """Holds a table's results. Arrays go by arm, in the table's order.

    Attributes:
        name: the table's, for messages.
        rows: how many were read.
        labels: the arms' names.
        pulls: the results in hand, which may be none.
        totals: the sum of their rewards; from rounded rates, not always a whole number.
        spreads: the SD between single results, NaN for an arm with under two; None if untold.
        samples: the rewards themselves, or None where the table has only summaries.
        pending: pulls whose results are still to come.
        dated: the results by day, if the table has dates.
        notes: how the table was read.
        caveats: where it could have been read otherwise.
        distortions: those of the caveats by which rows may be counted twice or pooled unfairly.
    """

    name: str
    rows: int
    labels: tuple[str, ...]
    pulls: np.ndarray
    totals: np.ndarray
    spreads: np.ndarray | None
    samples: list[Sample] | None
    pending: np.ndarray
    dated: Dated | None
    notes: tuple[str, ...]
    caveats: tuple[str, ...]
    distortions: list[str]

    @property
    def means(self) -> np.ndarray:
        """Each arm's mean; NaN for one with no results."""
        return self.totals / np.where(self.pulls > 0, self.pulls, np.nan)

    @property
    def binary(self) -> bool:
        """Whether every reward is 0 or 1."""
        samples = self.samples
        return samples is not None and all(np.isin(values, (0, 1)).all() for values, _ in samples)
