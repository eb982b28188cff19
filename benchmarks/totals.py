"""Batches drawn as totals, against the NumPy script that a user would write instead."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from instances import RARE, flags
from measure import Row, Work, against, rates, span, warm_seconds

from bandit_gym import agents, evaluate

TIMINGS = (10, 20_000), (14, 2_000_000)  # pairs of the number of batches and the batch size


def script(means: np.ndarray, batches: int, size: int, trials: int, thompson: bool) -> Any:
    """Return the mean regret and failure rate of an equal split, or of Thompson sampling."""
    rng = np.random.default_rng(0)
    pulls, wins = np.zeros((2, trials, len(means)), np.int64)
    for _ in range(batches):
        counts = size // len(means)
        if thompson:
            best = rng.beta(1 + wins, 1 + pulls - wins, (200, *pulls.shape)).argmax(axis=2)
            counts = (best[..., None] == np.arange(len(means))).sum(axis=0) * size // 200
        pulls, wins = pulls + counts, wins + rng.binomial(counts, means, pulls.shape)
    chosen = (wins / np.maximum(pulls, 1)).argmax(axis=1)
    return (pulls @ (means.max() - means)).mean(), (chosen != means.argmax()).mean()


def theirs(thompson: bool, means: list[float], batches: int, size: int) -> Work:
    trials = 200 if thompson else 50_000
    return lambda: [script(np.array(means), batches, size, trials, thompson), trials][1]


def ours(agent: Any, means: list[float], batches: int, size: int) -> Work:
    trials = 4000 if isinstance(agent, agents.ThompsonSampling) else 50_000
    where = {"means": means, "horizon": batches * size, "batch_size": size, "draws": "totals"}
    return lambda: len(evaluate(agent, trials=trials, workers=1, progress=False, **where).trials)


def microseconds(first: Any, second: Any) -> np.ndarray:
    """Return the microseconds per trial of two works, on each of the `RARE` instances.

    `first` and `second` each make a `Work` from an instance's means.
    """
    return 1e6 / np.array([rates(first(x["means"]), second(x["means"])) for x in RARE]).T


def rows() -> Iterator[Row]:
    thompson, equal = agents.ThompsonSampling(), agents.RoundRobin()
    for agent in (equal, thompson):
        for batches, size in TIMINGS:
            mine, other = microseconds(
                functools.partial(ours, agent, batches=batches, size=size),
                functools.partial(theirs, agent is thompson, batches=batches, size=size),
            )
            title = f"`{agent!r}`, {batches} batches of {size:,}"
            times = span(mine, "µs"), f"the script, {span(other, 'µs')}"
            yield Row(title, *times, mine / other, at_most=0.125 if agent is thompson else 3)
    for agent in (equal, agents.HeadStart(), thompson, agents.TopTwoThompson()):
        large, small = microseconds(
            *(functools.partial(ours, agent, batches=14, size=size) for size in (2_000_000, 2000))
        )
        times = span(large, "µs"), f"batches of 2,000, {span(small, 'µs')}"
        yield Row(f"`{agent!r}`, 14 batches of 2,000,000", *times, large / small, at_most=1.5)

    site = "--baseline", "3%", "--lift", "1%", "--batch-size", "2000000", "--failure", "0.05"
    times = [warm_seconds("plan", "--n-arms", n_arms, *site) for n_arms in "358"]
    yield against("`plan` at 5%, a lift of 1% on 3%, 3 to 8 arms, 2,000,000 a day", times, 10)
    daily = "--batch-size", "20000", "--until", "winner"
    times = [warm_seconds("plan", *flags(each), *daily) for each in RARE]
    yield against("`plan --until winner`, 20,000 a day, on the first instance", times[:1], 30)
    yield Row("The same, on the others", span(times[1:], "s"), "", [])
