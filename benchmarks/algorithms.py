"""Pulls per second through `evaluate`, on one core, against NumPy and pymab."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pymab
from instances import LONG, SCREENS, SHORT, STEPPED, Where
from measure import Row, Work, compare, pulls
from pymab import policies
from pymab._backend import run_native_experiment
from pymab.distributions import BernoulliReward

from bandit_gym import agents


def numpy_draws(method: str) -> Work:
    draw, out = getattr(np.random.default_rng(0), method), np.empty(16_384)
    return lambda: sum(draw(out=out).size for _ in range(5000))


def pymab_kernel(make: Any, means: np.ndarray, replicates: int) -> Work:
    policy = make(n_arms=len(means))

    def work() -> float:
        run_native_experiment(
            environment=pymab.BanditEnvironment(means=means, reward_model=BernoulliReward()),
            policies={"policy": policy},
            horizon=10_000,
            n_replicates=replicates,
            seed=0,
            reward_coupling="common",
            record_contexts=False,
        )
        return 10_000 * replicates

    return work


def pymab_loop(make: Any, means: np.ndarray) -> Work:
    """Return a loop over a policy: pymab's fastest public path, as `Experiment.run` is slower."""
    policy = make(n_arms=len(means))

    def work() -> float:
        rng = np.random.default_rng(0)
        policy.reset()
        for _ in range(10_000):
            arm = policy.select_action(rng=rng)
            policy.update(action=arm, reward=float(rng.random() < means[arm]))
        return 10_000

    return work


def numpy_exp3p(
    means: np.ndarray, gamma: float = 0.16, trials: int = 1024, steps: int = 500
) -> float:
    rng, n_arms = np.random.default_rng(0), len(means)
    gains, rows = np.zeros((trials, n_arms)), np.arange(trials)
    for _ in range(steps):
        weights = np.exp(gamma / n_arms * (gains - gains.max(axis=1, keepdims=True)))
        p = (1 - gamma) * weights / weights.sum(axis=1, keepdims=True) + gamma / n_arms
        arms = (p.cumsum(axis=1) > rng.random((trials, 1))).argmax(axis=1)
        gains[rows, arms] += (rng.random(trials) < means[arms]) / p[rows, arms]
    return trials * steps


class UsersRule(agents.RadiusAgent):
    @staticmethod
    def radius(s: Any, pulls: int) -> float:
        return 2 * s.sigma * math.sqrt(8 / pulls)


def on_each(agent: Any, count: float, instances: list[Where], **more: Any) -> list[Work]:
    """Return a `Work` for each instance, which makes about `count` pulls on it."""
    return [pulls(agent, int(count // each["horizon"]), **each | more) for each in instances]


def rows() -> Iterator[Row]:
    uniform, bobw = numpy_draws("random"), agents.BoBWLilUCB(0.9)
    for title, works, target in [
        ("BoBW-lil'UCB, long", on_each(bobw, 5e8, LONG), 1.5),
        ("BoBW-lil'UCB, short", on_each(bobw, 1e8, SHORT), 0.5),
        ("UCB_alpha to its stop, long", on_each(agents.UCBAlpha(), 5e7, LONG, horizon=10**9), 0.3),
        ("Sequential Halving, long", on_each(agents.SequentialHalving(), 5e8, LONG), 1.5),
        ("Successive Rejects, long", on_each(agents.SuccessiveRejects(), 5e8, LONG), 1.5),
    ]:
        yield from compare(title, works, ("`random`", uniform, target))
    normal = "`standard_normal`", numpy_draws("standard_normal"), 1
    yield from compare("BoBW-lil'UCB, screens", on_each(bobw, 1e8, SCREENS), normal)
    built_in = "the same rule built in", on_each(agents.UCBE(8), 3e8, LONG), None
    yield from compare("A user's `RadiusAgent`, long", on_each(UsersRule(), 3e8, LONG), built_in)
    for agent, count, policy, replicates, target in [
        (agents.UCB1(), 1e7, policies.UCBPolicy, 20, 30),
        (agents.KLUCB(c=3), 1e6, functools.partial(policies.KLUCBPolicy, c=3.0), 1, 30),
        (agents.ThompsonSampling(), 1e6, policies.BernoulliThompsonSamplingPolicy, 4, 15),
    ]:
        kernels = [pymab_kernel(policy, each["means"], replicates) for each in STEPPED]
        yield from compare(
            f"`{type(agent).__name__}`, stepped",
            on_each(agent, count, STEPPED),
            ("pymab's kernel", kernels, target),
            ("pymab's public loop", [pymab_loop(policy, each["means"]) for each in STEPPED], None),
        )
    scripts = [functools.partial(numpy_exp3p, each["means"]) for each in STEPPED]
    yield from compare(
        "`Exp3P`, stepped",
        on_each(agents.Exp3P(0.16), 1e7, STEPPED),
        ("NumPy, 1,024 trials at once", scripts, 10),
    )
