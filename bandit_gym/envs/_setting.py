"""An instance with its horizon: everything that decides a trial, apart from the seed."""

import functools
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from gymnasium import spaces

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym.instances import BERNOULLI, Instance

OBSERVATIONS = ("summary", "last_pull")
_DEFAULT_HORIZON = 1000


@dataclass(frozen=True)
class Setting:
    instance: Instance
    horizon: int
    shuffle: bool
    tolerance: float = 0.0
    batch_size: int = 1
    delay: int = 0

    @classmethod
    def checked(
        cls,
        instance: Instance,
        horizon: int | None,
        shuffle: bool | None,
        tolerance: float | str = 0,
        batch_size: int = 1,
        delay: int = 0,
        minimize: bool = False,
        uncertain: bool = False,
    ) -> "Setting":
        if not isinstance(instance, Instance):
            raise TypeError(
                f"instance must be a CustomDistribution or another Instance, got {instance!r}"
            )
        rounds = instance._rounds
        horizon = checks.horizon((rounds or _DEFAULT_HORIZON) if horizon is None else horizon)
        if rounds is not None and horizon > rounds:
            raise ValueError(f"horizon is {horizon:,}, but the table has only {rounds:,} rounds")
        shuffle = instance._generated if shuffle is None else checks.flag("shuffle", shuffle)
        tolerance = checked_tolerance(tolerance, rates=instance._kind == BERNOULLI)
        timing = Problem(instance.n_arms, horizon, batch_size=batch_size, delay=delay)
        instance = instance._as_asked(minimize, uncertain)
        return cls(instance, horizon, shuffle, tolerance, timing.batch_size, timing.delay)

    def arguments(self) -> dict[str, Any]:
        """The keywords that make an env with this setting."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def at(self, horizon: int) -> "Setting":
        arguments: dict[str, Any] = self.arguments() | {"horizon": horizon}
        return Setting.checked(**arguments)

    def options(self) -> dict[str, Any]:
        """What else decides the trials. Defaults are left out, as stored runs leave them out."""
        instance, found = self.instance, dict[str, Any]()
        if self.problem.in_batches:
            found |= {"batch_size": self.batch_size, "delay": self.delay}
        if self.tolerance:
            found["tolerance"] = self.tolerance
        if instance.minimize:
            found["minimize"] = True
        if instance._uncertain:
            found |= {"uncertain": True, "pilot": [instance._pilot, instance._counts]}
        if instance._drawn:
            found["means"] = instance._drawn.function
        return found

    @functools.cached_property
    def problem(self) -> Problem:
        instance = self.instance
        low, high = sorted(map(instance._for_agents, instance.reward_range))
        return Problem(
            instance.n_arms, self.horizon, instance.sigma, (low, high), self.batch_size, self.delay
        )

    def checkpoints(self, count: int = 50) -> np.ndarray:
        """At most `count` times for a regret curve, the last of them the horizon.

        Half are spaced geometrically, for log axes and for agents that stop long before a cap.
        """
        even = np.linspace(0, self.horizon, count - count // 2 + 1)[1:]
        early = np.geomspace(1, self.horizon, count // 2, endpoint=False)
        batches = np.ceil(np.append(even, early) / self.batch_size).astype(np.int64)
        return np.unique(np.minimum(batches * self.batch_size, self.horizon))


def action_space(problem: Problem, early_stop: bool) -> spaces.Discrete | spaces.Box:
    choices = action_count(problem, early_stop)
    # Stable-Baselines3 wants a continuous action in [-1, 1].
    return spaces.Box(-1, 1, (choices,)) if problem.in_batches else spaces.Discrete(choices)


def action_count(problem: Problem, early_stop: bool) -> int:
    return problem.n_arms * (2 if checks.flag("early_stop", early_stop) else 1)


def observation_space(problem: Problem, observation: str) -> spaces.Box:
    # The bounds are finite, as check_env wants, and say nothing of the means.
    least, most = np.clip(problem.reward_range, -checks.MAX_REWARD, checks.MAX_REWARD)
    if not problem.unit_rewards:  # room for the rounding in a long sum; 0.1% is a judgement
        least, most = least - abs(least) / 1000, most + abs(most) / 1000
    reward = (min(least, 0), max(most, 0))  # an arm not yet pulled shows 0
    checks.choice("observation", observation, OBSERVATIONS)
    if problem.in_batches or observation == "summary":
        n_last = 2 + problem.n_arms if problem.in_batches else 2  # any pending pulls, and the clock
        kinds = np.array([(0, 1), reward, (0, 1)], np.float64)
        bounds = np.repeat(kinds, [problem.n_arms, problem.n_arms, n_last], axis=0)
        if observation == "last_pull":  # only so many results can arrive in one step
            arriving = problem.batch_size * (problem.delay + 1) / problem.horizon
            bounds[: problem.n_arms, 1] = min(1, arriving)
    else:
        bounds = np.array([(-1, problem.n_arms - 1), reward, (0, 1), (0, 1)])
    return spaces.Box(*bounds.T.astype(np.float32))
