"""An agent's results on a case, summed over blocks of trials, and the ratio of two agents' results.

Trials with the same number share their random numbers, between agents and between cases. Different
numbers are independent, and so are blocks of them. So sums by block are enough for an interval that
allows for the pairing, and they are small enough to ship.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._engine import DYNAMIC_REGRET, Rows

MEASURES = ("regret", "failure", "overall")  # the last is the geometric mean of the other two
# Logarithms that are closer than this differ only by rounding. Shipped sums have seven digits.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Tally:
    """One agent's results on one case.

    Attributes:
        ends: the number of trials at the end of each block.
        regret: each block's total regret; on drifting arms, the dynamic one.
        failures: each block's count of wrong recommendations.
        share_pulled: the mean share of the horizon that was used, which is 1 with no early stop.
    """

    ends: np.ndarray
    regret: np.ndarray
    failures: np.ndarray
    share_pulled: float = 1.0

    @classmethod
    def of(cls, rows: Rows, horizon: int) -> "Tally":
        """Make each trial a block. Of an unfinished run, take the trials before the first gap."""
        kept = rows["trial"] == np.arange(len(rows["trial"]))
        regret = rows.get(DYNAMIC_REGRET, rows["regret"])
        share = float(rows["pulls"].mean()) / horizon
        return cls(rows["trial"][kept] + 1, regret[kept], rows["failed"][kept].astype(int), share)

    @property
    def trials(self) -> int:
        return int(self.ends[-1]) if len(self.ends) else 0

    def first(self, trials: int) -> "Tally":
        """Keep the blocks that end within so many trials."""
        return self if trials >= self.trials else self.in_blocks(self.ends[self.ends <= trials])

    def in_blocks(self, ends: np.ndarray) -> "Tally":
        """Merge the blocks into those that end at `ends`, a subset of ours. Drop any later ones."""
        stops = np.searchsorted(self.ends, ends) + 1
        starts = np.append(0, stops[:-1])
        regret, failures = (
            np.add.reduceat(values[: stops[-1]], starts) for values in (self.regret, self.failures)
        )
        return Tally(ends, regret, failures, self.share_pulled)

    def summary(self) -> dict[str, float]:
        """Return the mean regret and the failure rate, with the ends of their intervals."""
        mean = self.regret.sum() / self.trials
        sizes = np.diff(self.ends, prepend=0)
        half = _half_width((self.regret - mean * sizes) / self.trials, sizes)
        return {
            "trials": self.trials,
            **{"regret": mean, "regret_low": mean - half, "regret_high": mean + half},
            **statistics.failure_columns(int(self.failures.sum()), self.trials),
        }


class LogRatio(NamedTuple):
    """The mean, over the cases, of the logarithm of a ratio; and half of its interval's width."""

    value: float
    half_width: float

    def sign(self) -> int:
        """Return -1 or 1 if the ratio is clearly below or above 1, and otherwise 0."""
        clear = abs(self.value) > self.half_width + ROUNDING  # false if the width is NaN
        return int(np.sign(self.value)) if clear else 0


def shared_ends(tallies: Sequence[Tally]) -> np.ndarray:
    """Return the ends of the smallest blocks into which all these tallies can be merged."""
    intersection = functools.partial(np.intersect1d, assume_unique=True)
    return functools.reduce(intersection, (tally.ends for tally in tallies))


def log_ratios(tops: Sequence[Tally], bottoms: Sequence[Tally]) -> dict[str, LogRatio]:
    """Compare two agents on each of `MEASURES`, given each one's tally for each case.

    Only the trials that all the tallies have are used. The intervals are by the delta method: each
    block moves the logarithm of a total by its excess over its fair part, divided by that total.
    """
    if not len(ends := shared_ends([*tops, *bottoms])):
        return dict.fromkeys(MEASURES, LogRatio(np.nan, np.nan))
    sizes, cases = np.diff(ends, prepend=0), len(tops)
    values, moves, unseen = np.zeros(2), np.zeros((2, len(ends))), np.zeros(2)
    for pair in zip(tops, bottoms, strict=True):
        top, bottom = (tally.in_blocks(ends) for tally in pair)
        any_failed = top.failures.any() or bottom.failures.any()
        for sign, tally in ((1, top), (-1, bottom)):
            sums = np.array([tally.regret, tally.failures])
            totals = sums.sum(axis=1)
            excess = sums - np.outer(totals, sizes / ends[-1])
            # Half a failure is added, so that a count of 0 has a logarithm. No block holds that
            # half, so its variance is added apart. It keeps the interval wide where few fail.
            totals[1] += 0.5
            # Overall, a case on which neither failed counts as a tie, so that regret decides it.
            unseen += np.array([1, any_failed / 4]) * 0.5 / (totals[1] * cases) ** 2
            values += sign * np.log(totals) / cases
            moves += sign * excess / totals[:, None] / cases
    return {
        "regret": LogRatio(values[0], _half_width(moves[0], sizes)),
        "failure": LogRatio(values[1], _half_width(moves[1], sizes, unseen[0])),
        "overall": LogRatio(values.mean(), _half_width(moves.mean(axis=0), sizes, unseen[1])),
    }


def _half_width(moves: np.ndarray, sizes: np.ndarray, extra_variance: float = 0.0) -> float:
    """Return half of Student's interval for an estimate that each block moves by so much."""
    blocks = sizes.sum() ** 2 / (sizes**2).sum()  # as many equal blocks would tell as much
    if len(sizes) < 2:
        return np.nan
    variance = (moves**2).sum() * blocks / (blocks - 1) + extra_variance
    return float(statistics.half_width(np.sqrt(variance * blocks), blocks))
