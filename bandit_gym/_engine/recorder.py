"""The results that every engine records for a range of trials."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.envs import Episodes, Setting

Rows = dict[str, np.ndarray]

COLUMNS = {
    "regret": np.float64,
    "failed": np.bool_,
    "simple_regret": np.float64,
    "pulls": np.int64,
    "recommended": np.int32,  # this and `best_arm` are actions, which depend on the trial's shuffle
    "best_arm": np.int32,
    "recommended_id": np.int32,  # this and `best_id` are the same arms' places in the instance
    "best_id": np.int32,
    "capped": np.bool_,  # an agent that can stop early reached the horizon instead
}
DYNAMIC_REGRET = "dynamic_regret"  # a further column, which only drifting arms have
# The keys that are read from the `info` of an episode's last step, if it has them.
OUTCOME = ("regret", DYNAMIC_REGRET, "failed", "simple_regret", "pulls", "best_arm", "arm_pulls")

# By the name of each measure, that of its value at every checkpoint.
REGRET_CURVES = {"regret": "curve", DYNAMIC_REGRET: "dynamic_curve"}
ANYTIME_CURVES = {"failed": "failed_curve", "simple_regret": "simple_regret_curve"}
# Results with an array for each trial, which are kept only for a run's first trials: the regrets at
# each checkpoint, each arm's pulls at the end, and each arm's pulls at each checkpoint. The last is
# so large that it may be kept for fewer trials than the others.
TRACES = (*REGRET_CURVES.values(), "arm_pulls", "arm_curves")
_ARM_CURVE_CELLS = 10**6


class Keep(NamedTuple):
    """What to record beyond each trial's outcome: its `TRACES`, and its `ANYTIME_CURVES`."""

    traces: bool = False
    anytime: bool = False


def concatenate(parts: list[Rows]) -> Rows:
    """Join the results of consecutive ranges of trials."""
    known = *COLUMNS, DYNAMIC_REGRET, *TRACES, *ANYTIME_CURVES.values()
    names = [name for name in known if any(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts if name in part]) for name in names}


class Recorder:
    """Has a row for each trial. Its methods take `rows`, and the `lanes` that are playing them."""

    def __init__(self, setting: Setting, trials: range, keep: Keep) -> None:
        n_trials, n_arms, self._keep = len(trials), setting.instance.n_arms, keep
        self.rows: Rows = {name: np.zeros(n_trials, kind) for name, kind in COLUMNS.items()}
        if setting.instance._drifts:
            self.rows[DYNAMIC_REGRET] = np.zeros(n_trials)
        self.times = setting.checkpoints() if any(keep) else np.zeros(0, np.int64)
        self._filled = np.zeros(n_trials, np.int64)
        curves = (REGRET_CURVES if keep.traces else {}) | (ANYTIME_CURVES if keep.anytime else {})
        for name in curves.keys() & self.rows.keys():
            self.rows[curves[name]] = np.zeros((n_trials, len(self.times)), self.rows[name].dtype)
        followed = _ARM_CURVE_CELLS // (n_arms * 50) - trials.start if keep.traces else 0
        shape = min(n_trials, max(0, followed)), len(self.times), n_arms
        self._arm_curves = np.zeros(shape, np.int64)
        if keep.traces:
            self.rows["arm_pulls"] = np.zeros((n_trials, n_arms), np.int64)
        if self._arm_curves.size:
            self.rows["arm_curves"] = self._arm_curves.reshape(shape[0], -1)

    def checkpoint(
        self,
        rows: np.ndarray,
        episodes: Episodes,
        lanes: np.ndarray,
        ask: Callable[[], ArrayLike] | None = None,
    ) -> None:
        """Record the next checkpoint. `ask` gives what the agent would recommend in every lane."""
        if not len(rows):
            return
        k = self._filled[rows[0]]
        if self._keep.traces:
            for name, values in episodes.regrets(lanes).items():
                self.rows[REGRET_CURVES[name]][rows, k] = values
            kept = rows < len(self._arm_curves)
            arms = episodes.arms[lanes[kept]]
            self._arm_curves[rows[kept, None], k, arms["id"]] = arms["pulls"]
        if self._keep.anytime and ask and k < len(self.times) - 1:  # the last is the real one
            shape = episodes.instance.n_arms, len(episodes.lanes)
            name = (
                f"arm from recommend(), which anytime=True calls after {self.times[k]:,} pull(s),"
            )
            asked = checks.indices(name, np.atleast_1d(ask()), *shape)
            self._set_verdicts(rows, k, episodes.judge(lanes, asked[lanes], int(self.times[k])))
        self._filled[rows] += 1

    def _set_verdicts(self, rows: np.ndarray, k: int, verdicts: Rows) -> None:
        for name, curve in ANYTIME_CURVES.items():
            self.rows[curve][rows, k] = verdicts[name]

    def finish(
        self,
        rows: np.ndarray,
        episodes: Episodes,
        lanes: np.ndarray,
        outcome: Rows,
        capped: np.ndarray,
    ) -> None:
        """Record trials that have just ended. `outcome` and `capped` have an entry for each."""
        recommended, each = episodes.trials["recommended"][lanes], np.arange(len(rows))
        ids = episodes.arms["id"][lanes]  # each action's place in the instance
        for name in (set(OUTCOME) - set(TRACES)) & self.rows.keys():
            self.rows[name][rows] = outcome[name]
        self.rows["recommended"][rows], self.rows["capped"][rows] = recommended, capped
        self.rows["recommended_id"][rows] = ids[each, recommended]
        self.rows["best_id"][rows] = ids[each, outcome["best_arm"]]
        if self._keep.traces:
            self._finish_traces(rows, ids, outcome)
        if self._keep.anytime:
            # A trial that stopped early keeps its recommendation, though the best arm may change.
            for k in range(self._filled[rows].min(), len(self.times) - 1):
                late = self._filled[rows] <= k
                verdicts = episodes.judge(lanes[late], recommended[late], int(self.times[k]))
                self._set_verdicts(rows[late], k, verdicts)
            self._set_verdicts(rows, -1, outcome)

    def _finish_traces(self, rows: np.ndarray, ids: np.ndarray, outcome: Rows) -> None:
        """Record the final pulls, and make every curve flat after an early stop."""
        self.rows["arm_pulls"][rows[:, None], ids] = outcome["arm_pulls"]
        after_stop = np.arange(len(self.times)) >= self._filled[rows, None]
        for name in REGRET_CURVES.keys() & self.rows.keys():
            curves = self.rows[REGRET_CURVES[name]]
            curves[rows] = np.where(after_stop, outcome[name][:, None], curves[rows])
        for row in rows[rows < len(self._arm_curves)]:
            self._arm_curves[row, self._filled[row] :] = self.rows["arm_pulls"][row]
