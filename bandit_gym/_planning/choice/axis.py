"""The axis of a line search, and the estimates of failure and cost along it.

An axis is a list of settings, called *points*, ordered from bold (little exploration or a short
horizon) to cautious. A trial *locks in* if it abandons the best arm for good.
"""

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

    positions: np.ndarray  # each point's position on a logarithmic scale, in ascending order
    setting: Callable[[int], tuple[ResolvedEnv, NamedAgent]]  # gives a point's env and agent
    start: float = 0.0
    by_horizon: bool = False  # if true, the cost to minimise is the horizon, not the regret
    lock_in: float = 0.0  # the regret of a trial that abandons the best arm

    @classmethod
    def single(cls, resolved: ResolvedEnv, entry: NamedAgent) -> "SearchAxis":
        return cls(np.zeros(1), lambda _: (resolved, entry))

    def nearest(self, position: float) -> int:
        return int(np.abs(self.positions - position).argmin())

    def stride(self, point: int, way: int) -> int:
        """Return the point one `STRIDE` up (`way=1`) or down (`way=-1`), stopping at the ends."""
        step = self.nearest(self.positions[point] + way * STRIDE)
        return step if step != point else min(max(point + way, 0), len(self.positions) - 1)


class AxisEstimate:
    """Smoothed estimates of the failure probability and the cost at each point of an axis.

    `low` and `high` are the outermost points that were measured. Beyond them both estimates are
    infinite, so that no choice rests on extrapolation.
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
        # Charge for lock-ins too rare for the trials to have shown. Otherwise, at a long horizon,
        # the search would choose the boldest setting that has not yet been seen to lock in.
        self._risk = axis.lock_in * curves.unseen_failure(x, failures, trials, at)
        self._beyond = self.low, len(axis.positions) - 1 - self.high

    def failure(self, errors: float = 0) -> np.ndarray:
        """Return each point's failure probability, less `errors` standard errors of log odds."""
        return self._padded(expit(self._odds.mean - errors * self._odds.error))

    def cost(self, errors: float = 0) -> np.ndarray:
        """Return each point's estimated cost, less `errors` standard errors.

        With `errors=0`, the expected regret of unseen lock-ins is added instead.
        """
        return self._padded(
            self._cost.mean + (-errors * self._cost.error if errors else self._risk)
        )

    def _padded(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values, self._beyond, constant_values=np.inf)
