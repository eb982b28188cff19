"""The search along one ladder, for its cheapest rung that fresh trials are likely to confirm.

A few trials a stride apart find the neighbourhood. Then the trials triple, round by round, and go
only to the rung that looks best. Each call takes one step, so that a race can drop it at any time.
"""

import math

import numpy as np

from bandit_gym.experiments._tuning.bench import Bench, Measurement
from bandit_gym.experiments._tuning.effort import Effort
from bandit_gym.experiments._tuning.knobs import STRIDE
from bandit_gym.experiments._tuning.ladder import Estimate, Ladder

_MOVES = 3  # rungs that one round may measure
_HOPELESS = 2.5  # standard errors by which a rung must miss to be given up


class Climb:
    """With `safest`, it seeks the least failure instead, whatever the cost.

    Attributes:
        trials: those of the present round.
        choice: the rung that looks best.
        meets: whether the choice is worth confirming.
        promise: the least cost that more trials might yet show; infinite if there is no hope.
        rejected: whether a confirmation has failed.
    """

    def __init__(self, ladder: Ladder, effort: Effort, bench: Bench, safest: bool = False) -> None:
        self.ladder, self.effort, self._bench, self._safest = ladder, effort, bench, safest
        self.trials, self._moves = effort.pilot, 0
        self._searched: dict[int, Measurement] = {}
        self._failed: list[tuple[int, Measurement]] = []
        start = ladder.nearest(ladder.start)
        flanks = [] if ladder.by_horizon else [ladder.stride(start, way) for way in (-1, 1)]
        for rung in (start, *flanks):
            self._measure(rung, self.trials)
        self._review()

    @property
    def rejected(self) -> bool:
        return bool(self._failed)

    @property
    def failure(self) -> float:
        return self._estimate.failure()[self.choice]

    @property
    def cost(self) -> float:
        return self._estimate.cost()[self.choice]

    @property
    def steady(self) -> bool:
        """Whether the present round is over."""
        return self._outward is None and self._inward is None

    @property
    def ready(self) -> bool:
        return self.steady and self.meets and self.trials >= self.effort.enough

    @property
    def closest(self) -> Measurement:
        """The measurement nearest to the choice."""
        return self._searched[min(self._searched, key=lambda rung: abs(rung - self.choice))]

    def advance(self) -> None:
        if self._outward is not None:
            self._measure(self._outward, self.effort.pilot)
        elif self._inward is not None:
            self._measure(self._inward, self.trials)
            self._moves += 1
        else:
            self.trials, self._moves = self.effort.after(self.trials), 0
        self._review()

    def allow(self, effort: Effort) -> None:
        self.effort = effort
        self._review()

    def confirm(self, attempt: int) -> Measurement:
        trials = self.effort.confirming(self.trials, self.failure)
        return self._bench.confirm(*self.ladder.setting(self.choice), trials, attempt)

    def reject(self, fresh: Measurement) -> None:
        """Learn from a confirmation that failed. The next one has a seed of its own."""
        self._failed.append((self.choice, fresh))
        self._review()

    def _measure(self, rung: int, trials: int) -> None:
        self._searched[rung] = self._bench.search(*self.ladder.setting(rung), trials)

    def _aim(self, trials: int) -> float:
        return 0.0 if self._safest else self.effort.aim(trials, 2.0 if self.rejected else 1.0)

    def _review(self) -> None:
        seen = [*self._searched.items(), *self._failed]
        self._estimate = Estimate(self.ladder, seen, self.effort.failure)
        self.choice, self.meets = self._choose()
        self._outward, self._inward = self._step_out(), self._step_in()
        self.promise = self._promise()

    def _choose(self) -> tuple[int, bool]:
        failure, cost = self._estimate.failure(), self._estimate.cost()
        passing = np.flatnonzero(failure <= self._aim(self.trials)).tolist() or self._spotless()
        if passing:
            return min(passing, key=lambda rung: (cost[rung], rung)), True
        return self._estimate.high if self.ladder.by_horizon else int(failure.argmin()), False

    def _spotless(self) -> list[int]:
        """Rungs that never failed this round: however low the aim, none can look better."""
        tried = max((rung for rung, _ in self._failed), default=-1)
        return [
            rung
            for rung, each in self._searched.items()
            if each.row["trials"] >= self.trials and not len(each.shortfalls) and rung > tried
        ]

    def _step_out(self) -> int | None:
        """A rung beyond those measured, if the choice is at their edge and things improve there."""
        estimate, rung = self._estimate, self.choice
        values, gain = (estimate.cost(), 0.01) if self.meets else (estimate.failure(), 0.1)
        for way, edge in ((-1, estimate.low), (1, estimate.high)):
            if rung != edge or (beyond := self.ladder.stride(rung, way)) == rung:
                continue
            if self.ladder.by_horizon:
                if self.meets == (way < 0):
                    return beyond
            elif values[self.ladder.stride(rung, -way)] - values[rung] > gain * abs(values[rung]):
                return beyond
        return None

    def _step_in(self) -> int | None:
        """A rung to give this round's trials, unless one close to the choice has had them."""
        if self._moves >= _MOVES:
            return None
        rung = self.choice
        if not (self.meets or self.ladder.by_horizon):
            rung = int(self._estimate.failure(hope=1).argmin())
        if any(trials >= self.trials for trials in self._around(rung, errors=3.5).values()):
            return None
        close = self._around(rung, errors=1)  # whose trials can be built on
        return max(close, key=close.__getitem__, default=rung)

    def _around(self, rung: int, errors: float) -> dict[int, int]:
        """The trials of measured rungs whose failure is within so many of this round's errors."""
        failure, positions = self._estimate.failure(), self.ladder.positions
        return {
            other: each.row["trials"]
            for other, each in self._searched.items()
            if abs(failure[other] - failure[rung])
            <= errors * math.sqrt(failure[rung] / self.trials)
            and abs(positions[other] - positions[rung]) <= STRIDE / 3
        }

    def _promise(self) -> float:
        if self._outward is not None:
            return self.cost if self.ladder.by_horizon and not self.meets else -math.inf
        if self.steady and self.trials >= self.effort.utmost:
            return self.cost if self.meets else math.inf
        aim, hope = self._aim(self.effort.utmost), 1 if self.trials >= self.effort.enough else 2
        for reach in (hope, _HOPELESS):
            if (likely := self._estimate.failure(reach) <= aim).any():
                return self._estimate.cost(hope)[likely].min()
        return self.cost if self.meets else math.inf


def race(climbs: list[Climb], slack: float) -> Climb | None:
    """The cheapest that is ready, once none promises to beat it by more than the share `slack`.

    Trials go to whichever promises most. That is the leader itself while its margin is costly.
    """
    while True:
        hopeful = min(climbs, key=lambda climb: climb.promise)
        leader = min((c for c in climbs if c.ready), key=lambda climb: climb.cost, default=None)
        if leader and leader.cost - hopeful.promise <= slack * abs(leader.cost):
            return leader
        if hopeful.promise == math.inf:
            return None
        hopeful.advance()
