"""What `LiveExperiment` costs, and how often it names a wrong winner as arms come and go.

python benchmarks/live.py costs
python benchmarks/live.py changes [TRIALS]
"""

import contextlib
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from loky import get_reusable_executor

from bandit_gym import LiveExperiment, Problem, agents

NAMES = list("abcd")
FORMS = {
    "list": lambda order, rewards: rewards.tolist(),
    "dict": lambda order, rewards: {name: rewards[order == name] for name in NAMES},
    "DataFrame": lambda order, rewards: pd.DataFrame({"arm": order, "reward": rewards}),
    "pairs": lambda order, rewards: list(zip(order.tolist(), rewards, strict=True)),
}
DAYS, RATE, A_DAY = 30, 0.1, 4000


@contextlib.contextmanager
def new_file() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, "live.db")


def seconds(call: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began


def opened(path: Path) -> LiveExperiment:
    return LiveExperiment(agents.RoundRobin(), Problem(4, 10**7), path, labels=NAMES)


def costs() -> None:
    rng = np.random.default_rng(0)
    for size in (10**4, 10**5, 10**6):  # the first only warms up
        for form, entry in FORMS.items():
            with new_file() as path:
                batch = (live := opened(path)).next_batch(size)
                results = entry(np.array(batch.order), rng.random(size))
                took = seconds(live.record, batch, results), seconds(opened, path)
            if size > 10**4:
                print(f"{size:,} results, {form}: record {took[0]:.2f} s, open {took[1]:.2f} s")
    with new_file() as path:
        live = opened(path)
        for pulls in (0, 10_000):
            for _ in range(pulls):
                live.observe(live.act(), rng.random())
            took = [seconds(lambda: live.observe(live.act(), 0.5)) for _ in range(200)]
            print(f"a single pull after {pulls:,}: {1000 * np.median(took):.1f} ms")
        print(f"opening 10,400 single pulls: {seconds(opened, path):.2f} s")


class Changes(NamedTuple):
    """A scenario in which arms are added and retired. The arms all have the same rate.

    Attributes:
        retire_on: the days on which the arm that looks worst is retired.
        add_on: the days on which an arm is added.
        first_is_better: give the first arm a higher rate, and retire it on day 3.
    """

    n_arms: int
    retire_on: range = range(0)
    add_on: range = range(0)
    first_is_better: bool = False


CHANGES = {
    "three arms, the best retired": Changes(3, first_is_better=True),
    "six equal arms, the worst-looking retired until two are left": Changes(6, range(3, 13, 3)),
    "two equal arms, one added": Changes(2, add_on=range(3, 4)),
    "two equal arms, the worse-looking replaced": Changes(2, range(4, 25, 4), range(4, 25, 4)),
}


def names_a_winner(changes: Changes, seed: int) -> bool:
    """Whether one simulated experiment names a winner while all its remaining arms are equal."""
    warnings.simplefilter("ignore")
    rng, problem = np.random.default_rng(seed), Problem(changes.n_arms, DAYS * A_DAY)
    with new_file() as path:
        live = LiveExperiment(agents.TopTwoThompson(), problem, path, seed)
        for day in range(1, DAYS + 1):
            batch = live.next_batch(A_DAY)
            rates = np.full(len(batch.counts), RATE)
            rates[0] += 0.02 * changes.first_is_better
            live.record(batch, totals=rng.binomial(batch.counts, rates))
            if day in changes.add_on:
                live.add_arm()
            if day in changes.retire_on:
                live.retire(live.report().table["adjusted"].drop(list(live.retired)).idxmin())
            if day == 3 and changes.first_is_better:
                live.retire(0)
            if (day >= 3 or not changes.first_is_better) and live.report().has_winner:
                return True
    return False


def changes(trials: str = "200") -> None:
    pool = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    for name, case in CHANGES.items():
        named = list(pool.map(names_a_winner, [case] * int(trials), range(int(trials))))
        print(f"{name}: a winner in {np.mean(named):.1%}", flush=True)


if __name__ == "__main__":
    {"costs": costs, "changes": changes}[sys.argv[1]](*sys.argv[2:])
