"""Wrappers for a vector env, in any autoreset mode."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper

from bandit_gym.envs import BanditVectorEnv
from bandit_gym.wrappers._running_statistics import Recording, RunningStatistics
from bandit_gym.wrappers._single import checked_weight

__all__ = ["RecordTrials", "TradeOffReward"]


def _vector(env: object) -> VectorEnv:
    if not isinstance(env, VectorEnv):
        raise TypeError(
            f"expected a vector env, got {env!r}; "
            "for a single env, use the wrapper in bandit_gym.wrappers"
        )
    return env


class TradeOffReward(VectorWrapper):
    """Pays `weight`, not 1, for a right recommendation in any sub-env.

    It is the vector form of `bandit_gym.wrappers.TradeOffReward`.

    Args:
        env: a vector env of bandit_gym envs.
        weight: what a right recommendation pays, at least 0.

    Raises:
        TypeError: if `env` is not a vector env.
        ValueError: if `weight` is out of range.
    """

    def __init__(self, env: VectorEnv, weight: float) -> None:
        super().__init__(_vector(env))
        self.weight = checked_weight(weight)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        rewards = np.where(terminated, self.weight * rewards, rewards)
        return observations, rewards, terminated, truncated, info


class RecordTrials(VectorWrapper, Recording):
    """Keeps the regret, failure and regret curve of all the sub-envs' finished episodes.

    It is the vector form of `bandit_gym.wrappers.RecordTrials`.

    Args:
        env: a vector env of bandit_gym envs. Only the native one gives a curve.

    Raises:
        TypeError: if `env` is not a vector env.
    """

    def __init__(self, env: VectorEnv) -> None:
        super().__init__(_vector(env))
        base = env.unwrapped
        episodes = base._episodes if isinstance(base, BanditVectorEnv) else None
        self._running_statistics = RunningStatistics(episodes)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        _, _, terminated, _, info = step = self.env.step(actions)
        if len(lanes := np.flatnonzero(terminated.tolist())):
            outcome = (_entries(info, name, lanes) for name in ("regret", "failed", "pulls"))
            self._running_statistics.add(lanes, *outcome)
        self._running_statistics.watch()
        return step


def _entries(info: Any, name: str, lanes: np.ndarray) -> np.ndarray:
    """Read an entry of the last `info` of these sub-envs, whatever other wrappers made of it.

    `DictInfoToList` gives each sub-env its own dict, and `NumpyToTorch` turns arrays into tensors.
    """
    if isinstance(info, list):
        values = [info[lane].get("final_info", info[lane])[name] for lane in lanes]
        return np.array([value.item() if hasattr(value, "item") else value for value in values])
    return np.array(info.get("final_info", info)[name].tolist())[lanes]
