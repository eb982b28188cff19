"""The work that users run: tuned settings, their own data and code, batches, and plans."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from algorithms import MEANS, compare, numpy_draws, pulls, pymab_kernel
from measure import Row, cost, python
from pymab import policies

from bandit_gym import agents
from bandit_gym.instances import CustomDistribution

PAGES = {"means": [0.033, 0.03, 0.03, 0.03, 0.03], "horizon": 200_000}
PAGES_FLAGS = "--means", "0.033,0.03,0.03,0.03,0.03"
RELEASE = "d753a74"


class Trivial:
    def reset(self, problem: Any, rng: Any) -> None:
        pass

    def act(self) -> int:
        return 0

    def observe(self, arm: int, reward: float) -> None:
        pass

    recommend = act


def bare_loop(steps: int = 500_000) -> float:
    agent, rng = Trivial(), np.random.default_rng(0)
    for _ in range(steps):
        agent.observe(agent.act(), rng.random())
    return steps


def revenue_samples() -> list[np.ndarray]:
    rng = np.random.default_rng(0)
    return [(rng.random(20_000) < p) * rng.lognormal(3.5, 1, 20_000) for p in (0.05,) * 3 + (0.1,)]


def rates() -> Iterator[Row]:
    uniform, normal = (
        ("`random`", numpy_draws("random")),
        ("`standard_normal`", numpy_draws("standard_normal")),
    )
    loop = "a bare loop", bare_loop
    pymab = "pymab's kernel", pymab_kernel(policies.BernoulliThompsonSamplingPolicy(n_arms=64), 10)
    paper = "L=64, gap 0.1, T=40,000", {"n_arms": 64, "gap": 0.1, "horizon": 40_000}
    daily = "the pages in ten batches", PAGES | {"batch_size": 20_000}
    noisy = (
        "Gaussian, L=20, gap 0.2, T=20,000",
        {"env": "GaussianBandit-v0", "n_arms": 20, "gap": 0.2, "horizon": 20_000},
    )
    revenue = {
        "env": "EmpiricalBandit-v0",
        "samples": revenue_samples(),
        "sigma": 30,
        "horizon": 50_000,
    }
    own = CustomDistribution(lambda rng, arm: rng.normal(0.1 * arm), [0, 0.1, 0.2], sigma=1)
    custom = "a `CustomDistribution`, T=2,000", {"env": own, "horizon": 2000}
    short = "L=64, T=10,000", {"means": MEANS, "horizon": 10_000}
    for agent, trials, (name, where), reference, target in [
        (agents.BoBWLilUCB(1e-5, 0.05), 5000, paper, uniform, 1),
        (agents.HeadStart(8), 5000, paper, uniform, 1),
        (agents.BoBWLilUCB(1e-3, 0.02), 2000, ("the pages", PAGES), uniform, 2),
        (agents.BoBWLilUCB(1e-5, 0.1), 2000, noisy, normal, 0.9),
        (agents.UCBE(2, sigma=12), 1000, ("revenue, T=50,000", revenue), uniform, 0.3),
        (agents.ThompsonSampling(), 100, short, pymab, 15),
        (agents.ThompsonSampling(), 2000, daily, uniform, 1.5),
        (agents.UCBE(0.16), 2000, daily, uniform, 1.5),
        (Trivial(), 100, ("T=10,000", {"horizon": 10_000}), loop, 0.5),
        (agents.UCB1(), 50, custom, loop, 0.1),
    ]:
        title = "A trivial plain agent" if isinstance(agent, Trivial) else f"`{agent!r}`"
        work = pulls(agent, trials, traced=0, **where)
        yield from compare(f"{title}, {name}", work, (*reference, target))


def warm_seconds(*command: str, **options: Any) -> float:
    for _ in range(2):
        began = time.perf_counter()
        python("-m", "bandit_gym", *command, **options)
    return time.perf_counter() - began


def plans() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as old:
        root = Path(__file__).parents[1]
        source = subprocess.run(
            ["git", "archive", RELEASE], cwd=root, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x"], cwd=old, input=source.stdout, check=True)
        there = {"cwd": old, "env": os.environ | {"PYTHONPATH": old}}
        for title, budget in [("no budget", ()), ("a budget of 200,000", ("--budget", "200000"))]:
            command = "plan", *PAGES_FLAGS, "--failure", "0.05", *budget
            ours, theirs = warm_seconds(*command), warm_seconds(*command, **there)
            times = f"{ours:.1f} s", f"commit {RELEASE}, {theirs:.1f} s"
            yield Row(f"`plan`, the pages at 5%, {title}", *times, ours / theirs, at_most=0.5)


def batches() -> Iterator[Row]:
    timing = "--horizon", "200000", "--batch-size", "20000", "--delay", "2", "--trials", "10000"
    players = (
        "-a",
        "ThompsonSampling",
        "-a",
        "UCBE(a=0.16)",
        "-a",
        "HeadStart(25)",
        "-a",
        "RoundRobin",
    )
    seconds = warm_seconds("run", *PAGES_FLAGS, *timing, *players)
    title = "`run`, four agents on the pages with a lag, 10^4 trials"
    yield Row(title, f"{seconds:.1f} s", "30 s", seconds / 30, at_most=1)
    call = (
        "evaluate(agents.ThompsonSampling(), horizon=10 * {0}, batch_size={0}, delay=2, trials=2)"
    )
    small, large = (cost("", call.format(size))[1] for size in (100, 10**8))
    title = "Peak memory with ten batches of 10^8"
    yield Row(title, f"{large:.0f} MB", f"of 100, {small:.0f} MB", large / small, at_most=1.1)


def rows() -> Iterator[Row]:
    yield from rates()
    yield from plans()
    yield from batches()
