"""How long a user waits for a whole command, on all cores."""

import os
import statistics
import tempfile
import time
from collections.abc import Iterator

from measure import Row, against, python, seconds, span

from bandit_gym import agents


def once(*arguments: str, cache: str) -> float:
    began = time.perf_counter()
    python("-m", "bandit_gym", *arguments, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    return time.perf_counter() - began


def first_run(name: str) -> float:
    """Return the seconds that 200 short trials take with an empty cache, after the imports."""
    where = ", n_arms=2, horizon=100" if name == "BayesOptimal" else ""  # which plays no more
    code = f"""
import time
from bandit_gym import agents, evaluate
began = time.perf_counter()
evaluate(agents.{name}(), trials=200{where})
print(time.perf_counter() - began)
"""
    with tempfile.TemporaryDirectory() as cache:
        return float(python("-c", code, env=os.environ | {"NUMBA_CACHE_DIR": cache}))


def first_runs() -> Iterator[Row]:
    names = list(agents._BUILT_IN)
    rounds = [[first_run(name) for name in names] for _ in range(3)]
    medians = dict(zip(names, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    reference, slowest = medians.pop("UCB1"), max(medians, key=medians.__getitem__)
    yield Row(
        f"200 short trials of any other agent, the first time; `{slowest}` is slowest",
        span(medians.values(), "s"),
        f"`UCB1`, {reference:.3g} s",
        [elapsed / reference for elapsed in medians.values()],
        at_most=1.6,
    )
    plan = "plan --n-arms 3 --baseline 10% --lift 25% --batch-size 4000 --until winner"
    with tempfile.TemporaryDirectory() as cache:
        first, cached = (once(*plan.split(), cache=cache) for _ in range(2))
    yield against("The README's `plan`, the first time", [first], 19.5)
    yield Row("The README's `plan`, cached", span([cached], "s"), "", [])


def rows() -> Iterator[Row]:
    ours, theirs = seconds(
        *(lambda m=m: python("-c", f"import {m}") for m in ("bandit_gym", "gymnasium"))
    )
    yield Row(
        "`import bandit_gym`",
        f"{ours:.2f} s",
        f"`import gymnasium`, {theirs:.2f} s",
        [ours / theirs],
        at_most=2,
    )
    yield from first_runs()
    with tempfile.TemporaryDirectory() as cache:
        small = "run", "-a", "BoBWLilUCB"
        yield against("A small `run`, the first time", [once(*small, cache=cache)], 20)
        yield against("A small `run`, cached", seconds(lambda: once(*small, cache=cache)), 3)
        plan = "plan", "--n-arms", "64", "--gap", "0.1", "--budget", "40000"
        yield against(
            "`plan`, L=64, gap 0.1, T=40,000, with compiling", [once(*plan, cache=cache)], 120
        )
        yield against("`reproduce`, 24 Bernoulli rows", [once("reproduce", cache=cache)], 180)
