"""Cuts trials into chunks and keeps the workers fed. No result depends on how."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from bandit_gym._core import checks
from bandit_gym._engine.job import ENGINES, Job
from bandit_gym._engine.record import Rows
from bandit_gym._workers import pools
from bandit_gym._workers.progress import progress_bar
from bandit_gym._workers.shipping import pack

Deliver = Callable[[Job, int, Rows, float], None]  # the first trial, its rows on, and the seconds

_CHUNK_SECONDS = (0.01, 0.5)
_SPAWN_SECONDS = 3.0  # Python work shorter than this is done before workers could start


@dataclass(frozen=True)
class Resources:
    """The arguments that decide how trials are run, but not what they are."""

    workers: int | None = None
    engine: str = "auto"
    executor: Any = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", checks.integer("workers", self.workers, 1, 10**4))
        checks.choice("engine", self.engine, ENGINES)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise TypeError(
                "executor must be a concurrent.futures executor or a Dask Client, "
                f"got {self.executor!r}"
            )


@dataclass
class _Work:
    job: Job
    missing: deque[range]
    seconds_each: float = 0.0
    last: int = 0  # the largest chunk so far

    def left(self) -> int:
        return sum(map(len, self.missing))

    def take(self, workers: int) -> range:
        trials = self.missing.popleft()
        if self.job.engine == "vector":  # fixed blocks: a batch's size can affect float rounding
            size = self.job.lanes - trials.start % self.job.lanes
        elif not self.seconds_each:
            size = 1
        else:
            shortest, longest = (seconds / self.seconds_each for seconds in _CHUNK_SECONDS)
            share = (len(trials) + self.left()) / (2 * workers)
            size = max(1, int(min(longest, max(shortest, share), 16 * self.last)))
        if size < len(trials):
            self.missing.appendleft(trials[size:])
        return trials[:size]


def schedule(
    jobs: Iterable[tuple[Job, list[range]]], resources: Resources, deliver: Deliver
) -> None:
    work = [_Work(job, deque(missing)) for job, missing in jobs if missing]
    if not work:
        return
    with progress_bar(resources.progress, sum(w.left() for w in work), "trials") as advance:

        def receive(job: Job, start: int, rows: Rows, seconds: float) -> None:
            deliver(job, start, rows, seconds)
            advance(len(rows["regret"]))

        if resources.executor is not None:
            _pump(pools.external(resources.executor, resources.workers), work, receive)
            return
        workers = resources.workers or pools.cores()
        _pump(pools.Threads(workers), [w for w in work if w.job.engine == "compiled"], receive)
        if resources.workers is None and workers > 1:
            _run_short_work_here(work, receive)
        if any(w.missing for w in work):
            _pump(pools.Processes(workers) if workers > 1 else pools.Pool(), work, receive)


def _run_short_work_here(work: list[_Work], receive: Deliver) -> None:
    for each in work:
        job = each.job

        def short(each: _Work = each, job: Job = job) -> bool:
            guess = job.setting.horizon * (2e-7 if job.engine == "vector" else 2e-6)
            return each.left() * (each.seconds_each or guess) < _SPAWN_SECONDS

        _pump(pools.Pool(), [each], receive, short)
        if each.missing and not _can_ship(job):
            _pump(pools.Pool(), [each], receive)


def _can_ship(job: Job) -> bool:
    try:
        return bool(pack(job))
    except TypeError:
        return False


def _pump(
    pool: pools.Pool, work: list[_Work], receive: Deliver, go_on: Callable[[], bool] = lambda: True
) -> None:
    waiting = deque(each for each in work if each.missing)
    flying: dict[Future, tuple[_Work, range]] = {}
    abandoned = True
    try:
        while flying or (waiting and go_on()):
            while waiting and len(flying) < pool.capacity():
                each = waiting[0]
                trials = each.take(pool.workers())
                flying[pool.submit(each.job, trials)] = each, trials
                if not each.missing:
                    waiting.popleft()
            # The timeout lets Ctrl-C in on every platform, and a grown cluster be noticed.
            for future in wait(flying, 0.5, FIRST_COMPLETED).done:
                each, trials = flying.pop(future)
                rows, seconds = future.result()
                each.seconds_each, each.last = seconds / len(trials), max(each.last, len(trials))
                receive(each.job, trials.start, rows, seconds)
        abandoned = False
    finally:
        pool.close(abandoned, flying)
