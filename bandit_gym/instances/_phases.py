"""How drifting means change over a horizon: by a table that the user gives, or by a pattern."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option

# The widest gap that keeps each pattern's means in [0, 1].
_WIDEST_GAPS = {"alternating": 1.0, "seasonal": 0.25, "switching": 0.5}


@dataclass(frozen=True)
class Phases:
    """The arms' means in every round of one horizon.

    Attributes:
        starts: the first round of each phase, from 0.
        means: a row for each phase, and a column for each arm.
        smooth: whether the means move in a straight line from each row to the next.
        amplitude, cycles: of a sine wave that is added to every arm's mean.
    """

    starts: np.ndarray
    means: np.ndarray
    smooth: bool = False
    amplitude: float = 0.0
    cycles: float = 0.0


class GivenMeans:
    """The user's table of means, with a row for each phase."""

    def __init__(self, means: np.ndarray, changes: ArrayLike | None, smooth: bool) -> None:
        if not len(means):
            raise ValueError("means has no rows; give one for each phase")
        self.means, self.smooth = means, checks.flag("smooth", smooth)
        self.n_phases, self.n_arms = means.shape
        self.changes = None if changes is None else _checked_changes(changes, len(means))

    def over(self, horizon: int, minimize: bool) -> Phases:
        if self.changes is None:
            return Phases(_equal_phases(self.n_phases, horizon), self.means, self.smooth)
        if len(self.changes) and self.changes[-1] >= horizon:
            raise ValueError(
                f"the last change is at round {self.changes[-1]:,}, but a horizon of {horizon:,} "
                f"ends at round {horizon - 1:,}; give a longer horizon, or earlier changes"
            )
        return Phases(np.append(0, self.changes), self.means, self.smooth)

    def in_words(self) -> str:
        if self.n_phases == 1:
            return "one phase, so the means never change"
        how = "moving in a straight line from each to the next" if self.smooth else "in jumps"
        if self.changes is None:
            return f"the means change over {self.n_phases:,} equal phases, {how}"
        rounds = "; ".join(f"{t:,}" for t in self.changes[:4]) + "; ..." * (self.n_phases > 5)
        return f"the means change over {self.n_phases:,} phases (from rounds 0; {rounds}), {how}"


def _checked_changes(given: ArrayLike, n_phases: int) -> np.ndarray:
    listed = np.atleast_1d(np.asarray(given, object)).tolist()
    if len(listed) != n_phases - 1:
        raise ValueError(
            f"changes must give the first round of each phase after the first, so {n_phases:,} "
            f"row(s) of means need {n_phases - 1:,}; got {len(listed):,}"
        )
    rounds = [
        checks.integer(f"changes[{k}], a round counted from 0,", t, 1, checks.MAX_HORIZON)
        for k, t in enumerate(listed)
    ]
    for k, (earlier, later) in enumerate(itertools.pairwise(rounds), 1):
        if later <= earlier:
            raise ValueError(
                f"changes must be in increasing order, but changes[{k}] is {later:,}, "
                f"after {earlier:,}"
            )
    return np.array(rounds, np.int64)


def _equal_phases(n_phases: int, horizon: int) -> np.ndarray:
    """Return each phase's first round, where round t is in phase floor(t n_phases / horizon)."""
    if n_phases > horizon:
        raise ValueError(
            f"{n_phases:,} phases do not fit a horizon of {horizon:,}, as each needs a round; "
            f"give fewer, or at least {option(horizon=n_phases)}"
        )
    k, (whole, rest) = np.arange(n_phases), divmod(horizon, n_phases)
    return k * whole - (-k * rest // n_phases)  # ceil(k horizon / n_phases), with no overflow


class Pattern:
    """One of the named patterns, in each of which one arm at a time leads the rest by `gap`."""

    def __init__(
        self,
        name: str | None,
        n_arms: int | None,
        gap: float | None,
        cycles: float | None,
        phases: int | None,
        bounded: bool,
    ) -> None:
        name = "alternating" if name is None else name
        self.name = checks.choice("pattern", name, _WIDEST_GAPS)
        self.n_arms = checks.arm_count(10 if n_arms is None else n_arms)
        self.gap = checks.number("gap", 0.1 if gap is None else gap, 0, checks.MAX_REWARD, "[)")
        if bounded and self.gap > _WIDEST_GAPS[name]:
            raise ValueError(
                f"a gap of {self.gap:g} takes a mean of the {name} pattern outside [0, 1]; "
                f"give at most {_WIDEST_GAPS[name]:g}, or give sigma for normal rewards"
            )
        owners = ("cycles", cycles, "seasonal"), ("phases", phases, "switching")
        for argument, value, owner in owners:
            if value is not None and name != owner:
                raise ValueError(f"{argument} has no effect without {option(pattern=owner)}")
        self.cycles = checks.positive("cycles", 3 if cycles is None else cycles)
        most = checks.MAX_CELLS // self.n_arms
        usual = 5 if name == "switching" else 1
        self.n_phases = checks.integer("phases", usual if phases is None else phases, 1, most)

    def over(self, horizon: int, minimize: bool) -> Phases:
        """Lay out the pattern; mirrored if lower is better, so that the leader still leads."""
        amplitude = 0.0
        if self.name == "switching":
            starts = _equal_phases(self.n_phases, horizon)
            means = np.full((self.n_phases, self.n_arms), 0.5 - self.gap)
            means[np.arange(self.n_phases), np.arange(self.n_phases) % self.n_arms] = 0.5
        elif self.name == "seasonal":
            starts, amplitude = np.zeros(1, np.int64), 0.3
            means = np.full((1, self.n_arms), 0.45)
            means[:, 0] += self.gap
        else:
            starts = _growing_phases(horizon)
            means = np.zeros((len(starts), self.n_arms))
            means[1::2] = 1 - self.gap
            means[0::2, 0], means[1::2, 0] = self.gap, 1.0
        if minimize:
            means, amplitude = 1 - means, -amplitude
        return Phases(starts, means, False, amplitude, self.cycles if amplitude else 0.0)

    def in_words(self) -> str:
        if self.name == "switching":
            how = f"the lead passes to the next arm in each of {self.n_phases:,} equal phases"
        elif self.name == "seasonal":
            how = f"all the means rise and fall together, in {self.cycles:g} cycle(s)"
        else:
            how = "all the means jump together, in phases that each grow by a factor of 1.6"
        return f"{self.name}: one arm leads by {self.gap:g}, and {how}"


def _growing_phases(horizon: int) -> np.ndarray:
    """Return each phase's first round, where round t, from 1, is in floor(log t / log 1.6)."""
    firsts = (-(-(8**k) // 5**k) - 1 for k in itertools.count())  # 1.6 is 8 / 5
    return np.array(list(itertools.takewhile(lambda first: first < horizon, firsts)))
