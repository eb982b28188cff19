"""Settings in order from bold to cautious, and what the trials so far say of each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from bandit_gym._engine import ResolvedEnv
from bandit_gym._planning.choice import curves
from bandit_gym._planning.choice.trial_runner import Measurement
from bandit_gym.experiments import STRIDE, NamedAgent


@dataclass(frozen=True)
class SearchAxis:
    """The points that a line search may try: a parameter's values, horizons, or one setting."""

    positions: np.ndarray  # ascending logarithms
    setting: Callable[[int], tuple[ResolvedEnv, NamedAgent]]  # of a point
    start: float = 0.0
    by_horizon: bool = False  # the cost is then the horizon, not the regret
    lock_in: float = 0.0  # the regret of a trial that abandons the best arm

    @classmethod
    def single(cls, resolved: ResolvedEnv, entry: NamedAgent) -> "SearchAxis":
        return cls(np.zeros(1), lambda _: (resolved, entry))

    def nearest(self, position: float) -> int:
        return int(np.abs(self.positions - position).argmin())

    def stride(self, point: int, way: int) -> int:
        """The point a stride up or down, or the axis's end."""
        step = self.nearest(self.positions[point] + way * STRIDE)
        return step if step != point else min(max(point + way, 0), len(self.positions) - 1)


class AxisEstimate:
    """Failure and cost on the points from `low` to `high`, the outermost that were measured.

    Beyond those both are infinite, so that no choice rests on extrapolation.
    """

    def __init__(self, axis: SearchAxis, seen: list[tuple[int, Measurement]], guess: float) -> None:
        points = [point for point, _ in seen]
        self.low, self.high = min(points), max(points)
        x, at = axis.positions[points], axis.positions[self.low : self.high + 1]
        failures = np.array([len(each.shortfalls) for _, each in seen])
        means, sds, trials = (
            np.array([each.row[name] for _, each in seen])
            for name in ("regret", "regret_sd", "trials")
        )
        self._odds = curves.log_odds(x, failures, trials, at, guess)
        if axis.by_horizon:
            self._cost = curves.Curve(np.exp(at), np.zeros(len(at)))
        else:
            self._cost = curves.regret(x, means, sds, trials, at)
        # Without this, a long horizon would go to the boldest setting not yet seen to lock in.
        self._risk = axis.lock_in * curves.unseen_failure(x, failures, trials, at)
        self._beyond = self.low, len(axis.positions) - 1 - self.high

    def failure(self, errors: float = 0) -> np.ndarray:
        """By point, less so many standard errors."""
        return self._padded(expit(self._odds.mean - errors * self._odds.error))

    def cost(self, errors: float = 0) -> np.ndarray:
        """By point: less so many standard errors or, with none, plus the risk of locking in."""
        return self._padded(
            self._cost.mean + (-errors * self._cost.error if errors else self._risk)
        )

    def _padded(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values, self._beyond, constant_values=np.inf)
