"""Episodes side by side: their state, which trial each plays, and their scores."""

import functools
import secrets
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.streams import MEANS, trial_keys
from bandit_gym.envs import _rules
from bandit_gym.envs._setting import Setting
from bandit_gym.instances import ROUNDING, SeededGenerator, Windows, kinds

_LAST_TRIAL = 2**62


def trial_number(value: object) -> int:
    return checks.integer("trial", value, 0, _LAST_TRIAL)


class Episodes:
    """One episode per lane. Callers check actions; methods take lanes as an array of indices."""

    _windows: Windows | None = None  # only if the rewards are drawn ahead

    def __init__(self, setting: Setting, n_lanes: int, observation: str = "last_pull") -> None:
        instance = setting.instance
        self.setting, self.instance = setting, instance
        kind, self.data = kinds.checked_source(instance)
        self.supplied = instance._is_from_python
        self.lanes = np.arange(n_lanes)
        self.width = 2 * instance.n_arms + 2 if observation == "summary" else 4
        self.arms = np.zeros((n_lanes, instance.n_arms), _rules.ARM)
        self.trials = trials = np.zeros(n_lanes, _rules.TRIAL)
        trials["kind"], trials["noise"] = kind, np.max(instance._noise)
        trials["minimize"], trials["mirror"] = instance.minimize, instance._mirror
        trials["adversarial"] = instance.adversarial
        trials["n_arms"], trials["horizon"] = instance.n_arms, setting.horizon
        trials["shuffle"], trials["summary"] = setting.shuffle, observation == "summary"
        has_gains = instance.adversarial and not instance._drifts
        self._gains = np.zeros((n_lanes, instance.n_arms if has_gains else 0))
        if instance._is_drawn_ahead:
            self._windows = Windows(instance, setting.horizon, n_lanes)
            self.data, trials["window"] = self._windows.data, self._windows.starts
        self.assign(self.lanes, secrets.randbits(64), self.lanes, n_lanes)
        self.seeded = False  # until the caller gives a seed in place of that random one

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled dtypes are new objects, which Numba is slow to recognise; views restore ours.
        vars(self).update(state)
        self.trials, self.arms = self.trials.view(_rules.TRIAL), self.arms.view(_rules.ARM)

    def assign(
        self,
        lanes: np.ndarray,
        seeds: int | None,
        trials: int | np.ndarray,
        stride: int | np.ndarray,
    ) -> None:
        """Choose what the next `begin` plays; each later one is `stride` trials further on."""
        if seeds is not None:
            self.trials["seed"][lanes], self.seeded = seeds, True
        self.trials["stride"][lanes] = stride
        self.trials["number"][lanes] = trials - self.trials["stride"][lanes]

    def begin(self, lanes: np.ndarray) -> None:
        self.trials["number"][lanes] += self.trials["stride"][lanes]
        means = np.zeros(0) if self.instance.means is None else self.instance.means
        scores = means if self.instance._scores is None else self.instance._scores
        _rules.begin(self.trials, self.arms, lanes, means, scores)
        self._gains[lanes] = 0
        if self._windows:
            self._windows.empty(lanes)
        if self.instance._drawn or self.instance._uncertain:
            self._draw_means(lanes)

    def begin_trials(self, seed: int, trials: range) -> None:
        """Start these trials of the seed, one in each lane."""
        self.assign(self.lanes, seed, trials.start + self.lanes, 1)
        self.begin(self.lanes)

    def _draw_means(self, lanes: np.ndarray) -> None:
        instance, ids = self.instance, self.arms["id"][lanes]
        if drawn := instance._drawn:
            keys = trial_keys(self.trials["seed"][lanes], MEANS, self.trials["number"][lanes])
            means = drawn.draw(keys, instance.reward_range, instance.minimize)
        else:  # the uniform means that the trial began with serve as quantiles
            means = np.empty(ids.shape)
            np.put_along_axis(means, ids, self.arms["mean"][lanes], axis=1)
            means = instance._posterior(means)
        self.arms["mean"][lanes] = means = np.take_along_axis(means, ids, axis=1)
        self.arms["score"][lanes] = -means if instance.minimize else means

    def wrappers_generator(self) -> np.random.Generator:
        """Make the env's `np_random` for lane 0's trial. In trial 0 it is Gymnasium's own."""
        seed, trial = int(self.trials["seed"][0]), int(self.trials["number"][0])
        spawn_key = [trial] if trial > 0 else []
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=spawn_key))

    def observe(self) -> np.ndarray:
        out = np.empty((len(self.lanes), self.width), np.float32)
        _rules.observe(self.trials, self.arms, out)
        return out

    def in_hand(self) -> np.ndarray:
        """Return each arm's `pulls` and `total`, as far as results have arrived."""
        return self.arms

    def supply(self, actions: Iterable[int]) -> None:
        """Fetch from a Python instance the rewards that these actions are about to draw."""
        for trial, arms, action in zip(self.trials, self.arms, actions, strict=True):
            if trial["recommended"] < 0 and trial["t"] < trial["horizon"] and action < len(arms):
                arm = arms[action]
                owner, count = (trial, "t") if self.instance.adversarial else (arm, "pulls")
                wanted = int(owner["key"]), int(arm["id"]), int(owner[count])
                (trial["supplied"],) = self.fetch([wanted])

    def fetch(self, wanted: Iterable[Sequence[int]]) -> list[float]:
        """Ask a Python instance for a reward, in its own units, for each (key, arm, number)."""
        supply, at = self.instance._supply, self._generators.at
        return [supply(at(key, n), arm, n) for key, arm, n in wanted]

    @functools.cached_property
    def _generators(self) -> SeededGenerator:
        return SeededGenerator()

    def regret(self, lanes: np.ndarray) -> np.ndarray:
        """Return the pseudo-regret so far; against an adversary, the regret to the best arm yet."""
        if isinstance(self.instance, kinds.Drifting):
            fixed_arms = self.instance._stretches.gaps_over(self.trials["t"][lanes])
            return self.trials["dynamic_regret"][lanes] - fixed_arms.min(axis=1)
        if self.instance.adversarial:
            for lane in lanes:
                self._gains[lane] = self._own_gains(lane, int(self.trials["t"][lane]))
            self.trials["scored"][lanes] = self.trials["t"][lanes]
            gains = self._for_agents(self._gains[lanes], self.trials["t"][lanes, None])
            return gains.max(axis=1) - self.trials["collected"][lanes]
        out = np.empty(len(lanes))
        _rules.pseudo_regret(self.arms, lanes, out)
        return out

    def gains_after(self, lane: int, rounds: int) -> np.ndarray:
        """Return an adversary's total for each arm after so many rounds, as agents see it."""
        return self._for_agents(self._own_gains(lane, rounds), rounds)

    def _for_agents(self, gains: np.ndarray, rounds: int | np.ndarray) -> np.ndarray:
        return rounds * self.instance._mirror - gains if self.instance.minimize else gains

    def _own_gains(self, lane: int, rounds: int) -> np.ndarray:
        trial = self.trials[lane]
        key, unscored = int(trial["key"]), range(trial["scored"], rounds)
        if self._windows:
            return self._windows.gains(lane, key, unscored, self._gains[lane])
        return self.instance._gains(key, self.setting.horizon, unscored, self._gains[lane])

    def regrets(self, lanes: np.ndarray) -> dict[str, np.ndarray]:
        """Return the regret so far and, on drifting arms, the dynamic regret."""
        found = {"regret": self.regret(lanes)}
        if self.instance._drifts:
            found["dynamic_regret"] = self.trials["dynamic_regret"][lanes]
        return found

    def _scores(self, lanes: np.ndarray, rounds: int) -> np.ndarray:
        """Return how good each action is as a recommendation, judged on the first `rounds`."""
        if isinstance(self.instance, kinds.Drifting):
            return -self.instance._target_gaps(rounds)[self.arms["id"][lanes]]
        if not self.instance.adversarial:
            return self.arms["score"][lanes]
        gains = np.array([self.gains_after(lane, rounds) for lane in lanes])
        return np.take_along_axis(gains / rounds, self.arms["id"][lanes], axis=1)

    def judge(self, lanes: np.ndarray, arms: np.ndarray, rounds: int) -> dict[str, np.ndarray]:
        """Judge these recommendations as if the horizon were `rounds`, at least the lanes' time."""
        scores, is_adversary = self._scores(lanes, rounds), self.instance.adversarial
        shortfall = scores.max(axis=1) - scores[np.arange(len(lanes)), arms]
        failed = missed = shortfall > (self.instance._tie if is_adversary else 0.0)
        if tolerance := self.setting.tolerance:
            rounding = self.instance._tie if is_adversary else ROUNDING * np.abs(scores).max(axis=1)
            failed = shortfall > tolerance + rounding
        return {
            "failed": failed,
            "simple_regret": shortfall * missed,
            "best_arm": np.where(missed, scores.argmax(axis=1), arms),
        }

    def outcome(self, lanes: np.ndarray) -> dict[str, np.ndarray]:
        """Score the episodes that have ended in these lanes, by the true means or gains."""
        return {
            **self.regrets(lanes),
            **self.judge(lanes, self.trials["recommended"][lanes], self.setting.horizon),
            "pulls": self.trials["t"][lanes],
            "arm_pulls": self.arms["pulls"][lanes],
        }

    def labels(self) -> list[str]:
        """Name each action's arm. Shuffled arms get numbers, as names would reveal the order."""
        if self.setting.shuffle:
            return [str(action) for action in range(self.instance.n_arms)]
        return list(self.instance.labels)
