"""Pulls per second through `evaluate`, on one core, against NumPy and pymab."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pymab
from measure import Row, Work, per_second, rates
from pymab import policies
from pymab._backend import run_native_experiment
from pymab.distributions import BernoulliReward

from bandit_gym import agents, evaluate

MEANS = np.append(0.5, np.full(63, 0.4))


def pulls(agent: Any, trials: int, **where: Any) -> Work:
    return lambda: evaluate(
        agent, trials=trials, workers=1, progress=False, **where
    ).trials.pulls.sum()


def numpy_draws(method: str) -> Work:
    draw, out = getattr(np.random.default_rng(0), method), np.empty(16_384)
    return lambda: sum(draw(out=out).size for _ in range(5000))


def pymab_kernel(policy: Any, replicates: int) -> Work:
    def work() -> float:
        run_native_experiment(
            environment=pymab.BanditEnvironment(means=MEANS, reward_model=BernoulliReward()),
            policies={"policy": policy},
            horizon=10_000,
            n_replicates=replicates,
            seed=0,
            reward_coupling="common",
            record_contexts=False,
        )
        return 10_000 * replicates

    return work


def pymab_loop(policy: Any) -> Work:
    """Its fastest public path: `Experiment.run` is slower."""

    def work() -> float:
        rng = np.random.default_rng(0)
        policy.reset()
        for _ in range(10_000):
            arm = policy.select_action(rng=rng)
            policy.update(action=arm, reward=float(rng.random() < MEANS[arm]))
        return 10_000

    return work


def numpy_exp3p(gamma: float = 0.16, trials: int = 1024, steps: int = 1000) -> float:
    rng, gains, rows = np.random.default_rng(0), np.zeros((trials, 64)), np.arange(trials)
    for _ in range(steps):
        weights = np.exp(gamma / 64 * (gains - gains.max(axis=1, keepdims=True)))
        p = (1 - gamma) * weights / weights.sum(axis=1, keepdims=True) + gamma / 64
        arms = (p.cumsum(axis=1) > rng.random((trials, 1))).argmax(axis=1)
        gains[rows, arms] += (rng.random(trials) < MEANS[arms]) / p[rows, arms]
    return trials * steps


class UsersRule(agents.RadiusAgent):
    @staticmethod
    def radius(s: Any, pulls: int) -> float:
        return 2 * s.sigma * math.sqrt(8 / pulls)


def compare(title: str, ours: Work, *references: tuple[str, Work, float | None]) -> Iterator[Row]:
    mine, *theirs = rates(ours, *(work for _, work, _ in references))
    for (name, _, target), rate in zip(references, theirs, strict=True):
        yield Row(title, per_second(mine), f"{name}, {per_second(rate)}", mine / rate, target)


def rows() -> Iterator[Row]:
    uniform, normal = numpy_draws("random"), numpy_draws("standard_normal")
    bobw, long = agents.BoBWLilUCB(0.9), {"n_arms": 64, "gap": 0.05, "horizon": 135_000}
    screen = {"env": "GaussianBandit-v0", "means": np.log(np.linspace(0.99, 0.4, 109))}
    for title, work, target in [
        ("BoBW-lil'UCB, L=64, gap 0.05, T=135,000", pulls(bobw, 10_000, **long), 1.5),
        (
            "BoBW-lil'UCB, L=128, gap 0.2, T=20,000",
            pulls(bobw, 10_000, n_arms=128, gap=0.2, horizon=20_000),
            0.5,
        ),
        (
            "UCB_alpha to its stop, L=64, gap 0.05",
            pulls(agents.UCBAlpha(), 2000, **long | {"horizon": 10**9}),
            0.3,
        ),
        (
            "Sequential Halving, L=64, T=135,000",
            pulls(agents.SequentialHalving(), 10_000, **long),
            1.5,
        ),
        (
            "Successive Rejects, L=64, T=135,000",
            pulls(agents.SuccessiveRejects(), 10_000, **long),
            1.5,
        ),
    ]:
        yield from compare(title, work, ("`random`", uniform, target))
    yield from compare(
        "BoBW-lil'UCB, Gaussian, L=109, T=5,000,000",
        pulls(bobw, 40, horizon=5_000_000, **screen),
        ("`standard_normal`", normal, 1),
    )
    yield from compare(
        "A user's `RadiusAgent`, L=64, T=135,000",
        pulls(UsersRule(), 4000, **long),
        ("the same rule built in", pulls(agents.UCBE(8), 4000, **long), None),
    )
    short = {"means": MEANS, "horizon": 10_000}
    for agent, trials, policy, replicates, target in [
        (agents.UCB1(), 3000, policies.UCBPolicy(n_arms=64), 20, 30),
        (agents.KLUCB(c=3), 200, policies.KLUCBPolicy(n_arms=64, c=3.0), 2, 30),
    ]:
        yield from compare(
            f"{type(agent).__name__}, L=64, T=10,000",
            pulls(agent, trials, **short),
            ("pymab's kernel", pymab_kernel(policy, replicates), target),
            ("pymab's public loop", pymab_loop(policy), None),
        )
    yield from compare(
        "Exp3.P, L=64, T=10,000",
        pulls(agents.Exp3P(0.16), 2000, **short),
        ("NumPy, 1,024 trials at once", numpy_exp3p, 10),
    )
