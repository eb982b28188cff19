"""How soon a winner is named, and how often a wrong one, when someone looks every day.

Each day, an experiment analyses all its results as `advise` would, and runs the batch advised. The
last few cases are searches by `find_best`, which stop at a winner.

    python benchmarks/verdicts.py [TRIALS] [A WORD OF A CASE'S NAME]
"""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from loky import get_reusable_executor

from bandit_gym import AdviceWarning, agents, find_best
from bandit_gym._inference import (
    ArmStatistics,
    Blocks,
    Cells,
    Comparison,
    Goal,
    NoiseModel,
    Verdict,
)
from bandit_gym._live.allocation.next_batch import proposed_batch

Rng = np.random.Generator
SPLITS = {"equal": agents.RoundRobin(), "default": None, "Thompson": agents.ThompsonSampling()}


class Case(NamedTuple):
    """One scenario to simulate. The first arm is the best, unless another equals it.

    Attributes:
        draw: draws an arm's rewards, given its mean and how many; without it they are 0 or 1.
        moved: gives a day's means from the usual ones and the day's number.
        sigma: as given to `advise`.
        lateness: the mean number of days by which each result is late.
        dated: whether the table says which day each result is from.
        first_look: the first day on which a winner is acted on.
        split: gives a day's pulls from its number, in place of those advised.
    """

    means: list[float]
    batch: int
    days: int
    draw: Callable[[Rng, float, int], np.ndarray] | None = None
    moved: Callable[[Rng, np.ndarray, int], np.ndarray] | None = None
    sigma: float | None = None
    lateness: float = 0
    dated: bool = True
    first_look: int = 1
    split: Callable[[int], list[int]] | None = None


def _revenue(rng: Rng, mean: float, count: int) -> np.ndarray:
    return (rng.random(count) < mean / np.exp(4)) * rng.lognormal(3.5, 1, count)


def _score(rng: Rng, mean: float, count: int) -> np.ndarray:
    return rng.beta(20 * mean, 20 * (1 - mean), count)


def _normal(rng: Rng, mean: float, count: int) -> np.ndarray:
    return rng.normal(mean, 5, count)


def _long_tail(rng: Rng, mean: float, count: int) -> np.ndarray:
    return mean * rng.lognormal(-2, 2, count)


def _jackpot(rng: Rng, mean: float, count: int) -> np.ndarray:
    """Draw rewards of which the better arm's are a rare 100, and the other arm's are steady."""
    return 100.0 * (rng.random(count) < mean / 100) if mean > 1.5 else rng.normal(mean, 0.2, count)


def _rising(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means * (1 + 0.05 * day)


def _weekends(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means / (2 if day % 7 > 4 else 1)


def _offsets(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means + rng.normal(0, 15)


def _basket(rng: Rng, mean: float, count: int) -> np.ndarray:
    """Draw revenue in whole tenths of the mean, so that a day's results make a few rows."""
    return mean * rng.poisson(10 * rng.gamma(4, 1 / 4, count)) / 10


def _sale(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means * (1.3 if day >= 7 else 1)


def _busy_weekends(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means * (1.6 if day % 7 > 4 else 1)


def _growing(day: int) -> list[int]:
    return [3000, 1000, 2000] if day < 7 else [1000, 3000, 2000]


def _wobble(size: float, rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means * (1 + size * rng.standard_normal(len(means)))


def _outage(rng: Rng, means: np.ndarray, day: int) -> np.ndarray:
    return means * [1, day != 2]


def _wobbling(size: float, visitors: int, n_arms: int = 2) -> Case:
    moved = functools.partial(_wobble, size)
    return Case([0.05] * n_arms, n_arms * visitors, 30, moved=moved, first_look=7)


PLATES = [90, 86, 80, 80]
RACES = {
    "3.3% and four at 3%": Case([0.033, 0.03, 0.03, 0.03, 0.03], 20_000, 60),
    "11% and 10%": Case([0.11, 0.1], 2000, 60),
    "21%, 18%, 18% and 15%": Case([0.21, 0.18, 0.18, 0.15], 1500, 60),
    "3.6% and four at 3%, halved at weekends": Case(
        [0.036, 0.03, 0.03, 0.03, 0.03], 20_000, 60, moved=_weekends
    ),
    "scores near 0.8, 0.7 and 0.6": Case([0.8, 0.7, 0.6], 30, 30, _score),
    "plates, SD estimated": Case(PLATES, 24, 30, _normal, _offsets),
    "plates, SD given": Case(PLATES, 24, 30, _normal, _offsets, sigma=5),
    "11% and 10%, no dates": Case([0.11, 0.1], 2000, 90, dated=False),
}
TRAPS = {
    "two equal rates": Case([0.1, 0.1], 2000, 30),
    "two equal rates, no dates": Case([0.1, 0.1], 2000, 30, dated=False),
    "equal rates, rising 5% a day": Case([0.03] * 3, 20_000, 30, moved=_rising),
    "equal rates, halved at weekends": Case([0.1] * 2, 20_000, 30, moved=_weekends),
    "equal rates, rising, results late": Case([0.03] * 2, 20_000, 30, moved=_rising, lateness=2),
    "equal plates, SD estimated": Case([80] * 2, 24, 30, _normal, _offsets),
    "equal plates, SD given": Case([80] * 2, 24, 30, _normal, _offsets, sigma=5),
    "equal revenue, rising": Case([14] * 2, 400, 20, _revenue, _rising),
    "rare rates, 0.11% and 0.1%": Case([0.0011, 0.001], 1000, 20),
    "revenue, 5% buy": Case([2.8, 2.7, 2.7, 2.7], 200, 20, _revenue),
    "revenue, SD given": Case([2.8, 2.7, 2.7, 2.7], 200, 20, _revenue, sigma=20),
    "lognormal, log SD 2": Case([11, 10, 10], 60, 20, _long_tail),
    "2% jackpot against steady pay": Case([2, 1.4], 40, 20, _jackpot),
    "revenue up 30% as a share grows": Case(
        [50, 50, 25], 6000, 14, _basket, _sale, 30, split=_growing
    ),
    "revenue up 60% at weekends": Case([50, 50, 25], 6000, 21, _basket, _busy_weekends, 40),
    "revenue up 60%, SD estimated": Case([50, 50, 25], 6000, 21, _basket, _busy_weekends),
    "rates wobble by a tenth": _wobbling(0.1, 10_000),
    "rates wobble by a twentieth": _wobbling(0.05, 10_000),
    "rates wobble by a tenth, 100,000 a day": _wobbling(0.1, 100_000),
    "three rates wobble by a tenth": _wobbling(0.1, 10_000, n_arms=3),
    "an outage in one arm on day 3": Case([0.04] * 2, 40_000, 14, moved=_outage),
}


def _results(case: Case, rng: Rng, day: int, pulls: np.ndarray) -> np.ndarray:
    """Simulate a day's results, as rows of day, arm, count, reward and day of arrival."""
    means = np.array(case.means)
    means = means if case.moved is None else case.moved(rng, means, day)
    waits = np.arange(1 + round(5 * case.lateness))
    chances = (case.lateness / (1 + case.lateness)) ** waits
    rows = []
    for (arm, wait), count in np.ndenumerate(rng.multinomial(pulls, chances / chances.sum())):
        if case.draw is None:
            wins = rng.binomial(count, means[arm])
            rows += [(day, arm, count - wins, 0, day + wait), (day, arm, wins, 1, day + wait)]
        else:
            values, counts = np.unique(case.draw(rng, means[arm], count), return_counts=True)
            rows += [(day, arm, n, x, day + wait) for x, n in zip(values, counts, strict=True)]
    return np.array(rows, float)


def look(case: Case, rows: np.ndarray, split: str, seed: int) -> tuple[int | None, np.ndarray]:
    """Return the winner, if any, and the next batch, as `advise` would after reading its table."""
    days, arms = rows[:, :2].T.astype(int)
    cells = Cells.of(days, arms, rows[:, 2], rows[:, 3], np.zeros(len(rows)))
    blocks = Blocks(cells, list(map(str, range(days.max() + 1))), "day", compared=days.any())
    stats = ArmStatistics.of_blocks(range(len(case.means)), blocks, binary=case.draw is None)
    stats.blocks, goal = blocks if case.dated else None, Goal()
    verdict = Verdict(Comparison(NoiseModel(stats, case.sigma), goal.alpha), goal)
    no_shares = np.zeros(len(case.means))
    pulls = proposed_batch(verdict, SPLITS[split], case.batch, no_shares, None, seed)[0]
    return verdict.leaders[0] if verdict.won else None, pulls


def experiment(case: Case, split: str, seed: int, look: Any = look) -> tuple[float, bool]:
    """Return the day on which a winner is first named (inf if never), and whether it is wrong."""
    rng, n_arms, rows = np.random.default_rng(seed), len(case.means), np.empty((0, 5))
    pulls = np.full(n_arms, case.batch // n_arms)
    for day in range(case.days):
        pulls = np.array(case.split(day)) if case.split else pulls
        rows = np.vstack([rows, _results(case, rng, day, pulls)])
        winner, pulls = look(case, rows[rows[:, 4] <= day], split, seed)
        if winner is not None and day + 1 >= case.first_look:
            return day + 1, winner != 0 or case.means[0] in case.means[1:]
    return np.inf, False


def watch(case: Case, split: str, trials: int, each: Callable[..., Any] = map) -> dict[str, float]:
    days, wrong = np.array(
        list(each(experiment, [case] * trials, [split] * trials, range(trials)))
    ).T
    named = np.isfinite(days)
    return {"median days": np.median(days), "any winner": named.mean(), "wrong": wrong.mean()}


def same_answers(seed: int) -> bool:
    """Return whether one of two equal prompts wins, if each always gives the same answers."""
    is_right = np.random.default_rng(seed).random((2, 100)) < 0.6
    asked = {"cases": range(100), "repeats": 10, "batch_size": 10}
    return _winner(lambda arm, case: float(is_right[arm, case]), seed, **asked) is not None


def timeouts(unit: float, seed: int) -> bool:
    """Return whether 0.2 s, with 3% of timeouts at 30 s, is taken to be faster than 0.6 s."""
    rng = np.random.default_rng(seed)

    def latency(arm: int) -> float:
        return unit * (30 if arm and rng.random() < 0.03 else rng.normal(0.6 - 0.4 * arm, 0.02))

    return _winner(latency, seed, minimize=True, batch_size=4) == 1


def _winner(score: Callable[..., float], seed: int, **options: Any) -> int | None:
    with warnings.catch_warnings(action="ignore", category=AdviceWarning):
        return find_best(score, [0, 1], 2000, stop_early=True, seed=seed, **options).winner


SEARCHES = {
    "search: the same answers ten times": same_answers,
    "search: timeouts, in seconds": functools.partial(timeouts, 1),
    "search: timeouts, in milliseconds": functools.partial(timeouts, 1000),
}

if __name__ == "__main__":
    trials, word = int(sys.argv[1]) if sys.argv[1:] else 200, "".join(sys.argv[2:])
    pool = get_reusable_executor(env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    for cases, splits in ((RACES, ["equal", "default"]), (TRAPS, ["default", "Thompson"])):
        for name, split in ((name, split) for name in cases for split in splits if word in name):
            found = watch(cases[name], split, trials, pool.map)
            print(
                f"{name:42}{split:10}median day {found['median days']:<6g}winner by day "
                f"{cases[name].days}: {found['any winner']:6.1%}   wrong {found['wrong']:.1%}",
                flush=True,
            )
    for name in (name for name in SEARCHES if word in name):
        print(f"{name:52}wrong {np.mean(list(pool.map(SEARCHES[name], range(trials)))):.1%}")
