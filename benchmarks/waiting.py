"""How long a user waits for a whole command, on all cores."""

import os
import tempfile
import time
from collections.abc import Iterator

from measure import Row, against, python, seconds


def once(*arguments: str, cache: str) -> float:
    began = time.perf_counter()
    python("-m", "bandit_gym", *arguments, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    return time.perf_counter() - began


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
    with tempfile.TemporaryDirectory() as cache:
        small = "run", "-a", "BoBWLilUCB"
        yield against("A small `run`, the first time", [once(*small, cache=cache)], 20)
        yield against("A small `run`, cached", seconds(lambda: once(*small, cache=cache)), 3)
        plan = "plan", "--n-arms", "64", "--gap", "0.1", "--budget", "40000"
        yield against(
            "`plan`, L=64, gap 0.1, T=40,000, with compiling", [once(*plan, cache=cache)], 120
        )
        yield against("`reproduce`, 24 Bernoulli rows", [once("reproduce", cache=cache)], 180)
