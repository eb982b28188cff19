"""An instance with its horizon: everything that decides a trial, apart from the seed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from gymnasium import spaces

from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare, checked_shares
from bandit_gym._core.option_syntax import option
from bandit_gym._core.problem import Problem
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym.envs._options import DEFAULTS
from bandit_gym.instances import Instance

OBSERVATIONS = ("summary", "last_pull")
_DRAWS = ("pulls", "totals")
_DEFAULT_HORIZON = 1000


@dataclass(frozen=True)
class Setting:
    """An instance with the options that decide its trials. Make one with `checked`.

    `minimize` and `uncertain` are not here, because they have been applied to the instance.
    """

    instance: Instance
    horizon: int
    shuffle: bool
    tolerance: float
    batch_size: int
    delay: int
    min_share: float | dict[str, float]  # a dict only if the arms' shares differ
    draws: str

    @classmethod
    def checked(cls, instance: Instance, given: Mapping[str, Any]) -> "Setting":
        """Check the env's options against the instance. Those not given take their defaults."""
        if not isinstance(instance, Instance):
            raise TypeError(
                f"instance must be a CustomDistribution or another Instance, got {instance!r}"
            )
        options = DEFAULTS | dict(given)
        horizon, shuffle = _checked_horizon(options["horizon"], instance), options["shuffle"]
        shuffle = instance._generated if shuffle is None else checks.flag("shuffle", shuffle)
        rates = instance._is_bernoulli or instance._pays_0_or_1
        tolerance = checked_tolerance(options["tolerance"], rates=rates)
        batch_size, delay = options["batch_size"], options["delay"]
        timing = Problem(instance.n_arms, horizon, batch_size=batch_size, delay=delay)
        instance = instance._as_asked(options["minimize"], options["uncertain"])._over(horizon)
        min_share = _checked_min_share(options["min_share"], instance, timing)
        if (draws := checks.choice("draws", options["draws"], _DRAWS)) == "totals":
            _require_totals(instance, timing)
        batches = timing.batch_size, timing.delay, min_share, draws
        return cls(instance, horizon, shuffle, tolerance, *batches)

    @functools.cached_property
    def shares(self) -> np.ndarray | None:
        """`min_share` by arm, or None if there is none."""
        return checked_shares(self.min_share, self.instance.labels) if self.min_share else None

    @property
    def draws_totals(self) -> bool:
        return self.draws == "totals"

    def predictable_best_arms(self) -> list[int]:
        """List the actions that a policy could learn are best, without pulling any arm.

        If the best arm varies between trials, but may favour some actions, all are listed.
        """
        instance, means = self.instance, self.instance._nominal_means
        if self.shuffle or (means is None and not (instance.adversarial or instance._drawn)):
            return []
        if means is None:
            return list(range(instance.n_arms))
        merits = instance._for_agents(means)
        return np.flatnonzero(merits == merits.max()).tolist()

    def arguments(self) -> dict[str, Any]:
        """Return the keywords that make an env with this setting."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def at(self, horizon: int) -> "Setting":
        return Setting.checked(self.instance, self.arguments() | {"horizon": horizon})

    def options(self) -> dict[str, Any]:
        """Return the options as a stored run records them: only those not at their defaults."""
        instance, found = self.instance, dict[str, Any]()
        if self.problem.in_batches:
            found |= {"batch_size": self.batch_size, "delay": self.delay}
        if self.min_share:
            found["min_share"] = self.min_share
        if self.draws_totals:
            found["draws"] = self.draws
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
        """Choose at most `count` times for a regret curve, the last of them the horizon.

        Half are spaced geometrically, for log axes and for agents that stop long before a cap.
        """
        even = np.linspace(0, self.horizon, count - count // 2 + 1)[1:]
        early = np.geomspace(1, self.horizon, count // 2, endpoint=False)
        batches = np.ceil(np.append(even, early) / self.batch_size).astype(np.int64)
        return np.unique(np.minimum(batches * self.batch_size, self.horizon))


def why_no_totals(instance: Instance) -> str | None:
    """Say why a batch's rewards cannot be drawn at once, or return None if they can."""
    if instance._drifts:
        return "these arms' means go by round, so each reward must be drawn"
    if instance.adversarial:
        return "an adversary's rewards go by round, so each must be looked up"
    if instance._is_drawn_ahead:
        return "these rewards come from Python, which gives each one and not their total"
    if instance._is_from_python:
        return "these rewards come from a Python function, one at a time"
    return None if instance._has_totals else "this kind of reward is drawn only a pull at a time"


def _checked_horizon(given: int | None, instance: Instance) -> int:
    rounds = instance._rounds
    usual = rounds or max(_DEFAULT_HORIZON, instance._fewest_rounds)
    horizon = checks.horizon(usual if given is None else given)
    if rounds is not None and horizon > rounds:
        raise ValueError(f"horizon is {horizon:,}, but the table has only {rounds:,} rounds")
    return horizon


def _require_totals(instance: Instance, timing: Problem) -> None:
    asked = option(draws="totals")
    if not timing.in_batches:
        raise ValueError(
            f"{asked} draws a batch at once, but this env is played a pull at a time; "
            f"give a batch size, such as {option(batch_size=100)}, or leave draws out"
        )
    if reason := why_no_totals(instance):
        raise ValueError(f"{asked} cannot be used: {reason}; leave draws out")


def _checked_min_share(
    given: MinShare, instance: Instance, timing: Problem
) -> float | dict[str, float]:
    """Check `min_share`, and give equal shares one form, so that a stored run recognises them."""
    if type(given) is int and not given:  # skip the labels, which may be a million
        return 0
    shares = checked_shares(given, instance.labels)
    if shares.any() and not timing.in_batches:
        raise ValueError(
            "min_share is a share of each batch, but this env is played a pull at a time; "
            f"give a batch size, such as {option(batch_size=100)}, or leave min_share out"
        )
    if not np.ptp(shares):
        return float(shares[0])
    return {arm: x for arm, x in zip(instance.labels, shares.tolist(), strict=True) if x}


def action_space(problem: Problem, early_stop: bool) -> spaces.Discrete | spaces.Box:
    choices = action_count(problem, early_stop)
    # Stable-Baselines3 wants a continuous action in [-1, 1].
    return spaces.Box(-1, 1, (choices,)) if problem.in_batches else spaces.Discrete(choices)


def action_count(problem: Problem, early_stop: bool) -> int:
    return problem.n_arms * (2 if checks.flag("early_stop", early_stop) else 1)


def observation_space(problem: Problem, observation: str) -> spaces.Box:
    # The bounds are finite, as check_env wants, and say nothing of the means.
    least, most = np.clip(problem.reward_range, -checks.MAX_REWARD, checks.MAX_REWARD)
    if not problem.unit_rewards:  # room for the rounding in a long sum; 0.1% is a heuristic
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
