"""The usual research workload, short horizons on drawn means, and the recent agents' speed."""

from collections.abc import Iterator

import numpy as np
from instances import DRAWN, STEPPED
from measure import Row, compare, pulls, seconds, span

from bandit_gym import agents

OTHERS = [
    agents.EpsilonGreedy(),
    agents.ExploreThenCommit(),
    agents.MOSS(),
    agents.IMED(),
    agents.EBTC(),
    agents.AlmostTracking(),
    agents.P1(),
    agents.TsallisINF(reduced_variance=True),
    agents.DiscountedUCB(),
    agents.DiscountedThompson(),
]


def against_thompson() -> Iterator[Row]:
    def row(agent: object, name: str, trials: int, where: dict, target: float) -> Iterator[Row]:
        ours, thompson = (pulls(x, trials, **where) for x in (agent, agents.ThompsonSampling()))
        return compare(f"`{agent!r}`, {name}", [ours], ("`ThompsonSampling()`", thompson, target))

    yield from row(agents.HorizonUCB(), "64 arms, stepped", 300, STEPPED[0], 2)
    yield from row(agents.HorizonUCB(), "drawn", 10_000, DRAWN, 2)
    for agent in OTHERS:
        yield from row(agent, "drawn", 10_000, DRAWN, 0.5)


def prior_as_a_function(trials: int = 20_000) -> Iterator[Row]:
    def prior(rng: np.random.Generator) -> np.ndarray:
        return rng.random(DRAWN["n_arms"])

    rng = np.random.default_rng(0)
    named, given, calls = seconds(
        pulls(agents.UCB1(), trials, **DRAWN),
        pulls(agents.UCB1(), trials, **DRAWN | {"means": prior}),
        lambda: [prior(rng) for _ in range(trials)],
    )
    rates = [span([trials * DRAWN["horizon"] / 1e6 / x], "M/s") for x in (given - calls, named)]
    title = "`UCB1()`, drawn by a function, less its calls; the ratio is of times"
    yield Row(title, rates[0], f'`"uniform"`, {rates[1]}', [(given - calls) / named], at_most=1.5)


def track_and_stop(trials: int = 200) -> Iterator[Row]:
    work = pulls(agents.TrackAndStop(0.1), trials, means=[0.5, 0.45, 0.43, 0.4], horizon=10**6)
    each = seconds(work)[0] / trials * 1000
    title = "`TrackAndStop(delta=0.1)`, a trial of about 4,000 pulls on 4 arms"
    yield Row(title, span([each], "ms"), "10 ms", [each / 10], at_most=1)


def rows() -> Iterator[Row]:
    yield from against_thompson()
    yield from prior_as_a_function()
    yield from track_and_stop()
