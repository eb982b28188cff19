"""What a table of results holds, whatever its layout."""

from dataclasses import dataclass

import numpy as np

from bandit_gym.instances import Sample


@dataclass(frozen=True)
class BlockRows:
    """Results by block: a date, a plate, a question. The arrays have an entry for each row.

    Attributes:
        block, arm: the row's, by number. Blocks are in order of time, where that is known.
        counts, values, squares: how many results it has, their mean, and their summed squared
            deviations from it, which are NaN if untold.
        names: each block's.
        noun: what a block is called.
        compared: whether most blocks hold several results, so that arms could meet in them.
        dates: those of the table, in order.
    """

    block: np.ndarray
    arm: np.ndarray
    counts: np.ndarray
    values: np.ndarray
    squares: np.ndarray
    names: tuple[str, ...]
    noun: str
    compared: bool
    dates: tuple[str, ...]


@dataclass(frozen=True)
class Nouns:
    """What a report calls things. `counted` names the successes, where there are such."""

    arm: str = "arm"
    pulls: str = "pulls"
    measure: str = "mean reward"
    counted: str = ""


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
        blocks: the results again by block, if the table has any.
        nouns: the table's own words.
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
    blocks: BlockRows | None
    nouns: Nouns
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
        return is_binary(self.samples)


def is_binary(samples: list[Sample] | None) -> bool:
    return samples is not None and all(np.isin(values, (0, 1)).all() for values, _ in samples)
