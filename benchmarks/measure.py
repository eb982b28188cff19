"""Timing, and the rows of the table."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandit_gym import evaluate

REPEATS = 5

Work = Callable[[], float]  # does something, and returns how many units it did


@dataclass
class Row:
    work: str
    ours: str
    reference: str
    ratios: Sequence[float]  # one for each instance; even the worst must meet the target
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target, met = "", ""
        if self.at_least is not None:
            target = f">= {self.at_least:g}"
            met = "yes" if min(self.ratios) >= self.at_least else "NO"
        if self.at_most is not None:
            target = f"<= {self.at_most:g}"
            met = "yes" if max(self.ratios) <= self.at_most else "NO"
        ratio = span(self.ratios) if len(self.ratios) else ""
        return f"| {self.work} | {self.ours} | {self.reference} | {ratio} | {target} | {met} |"


def span(values: Iterable[float], unit: str = "") -> str:
    """Format the range of the values as "low to high", or as one number if both print alike."""
    ordered = sorted(values)
    ends = (f"{x:.3g}" if x < 100 else f"{x:,.0f}" for x in (ordered[0], ordered[-1]))
    return f"{' to '.join(dict.fromkeys(ends))} {unit}".rstrip()


def pulls(agent: object, trials: int, **where: Any) -> Work:
    """Return the work of playing so many trials on one core, counted in pulls."""
    return lambda: evaluate(
        agent, trials=trials, workers=1, progress=False, **where
    ).trials.pulls.sum()


def rates(*works: Work, repeats: int = REPEATS) -> list[float]:
    """Return each work's median units per second, after a warm-up.

    The works take turns, so that any drift in the machine's speed affects them all alike.
    """
    samples: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, seen in zip(works, samples, strict=True):
            began = time.perf_counter()
            seen.append(work() / (time.perf_counter() - began))
    return [statistics.median(seen[1:]) for seen in samples]


def seconds(*calls: Callable[[], Any], repeats: int = REPEATS) -> list[float]:
    works = [lambda call=call: [call(), 1.0][1] for call in calls]
    return [1 / rate for rate in rates(*works, repeats=repeats)]


def compare(
    title: str, ours: Sequence[Work], *references: tuple[str, Work | Sequence[Work], float | None]
) -> Iterator[Row]:
    """Time our works, one for each instance, and yield a row for each reference.

    A reference is a name, a work (one for all the instances, or a list with one for each), and the
    least ratio of our rate to its rate that meets the target, or None.
    """
    others = [[work] * len(ours) if callable(work) else work for _, work, _ in references]
    mine, *theirs = np.array([rates(*works) for works in zip(ours, *others, strict=True)]).T / 1e6
    for (name, _, target), rate in zip(references, theirs, strict=True):
        yield Row(title, span(mine, "M/s"), f"{name}, {span(rate, 'M/s')}", mine / rate, target)


def python(*arguments: str, **options: Any) -> str:
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def warm_seconds(*command: str) -> float:
    """Run a `bandit_gym` command twice, and return the seconds that the second run took."""
    for _ in range(2):
        began = time.perf_counter()
        python("-m", "bandit_gym", *command)
    return time.perf_counter() - began


def against(title: str, elapsed: Sequence[float], allowed: float) -> Row:
    return Row(title, span(elapsed, "s"), f"{allowed:g} s", np.divide(elapsed, allowed), at_most=1)


def cost(setup: str, statement: str) -> tuple[float, float]:
    """Run a statement in a new process, and return its seconds and the process's peak megabytes."""
    code = f"""
import re, time, gymnasium as gym, bandit_gym
from bandit_gym import agents, evaluate
{setup}
began = time.perf_counter()
{statement}
print(time.perf_counter() - began)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    elapsed, kilobytes = map(float, python("-c", code).split())
    return elapsed, kilobytes * 1024 / 1e6
