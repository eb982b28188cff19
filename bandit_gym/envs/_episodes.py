"""A batch of episodes: their state, which trial each plays, and their scores."""

import secrets
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym.envs import _rules
from bandit_gym.envs._setting import Setting
from bandit_gym.instances import _rewards

_LAST_TRIAL = 2**62
_TIE = 1e-12  # an adversary's average gains this close differ only by the order of their sums


def trial_number(value: Any) -> int:
    return checks.integer("trial", value, 0, _LAST_TRIAL)


class Episodes:
    """One episode per lane. Callers check actions; methods take lanes as an array of indices."""

    def __init__(self, setting: Setting, n_lanes: int, observation: str = "last_pull") -> None:
        instance = setting.instance
        self.setting, self.instance = setting, instance
        self.data = instance._data
        self.supplied = instance._kind == _rewards.SUPPLIED
        self.lanes = np.arange(n_lanes)
        self.width = 2 * instance.n_arms + 2 if observation == "summary" else 4
        self.arms = np.zeros((n_lanes, instance.n_arms), _rules.ARM)
        self.trials = trials = np.zeros(n_lanes, _rules.TRIAL)
        trials["kind"], trials["noise"] = instance._kind, instance._noise
        trials["n_arms"], trials["horizon"] = instance.n_arms, setting.horizon
        trials["shuffle"], trials["summary"] = setting.shuffle, observation == "summary"
        self._gains = np.zeros((n_lanes, instance.n_arms if instance.adversarial else 0))
        self.assign(self.lanes, secrets.randbits(64), self.lanes, n_lanes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled dtypes are new objects, which Numba is slow to recognise; views restore ours.
        vars(self).update(state)
        self.trials, self.arms = self.trials.view(_rules.TRIAL), self.arms.view(_rules.ARM)

    def assign(self, lanes: np.ndarray, seeds: Any, trials: Any, stride: Any) -> None:
        """Choose what the next `begin` plays; each later one is `stride` trials further on."""
        if seeds is not None:
            self.trials["seed"][lanes] = seeds
        self.trials["stride"][lanes] = stride
        self.trials["number"][lanes] = trials - self.trials["stride"][lanes]

    def begin(self, lanes: np.ndarray) -> None:
        self.trials["number"][lanes] += self.trials["stride"][lanes]
        means = np.zeros(0) if self.instance.means is None else self.instance.means
        scores = means if self.instance._scores is None else self.instance._scores
        _rules.begin(self.trials, self.arms, lanes, means, scores)
        self._gains[lanes] = 0

    def observe(self) -> np.ndarray:
        out = np.empty((len(self.lanes), self.width), np.float32)
        _rules.observe(self.trials, self.arms, out)
        return out

    def supply(self, actions: Any) -> None:
        """Fetch from a Python instance the rewards that these actions are about to draw."""
        for trial, arms, action in zip(self.trials, self.arms, actions, strict=True):
            if trial["recommended"] < 0 and trial["t"] < trial["horizon"] and action < len(arms):
                arm = arms[action]
                owner, count = (trial, "t") if self.instance.adversarial else (arm, "pulls")
                trial["supplied"] = self.instance._supply(
                    int(owner["key"]), int(arm["id"]), int(owner[count])
                )

    def regret(self, lanes: np.ndarray) -> np.ndarray:
        """Pseudo-regret so far; against an adversary, regret to the best arm so far."""
        if self.instance.adversarial:
            for lane in lanes:
                self._gains[lane] = self.gains_after(lane, int(self.trials["t"][lane]))
            self.trials["scored"][lanes] = self.trials["t"][lanes]
            return self._gains[lanes].max(axis=1) - self.trials["collected"][lanes]
        out = np.empty(len(lanes))
        _rules.pseudo_regret(self.arms, lanes, out)
        return out

    def gains_after(self, lane: int, rounds: int) -> np.ndarray:
        trial = self.trials[lane]
        unscored = range(trial["scored"], rounds)
        return self.instance._gains(
            int(trial["key"]), self.setting.horizon, unscored, self._gains[lane]
        )

    def outcome(self, lanes: np.ndarray) -> dict[str, np.ndarray]:
        """The truth about episodes that have ended."""
        regret, horizon = self.regret(lanes), self.setting.horizon
        if self.instance.adversarial:
            gains = np.array([self.gains_after(lane, horizon) for lane in lanes])
            scores = np.take_along_axis(gains / horizon, self.arms["id"][lanes], axis=1)
        else:
            scores = self.arms["score"][lanes]
        recommended = self.trials["recommended"][lanes]
        shortfall = scores.max(axis=1) - scores[np.arange(len(lanes)), recommended]
        failed = shortfall > _TIE * self.instance.adversarial
        return {
            "regret": regret,
            "failed": failed,
            "simple_regret": shortfall * failed,
            "best_arm": np.where(failed, scores.argmax(axis=1), recommended),
            "pulls": self.trials["t"][lanes],
            "arm_pulls": self.arms["pulls"][lanes],
        }

    def labels(self) -> list[str]:
        """The name of the arm behind each action. A shuffled trial's names would give it away."""
        if self.setting.shuffle:
            return [str(action) for action in range(self.instance.n_arms)]
        return list(self.instance.labels)
