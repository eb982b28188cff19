"""How fast agents play drifting arms, and rewards that come from SciPy or the user's function."""

from collections.abc import Iterator
from typing import Any

import measure
import numpy as np
from measure import Row, Work, compare
from scipy import stats

from bandit_gym import agents
from bandit_gym.instances import CustomAdversary, CustomDistribution

HORIZON, N_ARMS = 10_000, 8
MEANS = np.linspace(0.5, 0.25, N_ARMS)


def pulls(agent: object, env: Any, trials: int, **arguments: Any) -> Work:
    return measure.pulls(agent, trials, env=env, horizon=HORIZON, traced=0, **arguments)


def drifting() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    courses: list[dict[str, Any]] = [
        {"pattern": pattern, "n_arms": N_ARMS, "gap": 0.1}
        for pattern in ("alternating", "seasonal", "switching")
    ]
    courses += [{"means": rng.random((20, N_ARMS)), "smooth": True}]
    courses += [{"means": rng.random((HORIZON, N_ARMS))}]
    for agent, trials in (agents.UCB1(), 1000), (agents.TsallisINF(), 200):
        ours = [pulls(agent, "DriftingBandit-v0", trials, **course) for course in courses]
        still = pulls(agent, "BernoulliBandit-v0", trials, n_arms=N_ARMS, gap=0.1)
        yield from compare(f"`{agent!r}`, drifting", ours, ("Bernoulli arms", still, 0.6))


def heavy_tails() -> Iterator[Row]:
    laws, agent = [stats.t(3, loc=mean) for mean in MEANS], agents.UCB1()

    def custom(sample: Any, **options: Any) -> CustomDistribution:
        return CustomDistribution(sample, MEANS, sigma=3**0.5, **options)

    by_scipy = custom(lambda rng, arm: laws[arm].rvs(random_state=rng))
    by_numpy = custom(lambda rng, arm: MEANS[arm] + rng.standard_t(3))
    singly = ("one NumPy draw a call", pulls(agent, by_numpy, 20), 12)
    yield from compare(
        "`UCB1()`, SciPy's Student's t",
        [pulls(agent, "DistributionBandit-v0", 200, arms=laws)],
        ("one SciPy draw a call", pulls(agent, by_scipy, 2), 12),
        singly,
    )
    many = custom(lambda rng, arm, size: MEANS[arm] + rng.standard_t(3, size), vectorized=True)
    yield from compare("`UCB1()`, a vectorised Student's t", [pulls(agent, many, 200)], singly)


def adversaries() -> Iterator[Row]:
    def one_round(rng: np.random.Generator, t: int) -> np.ndarray:
        return rng.random(N_ARMS) < MEANS + 0.2 * np.sin(t / 500)

    def many_rounds(rng: np.random.Generator, rounds: np.ndarray) -> np.ndarray:
        return rng.random((len(rounds), N_ARMS)) < MEANS + 0.2 * np.sin(rounds / 500)[:, None]

    agent = agents.UCB1()
    yield from compare(
        "`UCB1()`, a vectorised adversary",
        [pulls(agent, CustomAdversary(many_rounds, N_ARMS, vectorized=True), 200)],
        ("one round a call", pulls(agent, CustomAdversary(one_round, N_ARMS), 4), 100),
    )


def rows() -> Iterator[Row]:
    yield from drifting()
    yield from heavy_tails()
    yield from adversaries()
