"""How time and memory grow. Reading the peak memory needs Linux."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from instances import LONG, Where
from measure import Row, cost, seconds, span

from bandit_gym import agents, evaluate


def growth(where: Where) -> list[float]:
    """Return the seconds taken by a run and by four larger versions of it.

    They have ten times the trials; the same on two workers; ten times the horizon; and ten times
    both the arms and the horizon.
    """

    def run(**changes: Any) -> Any:
        options = {"trials": 1000, "workers": 1, "traced": 0, "progress": False}
        return lambda: evaluate(agents.BoBWLilUCB(0.9), **where | options | changes)

    longer = 10 * where["horizon"]
    return seconds(
        run(),
        run(trials=10_000),
        run(trials=10_000, workers=2),
        run(horizon=longer),
        run(n_arms=10 * where["n_arms"], horizon=longer),
    )


def write_ratings(path: Path, millions: int) -> None:
    """Write a CSV file of ratings of 60,000 movies, a few of them popular, as in ML-25M."""
    rng, size = np.random.default_rng(0), 10**6
    columns = {
        "userId": np.arange(size) // 150,
        "movieId": (60_000 ** rng.random(size)).astype(int),
        "rating": rng.integers(1, 11, size) / 2,
        "timestamp": rng.integers(10**9, 15 * 10**8, size),
    }
    header, _, block = pd.DataFrame(columns).to_csv(index=False).partition("\n")
    with path.open("w") as file:
        file.writelines([header + "\n", *[block] * millions])


def rows() -> Iterator[Row]:
    base, trials, both, horizon, arms = np.array([growth(each) for each in LONG]).T
    yield Row(
        "Two workers, long",
        span(both, "s"),
        f"one, {span(trials, 's')}",
        trials / both,
        at_least=1.7,
    )
    for title, larger, most in [
        ("Ten times the trials", trials, 11),
        ("Ten times the horizon", horizon, 11),
        ("Ten times the arms, at the same pulls per arm", arms, 13),
    ]:
        yield Row(title, span(larger, "s"), span(base, "s"), larger / base, at_most=most)

    play = "evaluate(agents.BoBWLilUCB(0.9), n_arms=64, trials={}, horizon={}, workers=1)"
    _, peak = cost("", play.format(1, 10**9))
    yield Row(
        "Peak memory at a horizon of 10^9", f"{peak:.0f} MB", "1,000 MB", [peak / 1000], at_most=1
    )
    (_, few), (_, many) = (cost("", play.format(count, 64)) for count in (10**5, 10**6))
    each = (many - few) / 0.9
    yield Row(
        "Peak memory at 10^6 trials",
        f"{many:.0f} MB, {each:.0f} B a trial",
        f"10^5, {few:.0f} MB",
        [many / few],
    )

    with tempfile.TemporaryDirectory() as folder:
        loads = []
        for millions in (1, 25):
            write_ratings(path := Path(folder, f"ratings-{millions}.csv"), millions)
            loads.append(f"gym.make('MovieLensBandit-v0', path={str(path)!r}, min_ratings=5000)")
        setup = "import bandit_gym.envs, bandit_gym._data.datasets.movielens"
        costs = [[cost(setup, load) for load in loads] for _ in range(3)]
    (small, _), (large, peak) = np.median(costs, axis=0)
    yield Row(
        "Loading 25 million ratings",
        f"{large:.1f} s",
        f"1 million, {small:.2f} s",
        [large / small],
        at_most=30,
    )
    yield Row("Peak memory of that", f"{peak:.0f} MB", "500 MB", [peak / 500], at_most=1)
