"""How often the intervals ever miss, and a verdict is ever wrong, when someone looks every day."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bandit_gym import Problem, agents
from bandit_gym._inference.arm_statistics import ArmStatistics
from bandit_gym._inference.noise import UNBOUNDED, NoiseModel
from bandit_gym._inference.verdict import Goal


class Case(NamedTuple):
    """`draw(rng, mean, count)` gives an arm's rewards. `sd` is told to the agent alone."""

    means: list[float]
    draw: Callable[[Any, float, int], np.ndarray]
    batch: int
    sd: float | None = None
    given: Any = None


def _rate(rng: Any, mean: float, count: int) -> np.ndarray:
    return rng.random(count) < mean


def _revenue(rng: Any, mean: float, count: int) -> np.ndarray:
    return _rate(rng, mean / np.exp(4), count) * rng.lognormal(3.5, 1, count)


def _score(rng: Any, mean: float, count: int) -> np.ndarray:
    return rng.beta(20 * mean, 20 * (1 - mean), count)


def _normal(rng: Any, mean: float, count: int) -> np.ndarray:
    return rng.normal(mean, 5, count)


def _long_tail(rng: Any, mean: float, count: int) -> np.ndarray:
    return mean * rng.lognormal(-2, 2, count)


def _jackpot(rng: Any, mean: float, count: int) -> np.ndarray:
    """The better arm pays 100 now and then; the other pays steadily."""
    return 100.0 * _rate(rng, mean / 100, count) if mean > 1.5 else rng.normal(mean, 0.2, count)


CASES = {
    "rates, 3.3% and four at 3%": Case([0.033, 0.03, 0.03, 0.03, 0.03], _rate, 20_000),
    "rates, 4.5% and four at 3%": Case([0.045, 0.03, 0.03, 0.03, 0.03], _rate, 20_000),
    "rare rates, 0.11% and 0.1%": Case([0.0011, 0.001], _rate, 1000),
    "scores in [0, 1]": Case([0.8, 0.7, 0.6], _score, 30),
    "normal, SD estimated": Case([90, 86, 80, 80], _normal, 24, 5),
    "normal, SD given": Case([90, 86, 80, 80], _normal, 24, 5, {"sigma": 5}),
    "revenue, 5% buy": Case([2.8, 2.7, 2.7, 2.7], _revenue, 200, 20),
    "revenue, SD given": Case([2.8, 2.7, 2.7, 2.7], _revenue, 200, 20, {"sigma": 20}),
    "lognormal, log SD 2": Case([11, 10, 10], _long_tail, 60, 70),
    "2% jackpot against steady pay": Case([2, 1.4], _jackpot, 40, 14),
}


def watch(case: Case, agent: Any, trials: int, days: int = 20, seed: int = 0) -> dict[str, float]:
    """The shares of experiments with a miss, a wrong winner and the right one, on any day."""
    means, goal, rng = np.array(case.means), Goal(), np.random.default_rng(seed)
    ends = UNBOUNDED if case.sd else (0, 1)
    agent.reset(
        Problem(len(means), days * case.batch, case.sd, ends, case.batch), rng.spawn(trials)
    )
    seen = [ArmStatistics(range(len(means))) for _ in range(trials)]
    ever = np.zeros((trials, 3), bool)
    for _ in range(days):
        pulls = agent.allocate(case.batch)
        totals = np.zeros(pulls.shape)
        for trial, stats in enumerate(seen):
            for arm, mean in enumerate(means):
                stats.add(arm, rewards := case.draw(rng, mean, pulls[trial, arm]))
                totals[trial, arm] = rewards.sum()
            noise = NoiseModel(stats, **case.given or {})
            low, high = noise.intervals(1 - goal.confidence)
            winner = None if noise.only_zeros else goal.winner(stats.means, low, high)
            missed = ((means < low) | (means > high)).any() and not noise.only_zeros
            ever[trial] |= missed, winner not in (None, 0), winner == 0
        agent.observe_totals(pulls, totals)
    return dict(zip(("missed", "wrong winner", "right winner"), ever.mean(axis=0), strict=True))


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 200
    rows = {
        (name, agent.__name__): watch(case, agent(), trials)
        for name, case in CASES.items()
        for agent in (agents.ThompsonSampling, agents.TopTwoThompson)
    }
    print(pd.DataFrame(rows).T.map("{:.1%}".format).to_string())
