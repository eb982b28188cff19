"""The search along one axis, for its cheapest point that fresh trials are likely to confirm.

The search first runs a few trials at points a stride apart, to find the right region. It then
triples the trials from round to round, and spends them only on the point that looks best. Each call
of `advance` takes one step, so that `race` can drop a search at any time.
"""

import math

import numpy as np

from bandit_gym._planning.choice.axis import AxisEstimate, SearchAxis
from bandit_gym._planning.choice.trial_budget import TrialBudget
from bandit_gym._planning.choice.trial_runner import Measurement, TrialRunner
from bandit_gym.experiments import STRIDE

# These constants, and the thresholds on gains and standard errors below, are heuristics. They only
# steer the search.
_MOVES = 3  # the most points that one round may measure
_HOPELESS = 2.5  # give up a point that misses the target by this many standard errors


class LineSearch:
    """A search for the cheapest point that meets the target or, with `safest`, that fails least.

    Attributes:
        trials: the number of trials that a point gets in the current round.
        choice: the point that looks best.
        meets_target: whether the choice is worth confirming.
        best_case: the least cost that more trials might yet show; infinite if no point seems able
            to meet the target.
        rejected: whether a confirmation has failed.
    """

    def __init__(
        self, axis: SearchAxis, budget: TrialBudget, runner: TrialRunner, safest: bool = False
    ) -> None:
        self.axis, self.budget, self._runner, self._safest = axis, budget, runner, safest
        self.trials, self._moves = budget.pilot, 0
        self._searched: dict[int, Measurement] = {}
        self._failed: list[tuple[int, Measurement]] = []
        start = axis.nearest(axis.start)
        flanks = [] if axis.by_horizon else [axis.stride(start, way) for way in (-1, 1)]
        for point in (start, *flanks):
            self._measure(point, self.trials)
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
    def round_is_over(self) -> bool:
        """Whether the current round has no point left to measure."""
        return self._outward is None and self._inward is None

    @property
    def ready(self) -> bool:
        return (
            self.round_is_over and self.meets_target and self.trials >= self.budget.least_searched
        )

    @property
    def closest(self) -> Measurement:
        """The measurement nearest to the choice."""
        return self._searched[min(self._searched, key=lambda point: abs(point - self.choice))]

    def advance(self) -> None:
        if self._outward is not None:
            self._measure(self._outward, self.budget.pilot)
        elif self._inward is not None:
            self._measure(self._inward, self.trials)
            self._moves += 1
        else:
            self.trials, self._moves = self.budget.after(self.trials), 0
        self._review()

    def allow(self, budget: TrialBudget) -> None:
        self.budget = budget
        self._review()

    def confirm(self, attempt: int) -> Measurement:
        trials = self.budget.confirming(self.trials, self.failure)
        return self._runner.confirm(*self.axis.setting(self.choice), trials, attempt)

    def reject(self, fresh: Measurement) -> None:
        """Add a failed confirmation to the estimates. The next confirmation uses a new seed."""
        self._failed.append((self.choice, fresh))
        self._review()

    def _measure(self, point: int, trials: int) -> None:
        self._searched[point] = self._runner.search(*self.axis.setting(point), trials)

    def _threshold(self, trials: int) -> float:
        return 0.0 if self._safest else self.budget.threshold(trials, 2.0 if self.rejected else 1.0)

    def _review(self) -> None:
        seen = [*self._searched.items(), *self._failed]
        self._estimate = AxisEstimate(self.axis, seen, self.budget.failure)
        self.choice, self.meets_target = self._choose()
        self._outward, self._inward = self._step_out(), self._step_in()
        self.best_case = self._best_case()

    def _choose(self) -> tuple[int, bool]:
        failure, cost = self._estimate.failure(), self._estimate.cost()
        passing = (
            np.flatnonzero(failure <= self._threshold(self.trials)).tolist() or self._never_failed()
        )
        if passing:
            return min(passing, key=lambda point: (cost[point], point)), True
        return self._estimate.high if self.axis.by_horizon else int(failure.argmin()), False

    def _never_failed(self) -> list[int]:
        """Return the points with no failure in a full round's trials.

        They count as passing however low the threshold is, since no point could look better. Points
        no more cautious than one that failed its confirmation are left out.
        """
        tried = max((point for point, _ in self._failed), default=-1)
        return [
            point
            for point, each in self._searched.items()
            if each.row["trials"] >= self.trials and not len(each.shortfalls) and point > tried
        ]

    def _step_out(self) -> int | None:
        """Return a point beyond the measured range to try next, or None.

        There is one if the choice is at the edge of that range, and going further looks better.
        """
        estimate, point = self._estimate, self.choice
        values, gain = (estimate.cost(), 0.01) if self.meets_target else (estimate.failure(), 0.1)
        for way, edge in ((-1, estimate.low), (1, estimate.high)):
            if point != edge or (beyond := self.axis.stride(point, way)) == point:
                continue
            if self.axis.by_horizon:
                if self.meets_target == (way < 0):
                    return beyond
            elif values[self.axis.stride(point, -way)] - values[point] > gain * abs(values[point]):
                return beyond
        return None

    def _step_in(self) -> int | None:
        """Return the point that should get this round's trials next, or None.

        There is none if a point close to the choice has had them, or the round has used up its
        moves.
        """
        if self._moves >= _MOVES:
            return None
        point = self.choice
        if not (self.meets_target or self.axis.by_horizon):
            point = int(self._estimate.failure(errors=1).argmin())
        if any(trials >= self.trials for trials in self._around(point, errors=3.5).values()):
            return None
        close = self._around(point, errors=1)  # prefer a point whose trials can be reused
        return max(close, key=close.__getitem__, default=point)

    def _around(self, point: int, errors: float) -> dict[int, int]:
        """Return the number of trials at each measured point that is close to `point`.

        A point is close if it lies within a third of a stride, and its failure rate is within
        `errors` standard errors, at this round's number of trials.
        """
        failure, positions = self._estimate.failure(), self.axis.positions
        return {
            other: each.row["trials"]
            for other, each in self._searched.items()
            if abs(failure[other] - failure[point])
            <= errors * math.sqrt(failure[point] / self.trials)
            and abs(positions[other] - positions[point]) <= STRIDE / 3
        }

    def _best_case(self) -> float:
        if self._outward is not None:
            return self.cost if self.axis.by_horizon and not self.meets_target else -math.inf
        exhausted = self.round_is_over and self.trials >= self.budget.most_searched
        if not exhausted and (cost := self._least_plausible_cost()) is not None:
            return cost
        return self.cost if self.meets_target else math.inf

    def _least_plausible_cost(self) -> float | None:
        """Return an optimistic cost among the points that might meet the target, or None.

        Both the cost and the failure rate get the benefit of their standard errors.
        """
        threshold = self._threshold(self.budget.most_searched)
        errors = 1 if self.trials >= self.budget.least_searched else 2
        for reach in (errors, _HOPELESS):
            if (likely := self._estimate.failure(reach) <= threshold).any():
                return self._estimate.cost(errors)[likely].min()
        return None


def race(searches: list[LineSearch], slack: float) -> LineSearch | None:
    """Advance the searches until one wins, and return it; or None if none can meet the target.

    The winner is the cheapest search that is ready to be confirmed, once no search could beat its
    cost by more than the fraction `slack`. Each step goes to the search with the lowest
    `best_case`. That may be the leader itself, when more trials would narrow its safety margin and
    so lower its cost.
    """
    while True:
        hopeful = min(searches, key=lambda search: search.best_case)
        leader = min((c for c in searches if c.ready), key=lambda search: search.cost, default=None)
        if leader and leader.cost - hopeful.best_case <= slack * abs(leader.cost):
            return leader
        if hopeful.best_case == math.inf:
            return None
        hopeful.advance()
