"""Drifting means, cut into stretches of rounds that make scoring cheap.

Within a stretch, every mean is constant or follows a straight line, and one arm leads throughout.
So a pull's gap is one subtraction, and a sum over rounds has a closed form. A stretch is a whole
phase, unless smooth means cross within it. A wave that all arms share changes no gap, so it enters
only `means_in` and `averages`.
"""

import math

import numpy as np

from bandit_gym.instances._phases import Phases


class Stretches:
    """The stretches of one horizon. Arrays have a row for each, and a column for each arm.

    Attributes:
        starts: each stretch's first round.
        levels: the means in that round, without the wave.
        slopes: how much they rise in each round; None if they only jump.
        leaders: the best arm of each stretch.
        amplitude, frequency: the wave in round t is amplitude sin(frequency t).
    """

    def __init__(self, phases: Phases, horizon: int, minimize: bool) -> None:
        self.horizon, self._sign = horizon, -1 if minimize else 1
        self.amplitude, self.frequency = phases.amplitude, 2 * math.pi * phases.cycles / horizon
        self.starts, self.levels = phases.starts, phases.means
        self.slopes: np.ndarray | None = None
        if phases.smooth:
            self._follow_lines()
        self.leaders = (self._sign * self.levels).argmax(axis=1)
        whole = self._gaps_within(np.arange(len(self.starts)), self.lengths())
        self._gaps_before = np.vstack([np.zeros_like(whole[0]), whole[:-1].cumsum(axis=0)])

    def lengths(self) -> np.ndarray:
        return np.diff(self.starts, append=self.horizon)

    def _follow_lines(self) -> None:
        """Set the slopes, and start a new stretch wherever another arm takes the lead."""
        lengths = self.lengths()
        slopes = np.diff(self.levels, axis=0, append=self.levels[-1:]) / lengths[:, None]
        phase, offset = _changes_of_lead(self._sign * self.levels, self._sign * slopes, lengths)
        self.starts, self.slopes = self.starts[phase] + offset, slopes[phase]
        self.levels = self.levels[phase] + self.slopes * offset[:, None]

    def _locate(self, rounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each round's stretch, and how many rounds of that stretch come before it."""
        stretch = self.starts.searchsorted(rounds, "right") - 1
        return stretch, rounds - self.starts[stretch]

    def _means_at(self, stretch: np.ndarray, offset: np.ndarray) -> np.ndarray:
        if self.slopes is None:
            return self.levels[stretch]
        return self.levels[stretch] + self.slopes[stretch] * offset[:, None]

    def _gaps_at(self, stretch: np.ndarray, offset: np.ndarray) -> np.ndarray:
        means = self._means_at(stretch, offset)
        return np.abs(np.take_along_axis(means, self.leaders[stretch, None], axis=1) - means)

    def _gaps_within(self, stretch: np.ndarray, count: np.ndarray) -> np.ndarray:
        """Add up the gaps of a stretch's first rounds. A line's average is its midpoint's value."""
        return count[:, None] * self._gaps_at(stretch, (count - 1) / 2)

    def gaps_in(self, t: int) -> np.ndarray:
        """Return how far each arm is from the best in round t."""
        return self._gaps_at(*self._locate(np.array([t])))[0]

    def gaps_over(self, counts: np.ndarray) -> np.ndarray:
        """Return each arm's gaps added up over the first so many rounds, for each count."""
        stretch, offset = self._locate(counts)
        return self._gaps_before[stretch] + self._gaps_within(stretch, offset)

    def means_in(self, t: int) -> np.ndarray:
        wave = self.amplitude * np.sin(self.frequency * t)
        return self._means_at(*self._locate(np.array([t])))[0] + wave

    def averages(self) -> np.ndarray:
        """Return each arm's mean over the whole horizon."""
        lengths, half = self.lengths(), self.frequency / 2
        middles = self._means_at(np.arange(len(lengths)), (lengths - 1) / 2)
        totals = (lengths[:, None] * middles).sum(axis=0)
        if abs(math.sin(half)) > 1e-15:  # else the wave is 0 in every round
            wave = math.sin(half * self.horizon) * math.sin(half * (self.horizon - 1))
            totals += self.amplitude * wave / math.sin(half)
        return totals / self.horizon


def _changes_of_lead(
    levels: np.ndarray, slopes: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List, in order, each phase's first round and each round in which its highest line changes.

    A round is given as its phase, and its offset within the phase.
    """
    phase, offset = np.arange(len(levels)), np.zeros(len(levels), np.int64)
    found = []
    while len(phase):
        found.append((phase, offset))
        rates = slopes[phase]
        now = levels[phase] + rates * offset[:, None]
        leader = now.argmax(axis=1)[:, None]
        behind = np.take_along_axis(now, leader, axis=1) - now
        closing = rates - np.take_along_axis(rates, leader, axis=1)
        waits = np.divide(behind, closing, out=np.full_like(now, np.inf), where=closing > 0)
        overtaken = offset + np.floor(waits.min(axis=1)) + 1
        in_time = overtaken < lengths[phase]
        phase, offset = phase[in_time], overtaken[in_time].astype(np.int64)
    phase, offset = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((offset, phase))
    return phase[order], offset[order]
