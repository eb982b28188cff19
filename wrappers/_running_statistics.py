"""Running statistics over any number of trials, in constant memory."""

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._core.lazy import DataFrame
from bandit_gym.envs import Episodes


class RunningStatistics:
    """The means and variances of finished trials' regret and pulls, and their failures.

    A regret curve is kept only if `episodes` is given, which only bandit_gym's own envs can supply.
    """

    def __init__(self, episodes: Episodes | None) -> None:
        self._episodes = episodes
        self._times = episodes.setting.checkpoints() if episodes else np.zeros(0, np.int64)
        self._curves = np.zeros((len(episodes.lanes) if episodes else 0, len(self._times)))
        self._count = self._failures = 0
        # The means, and the sums of squared deviations. Entry 0 is for the regret, entry 1 for the
        # pulls, and the rest for the regret at each checkpoint.
        self._means, self._squares = np.zeros((2, 2 + len(self._times)))

    def watch(self) -> None:
        """Record the regret of every lane whose number of pulls is at a checkpoint."""
        if episodes := self._episodes:
            t = episodes.trials["t"]
            places = self._times.searchsorted(t)
            if len(lanes := (self._times[places] == t).nonzero()[0]):
                self._curves[lanes, places[lanes]] = episodes.regret(lanes)

    def add(
        self, lanes: np.ndarray, regret: np.ndarray, failed: np.ndarray, pulls: np.ndarray
    ) -> None:
        values = np.column_stack([regret, pulls])
        if self._episodes:
            curves = np.where(self._times >= pulls[:, None], regret[:, None], self._curves[lanes])
            values = np.hstack([values, curves])
        # The pairwise update of Chan, Golub and LeVeque.
        before, shift = self._count, values.mean(axis=0) - self._means
        self._count += len(lanes)
        self._failures += int(failed.sum())
        self._means += shift * len(lanes) / self._count
        self._squares += len(lanes) * (values.var(axis=0) + shift**2 * before / self._count)

    def _deviations(self) -> np.ndarray:
        if not self._count:
            raise ValueError("no episode has ended yet; play one through its recommendation")
        return np.sqrt(self._squares / (self._count - 1 or np.nan))

    def summary(self) -> dict[str, float]:
        deviations = self._deviations()

        def columns(name: str, k: int) -> dict[str, float]:
            return statistics.mean_columns(
                name, float(self._means[k]), float(deviations[k]), self._count
            )

        failure = statistics.failure_columns(self._failures, self._count)
        return {"trials": self._count, **columns("regret", 0), **failure, **columns("pulls", 1)}

    def curve(self) -> DataFrame:
        import pandas as pd

        if not self._episodes:
            raise ValueError("a curve needs the native vector env, or RecordTrials on each sub-env")
        mean, half = self._means[2:], statistics.half_width(self._deviations()[2:], self._count)
        return pd.DataFrame(
            {
                "t": self._times,
                "regret": mean,
                "regret_low": mean - half,
                "regret_high": mean + half,
            }
        )


class Recording:
    """The methods that the single and the vector `RecordTrials` share."""

    _running_statistics: RunningStatistics

    def summary(self) -> dict[str, float]:
        """Sum up the episodes that have ended.

        Returns:
            `trials`, and `regret`, `failure` and `pulls`, each with a 95% interval under `_low` and
            `_high`; also `regret_sd` and `pulls_sd`.

        Raises:
            ValueError: if no episode has ended.
        """
        return self._running_statistics.summary()

    def curve(self) -> DataFrame:
        """Tabulate the mean regret as the pulls go by.

        Returns:
            The columns `t` and `regret`, with its 95% interval as `regret_low` and `regret_high`.

        Raises:
            ValueError: if no episode has ended, or the vector env is not the native one.
        """
        return self._running_statistics.curve()
