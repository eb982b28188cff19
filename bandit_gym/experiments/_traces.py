"""The tables of `Results` that come from its traced trials."""

import numpy as np
import pandas as pd

from bandit_gym._core import statistics
from bandit_gym._engine import Rows
from bandit_gym._hashing import JsonDict


class Traces:
    _rows: dict[str, Rows]
    _env: JsonDict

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

    def _curves(self) -> pd.DataFrame:
        """Return the traced trials' mean regret after `t` pulls. It is flat after an early stop."""
        frames = []
        for name, curves in self._traces("curve").items():
            mean = curves.mean(axis=0)
            half = statistics.half_width(statistics.deviation(curves), len(curves))
            columns = {"agent": name, "t": self._env["checkpoints"], "regret": mean}
            columns |= {"regret_low": mean - half, "regret_high": mean + half}
            frames.append(pd.DataFrame(columns | {"trials": len(curves)}))
        return pd.concat(frames, ignore_index=True)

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
