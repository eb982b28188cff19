"""What the results so far say about each arm, in the user's own units."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bandit_gym._core import checks


class Periods(NamedTuple):
    """The results again, with a row for each date or batch and a column for each arm."""

    pulls: np.ndarray
    totals: np.ndarray
    name: str = "date"


class ArmStatistics:
    """Running sums by arm, so that adding a result costs the same however many came before.

    Attributes:
        pulls: the results in hand.
        squares: their squared deviations from the arm's mean, summed; NaN if unknown.
        lowest, highest: the extreme results; NaN where only summaries are known.
        binary: whether every result is 0 or 1.
    """

    def __init__(self, labels: Sequence[Any]) -> None:
        self.labels = tuple(labels)
        self.pulls, self.pending = np.zeros((2, len(labels)), np.int64)
        self.totals, self.squares = np.zeros((2, len(labels)))
        self.lowest, self.highest = np.full((2, len(labels)), np.nan)
        self.binary = True
        self.periods: Periods | None = None

    def add(self, arm: int, values: Any, counts: Any = 1) -> None:
        """Take in an arm's results, each of `values` as often as `counts` says."""
        values, counts = np.broadcast_arrays(np.asarray(values, float), counts)
        values, counts = values[counts > 0], counts[counts > 0]
        if not len(values):
            return
        count, total, before = counts.sum(), values @ counts, self.pulls[arm]
        shift = total / count - self.totals[arm] / before if before else 0.0
        between = shift**2 * before * count / (before + count)  # Chan, Golub and LeVeque (1979)
        self.squares[arm] += (values - total / count) ** 2 @ counts + between
        self.pulls[arm] += count
        self.totals[arm] += total
        self.lowest[arm] = np.fmin(self.lowest[arm], values.min())
        self.highest[arm] = np.fmax(self.highest[arm], values.max())
        self.binary &= bool(((values == 0) | (values == 1)).all())

    @property
    def means(self) -> np.ndarray:
        return self.totals / np.where(self.pulls > 0, self.pulls, np.nan)

    @property
    def overall(self) -> float:
        """The mean of all results."""
        return self.totals.sum() / max(1, self.pulls.sum())

    @property
    def spreads(self) -> np.ndarray:
        """Each arm's sample standard deviation; NaN where it is unknown."""
        return np.sqrt(self.squares / np.where(self.pulls > 1, self.pulls - 1, np.nan))

    @property
    def itemised(self) -> bool:
        """Whether single results are known, and not just their summaries."""
        return not np.isnan(self.lowest[self.pulls > 0]).any()


def from_table(seen: Any) -> ArmStatistics:
    """What `data.read_results` found."""
    stats = ArmStatistics(seen.labels)
    if seen.binary:
        for arm, (pulls, total) in enumerate(zip(seen.pulls, seen.totals, strict=True)):
            stats.add(arm, [0, 1], [pulls - total, total])
    elif seen.samples is not None:
        for arm, (values, counts) in enumerate(seen.samples):
            stats.add(arm, values, counts)
    else:
        spreads = np.nan if seen.spreads is None else seen.spreads
        stats.squares = np.where(seen.pulls > 1, spreads**2 * (seen.pulls - 1), 0.0)
    stats.pulls, stats.totals = seen.pulls.copy(), seen.totals.copy()
    stats.binary, stats.pending = seen.binary, seen.pending.copy()
    if seen.dated is not None:
        stats.periods = Periods(seen.dated.pulls, seen.dated.totals)
    return stats


def position(arm: Any, places: Mapping[str, int]) -> int:
    """An arm's number, given its name. A name such as 10 may be given as text or as a number."""
    return places[checks.choice("arm", str(arm), places)]


def places_of(labels: Sequence[Any]) -> dict[str, int]:
    return {str(label): place for place, label in enumerate(labels)}


def by_arm(name: str, given: Any, labels: Sequence[Any], absent: float) -> np.ndarray:
    """A number for each arm, from a list in the arms' order or a mapping from their names."""
    if hasattr(given, "items"):
        values, places = np.full(len(labels), float(absent)), places_of(labels)
        for arm, value in given.items():
            values[position(arm, places)] = checks.number(f"{name} for {arm!r}", value)
        return values
    if np.shape(given) != (len(labels),):
        raise ValueError(
            f"{name} must map arms' names to numbers, or list one for each of the "
            f"{len(labels):,} arms; got {given!r}"
        )
    return checks.floats(name, given, 1)


def counts_by_arm(name: str, given: Any, labels: Sequence[Any]) -> np.ndarray:
    values = by_arm(name, given, labels, absent=0).tolist()
    return np.array([checks.integer(name, value, 0, checks.MAX_HORIZON) for value in values])
