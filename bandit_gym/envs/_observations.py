"""The env's observations, rebuilt from arms and rewards alone, for a policy acting as an agent."""

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.envs import _rules
from bandit_gym.envs._episodes import Episodes
from bandit_gym.envs._setting import Setting
from bandit_gym.instances import Instance


class ObservationBuilder:
    def __init__(self, problem: Problem, n_lanes: int, observation: str) -> None:
        blank = Instance(problem.n_arms, problem.sigma, problem.reward_range)
        setting = Setting.checked(blank, {"horizon": problem.horizon})
        self._episodes = Episodes(setting, n_lanes, observation)
        self._episodes.begin(self._episodes.lanes)

    def record(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        episodes = self._episodes
        arms = checks.indices("arm", arms, episodes.instance.n_arms, len(episodes.lanes))
        rewards = checks.floats("rewards", rewards, 1).reshape(arms.shape)
        checks.within("rewards", rewards, -np.inf, np.inf)
        _rules.record_all(episodes.trials, episodes.arms, arms, rewards)

    def observe(self) -> np.ndarray:
        return self._episodes.observe()
