"""When the intervals name a winner."""

from dataclasses import dataclass

import numpy as np

from bandit_gym._core import checks


@dataclass
class Goal:
    """What counts as the right arm, and how sure we must be."""

    minimize: bool = False
    tolerance: float = 0.0
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if isinstance(self.tolerance, str):
            raise TypeError(
                "tolerance must be a number in the reward's own units, such as 0.01 for one "
                f"percentage point of a rate; got {self.tolerance!r}"
            )
        self.minimize = checks.flag("minimize", self.minimize)
        self.tolerance = checks.number("tolerance", self.tolerance, 0, ends="[)")
        self.confidence = checks.number("confidence", self.confidence, 0.5, 1, "[)")

    def merits(self, values: np.ndarray) -> np.ndarray:
        """Turned so that higher is better."""
        return -values if self.minimize else values

    def worst_and_best(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (-high, -low) if self.minimize else (low, high)

    def shortfalls(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The most by which another arm could beat each; below zero for one shown to be best."""
        worst, best = self.worst_and_best(low, high)
        second, first = np.partition(best, -2)[-2:]
        return np.where(best == first, second, first) - worst

    def winner(
        self, means: np.ndarray, low: np.ndarray, high: np.ndarray, bias: np.ndarray | float = 0.0
    ) -> int | None:
        """Of the arms shown to be within the tolerance, with `bias` and without, the best."""
        shortfalls = np.maximum(
            self.shortfalls(low, high), self.shortfalls(low - bias, high - bias)
        )
        shown = np.flatnonzero((shortfalls < self.tolerance) & ~np.isnan(means))
        return int(shown[self.merits(means[shown]).argmax()]) if len(shown) else None

    def rivals(self, arm: int, means: np.ndarray, low: np.ndarray, high: np.ndarray) -> list[int]:
        """The arms that could beat this one by the tolerance, with the best mean first."""
        worst, best = self.worst_and_best(low, high)
        order = np.argsort(-self.merits(means), kind="stable").tolist()
        return [k for k in order if k != arm and best[k] - worst[arm] >= self.tolerance]
