"""The results that every engine records for a range of trials."""

import numpy as np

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
# The keys that are read from the `info` of an episode's last step.
OUTCOME = ("regret", "failed", "simple_regret", "pulls", "best_arm", "arm_pulls")
# Results with an array for each trial, which are kept only for a run's first trials: the regret at
# each checkpoint, each arm's pulls at the end, and each arm's pulls at each checkpoint. The last is
# so large that it may be kept for fewer trials than the other two.
TRACES = ("curve", "arm_pulls", "arm_curves")
_ARM_CURVE_CELLS = 10**6


def concatenate(parts: list[Rows]) -> Rows:
    """Join the results of consecutive ranges of trials."""
    names = [name for name in (*COLUMNS, *TRACES) if any(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts if name in part]) for name in names}


class Recorder:
    def __init__(self, setting: Setting, trials: range, traced: bool) -> None:
        n_trials, n_arms = len(trials), setting.instance.n_arms
        self.rows: Rows = {name: np.zeros(n_trials, kind) for name, kind in COLUMNS.items()}
        self.times = setting.checkpoints() if traced else np.zeros(0, np.int64)
        self._filled = np.zeros(n_trials, np.int64)
        followed = _ARM_CURVE_CELLS // (n_arms * 50) - trials.start if traced else 0
        shape = min(n_trials, max(0, followed)), len(self.times), n_arms
        self._arm_curves = np.zeros(shape, np.int64)
        if traced:
            self.rows["curve"] = np.zeros((n_trials, len(self.times)))
            self.rows["arm_pulls"] = np.zeros((n_trials, n_arms), np.int64)
        if self._arm_curves.size:
            self.rows["arm_curves"] = self._arm_curves.reshape(shape[0], -1)

    def checkpoint(self, rows: np.ndarray, episodes: Episodes, lanes: np.ndarray) -> None:
        """Record the regret and pulls so far of these `lanes`, in the corresponding `rows`."""
        self.rows["curve"][rows, self._filled[rows]] = episodes.regret(lanes)
        kept = rows < len(self._arm_curves)
        place, lanes = (rows[kept, None], self._filled[rows[kept], None]), lanes[kept]
        self._arm_curves[*place, episodes.arms["id"][lanes]] = episodes.arms["pulls"][lanes]
        self._filled[rows] += 1

    def finish(
        self,
        lanes: np.ndarray,
        outcome: Rows,
        recommended: np.ndarray,
        ids: np.ndarray,
        capped: np.ndarray,
    ) -> None:
        """Record the outcomes of trials that have ended, in the rows given by `lanes`.

        Every other argument has one entry for each of `lanes`. `ids` undoes each trial's shuffle:
        it gives each action's place in the instance.
        """
        rows, each = self.rows, np.arange(len(lanes))
        for name in set(OUTCOME) - set(TRACES):
            rows[name][lanes] = outcome[name]
        rows["recommended"][lanes], rows["capped"][lanes] = recommended, capped
        rows["recommended_id"][lanes] = ids[each, recommended]
        rows["best_id"][lanes] = ids[each, outcome["best_arm"]]
        if len(self.times):
            rows["arm_pulls"][lanes[:, None], ids] = outcome["arm_pulls"]
            after_stop = np.arange(len(self.times)) >= self._filled[lanes, None]
            curves = np.where(after_stop, outcome["regret"][:, None], rows["curve"][lanes])
            rows["curve"][lanes] = curves
            for lane in lanes[lanes < len(self._arm_curves)]:
                self._arm_curves[lane, self._filled[lane] :] = rows["arm_pulls"][lane]
