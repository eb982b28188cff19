"""An instance with its horizon: everything that decides a trial, apart from the seed."""

from dataclasses import dataclass

import numpy as np
from gymnasium import spaces

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.instances import Instance

OBSERVATIONS = ("summary", "last_pull")
_DEFAULT_HORIZON = 1000


@dataclass(frozen=True)
class Setting:
    instance: Instance
    horizon: int
    shuffle: bool

    @classmethod
    def checked(cls, instance: Instance, horizon: int | None, shuffle: bool | None) -> "Setting":
        if not isinstance(instance, Instance):
            raise TypeError(
                f"instance must be a CustomDistribution or another Instance, got {instance!r}"
            )
        rounds = instance._rounds
        horizon = checks.horizon((rounds or _DEFAULT_HORIZON) if horizon is None else horizon)
        if rounds is not None and horizon > rounds:
            raise ValueError(f"horizon is {horizon:,}, but the table has only {rounds:,} rounds")
        shuffle = instance._generated if shuffle is None else checks.flag("shuffle", shuffle)
        return cls(instance, horizon, shuffle)

    def at(self, horizon: int) -> "Setting":
        return Setting.checked(self.instance, horizon, self.shuffle)

    @property
    def problem(self) -> Problem:
        instance = self.instance
        return Problem(instance.n_arms, self.horizon, instance.sigma, instance.reward_range)

    def checkpoints(self, count: int = 50) -> np.ndarray:
        """At most `count` times for a regret curve, the last of them the horizon.

        Half are spaced geometrically, for log axes and for agents that stop long before a cap.
        """
        even = np.linspace(0, self.horizon, count - count // 2 + 1)[1:]
        early = np.geomspace(1, self.horizon, count // 2, endpoint=False)
        return np.unique(np.ceil(np.append(even, early)).astype(np.int64))


def action_space(problem: Problem, early_stop: bool) -> spaces.Discrete:
    return spaces.Discrete(problem.n_arms * (2 if checks.flag("early_stop", early_stop) else 1))


def observation_space(problem: Problem, observation: str) -> spaces.Box:
    # The bounds are finite, as check_env wants, and say nothing of the means.
    least, most = np.clip(problem.reward_range, -checks.MAX_REWARD, checks.MAX_REWARD)
    if not problem.unit_rewards:  # room for the rounding in a long sum
        least, most = least - abs(least) / 1000, most + abs(most) / 1000
    reward = (min(least, 0), max(most, 0))  # an arm not yet pulled shows 0
    if checks.choice("observation", observation, OBSERVATIONS) == "summary":
        bounds = np.repeat([(0, 1), reward, (0, 1)], [problem.n_arms, problem.n_arms, 2], axis=0)
    else:
        bounds = np.array([(-1, problem.n_arms - 1), reward, (0, 1), (0, 1)])
    return spaces.Box(*bounds.T.astype(np.float32))
