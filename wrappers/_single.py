"""Wrappers for a single env."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from bandit_gym._core import checks
from bandit_gym.envs import BanditEnv
from bandit_gym.wrappers._running_statistics import Recording, RunningStatistics


def checked_weight(weight: float) -> float:
    return checks.number("weight", weight, 0, ends="[)")


def _bandit(env: object) -> BanditEnv:
    if not isinstance(base := getattr(env, "unwrapped", None), BanditEnv):
        raise TypeError(
            f"expected a single bandit_gym env, got {env!r}; "
            "for a vector env, use the wrapper in bandit_gym.wrappers.vector"
        )
    return base


class TradeOffReward(gym.Wrapper, RecordConstructorArgs):
    """Pays `weight`, not 1, for a right recommendation, and leaves the pulls' rewards alone.

    Maximising the return is then minimising regret + `weight` times the failure probability.

    Args:
        env: a single bandit_gym env, wrapped or not.
        weight: what a right recommendation pays, at least 0.

    Raises:
        TypeError: if `env` is not a single bandit_gym env.
        ValueError: if `weight` is out of range.

    Example:
        >>> from bandit_gym.envs import BernoulliBandit
        >>> from bandit_gym.wrappers import TradeOffReward
        >>> env = TradeOffReward(BernoulliBandit([0.0, 1.0], horizon=2), weight=50)
        >>> _ = env.reset(seed=0)
        >>> [env.step(1)[1] for _ in range(3)]  # two pulls, then the recommendation
        [1.0, 1.0, 50.0]
    """

    def __init__(self, env: gym.Env, weight: float) -> None:
        _bandit(env)
        RecordConstructorArgs.__init__(self, weight=weight)
        gym.Wrapper.__init__(self, env)
        self.weight = checked_weight(weight)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        reward = float(reward) * (self.weight if terminated else 1)
        return observation, reward, terminated, truncated, info


class RecordTrials(gym.Wrapper, RecordConstructorArgs, Recording):
    """Keeps the regret, failure and regret curve of finished episodes, in constant memory.

    Args:
        env: a single bandit_gym env, wrapped or not.

    Raises:
        TypeError: if `env` is not a single bandit_gym env.
    """

    def __init__(self, env: gym.Env) -> None:
        self._running_statistics = RunningStatistics(_bandit(env)._episodes)
        RecordConstructorArgs.__init__(self)
        gym.Wrapper.__init__(self, env)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        _, _, terminated, _, info = step = self.env.step(action)
        if terminated:
            outcome = (np.array([info[name]]) for name in ("regret", "failed", "pulls"))
            self._running_statistics.add(np.array([0]), *outcome)
        else:
            self._running_statistics.watch()
        return step
