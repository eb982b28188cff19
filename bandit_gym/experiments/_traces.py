"""The tables of `Results` that follow its trials over time, or by arm."""

import numpy as np
import pandas as pd

from bandit_gym._core import statistics
from bandit_gym._engine import ANYTIME_CURVES, REGRET_CURVES, Rows
from bandit_gym._hashing import JsonDict


class Traces:
    _rows: dict[str, Rows]
    _env: JsonDict
    _entries: JsonDict

    @property
    def labels(self) -> tuple[str, ...]:
        """The arms' names, in the instance's own order."""
        return tuple(self._env["labels"] or map(str, range(self._env["n_arms"])))

    @property
    def batch_size(self) -> int:
        """How many pulls were chosen at a time."""
        return self._env.get("options", {}).get("batch_size", 1)

    @property
    def delay(self) -> int:
        """How many batches late the results arrived."""
        return self._env.get("options", {}).get("delay", 0)

    @property
    def _is_anytime(self) -> bool:
        return any(ANYTIME_CURVES["failed"] in rows for rows in self._rows.values())

    def _curves(self) -> pd.DataFrame:
        frames = []
        for name in self._rows if self._is_anytime else self._traces("curve"):
            rows = self._rows[name]
            columns = {"agent": name, "t": self._env["checkpoints"], **_regrets_over_time(rows)}
            if self._is_anytime:
                columns |= _failure_over_time(rows)
                columns["plans_by_horizon"] = self._entries[name]["plans_by_horizon"]
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def _means_over_time(self) -> pd.DataFrame | None:
        """Return drifting arms' means, with a row for some rounds and a column for some arms.

        If there are more arms, a last column named None has the best of their means.
        """
        if not (drift := self._env.get("drift")):
            return None
        labels = self.labels
        names, columns = [labels[arm] for arm in drift["arms"]], drift["means"]
        if drift["rest"]:
            names, columns = [*names, None], [*columns, drift["rest"]]
        return pd.DataFrame(np.transpose(columns), drift["rounds"], pd.Index(names, dtype=object))

    def arm_pulls(self) -> pd.DataFrame:
        """Average each arm's pulls over the traced trials.

        Returns:
            A row per arm, unshuffled, and a column per agent.

        Raises:
            ValueError: no trial was traced.
        """
        means = {name: pulls.mean(axis=0) for name, pulls in self._traces("arm_pulls").items()}
        return pd.DataFrame(means, pd.Index(self.labels, name="arm"))

    def arm_shares(self) -> pd.DataFrame:
        """Follow how the pulls were shared among the arms over time, on the traced trials.

        Returns:
            By agent and `t`, each arm's share (a column) of the pulls since the last `t`. With many
            arms, only the first 20,000 / L trials count.

        Raises:
            ValueError: no trial was traced, or there are over 20,000 arms.
        """
        if not any("arm_curves" in rows for rows in self._rows.values()):
            raise ValueError(
                "these results hold no pulls by arm over time; run evaluate again, in a new "
                "folder if any, with traced= above 0 and at most 20,000 arms"
            )
        times, frames = pd.Index(self._env["checkpoints"], name="t"), {}
        for name, curves in self._traces("arm_curves").items():
            pulls = np.diff(curves.sum(axis=0).reshape(len(times), -1), axis=0, prepend=0)
            frame = pd.DataFrame(pulls, times, pd.Index(self.labels, name="arm"))[pulls.any(axis=1)]
            frames[name] = frame.div(frame.sum(axis=1), axis=0)
        return pd.concat(frames, names=["agent"])

    def _traces(self, kind: str) -> dict[str, np.ndarray]:
        if traces := {name: rows[kind] for name, rows in self._rows.items() if kind in rows}:
            return traces
        raise ValueError("no trial was traced; run evaluate with traced= above 0")


def _regrets_over_time(rows: Rows) -> dict[str, object]:
    """Return the traced trials' mean regrets at each checkpoint; NaN if there are none."""
    columns: dict[str, object] = {}
    for name in filter(rows.__contains__, REGRET_CURVES):
        mean = half = np.array(np.nan)
        if (curves := rows.get(REGRET_CURVES[name])) is not None:
            mean = curves.mean(axis=0)
            half = statistics.half_width(statistics.deviation(curves), len(curves))
        columns |= {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}
    return columns | {"trials": len(rows.get("curve", ()))}


def _failure_over_time(rows: Rows) -> dict[str, object]:
    failed, shortfalls = (rows[ANYTIME_CURVES[name]] for name in ("failed", "simple_regret"))
    rates = pd.DataFrame(statistics.failure_columns(n, len(failed)) for n in failed.sum(axis=0))
    means = np.array([at_checkpoint.mean() for at_checkpoint in shortfalls.T])
    half = statistics.half_width(statistics.deviation(shortfalls), len(shortfalls))
    return {
        **{str(name): rates[name].to_numpy() for name in rates},
        "simple_regret": means,
        "simple_regret_low": np.maximum(means - half, 0),
        "simple_regret_high": means + half,
        "failure_trials": len(failed),
    }
