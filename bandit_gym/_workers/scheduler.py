"""Cutting trials into chunks and handing them to workers. No result depends on how they are cut."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

from bandit_gym._core import checks
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym._engine import ENGINES, Job, Rows
from bandit_gym._workers import pools
from bandit_gym._workers.pickling import CannotSendError
from bandit_gym._workers.pools import ExecutorLike
from bandit_gym._workers.progress import ProgressLines, progress_bar

# Receives a finished chunk: its job, its first trial's number, its rows, and the seconds it took.
Deliver = Callable[[Job, int, Rows, float], None]

# The shortest and longest time for a chunk: long compared with the cost of submitting it, but short
# enough that a crash loses little.
_CHUNK_SECONDS = (0.01, 0.5)
_SPAWN_SECONDS = 3.0  # Python work shorter than this is done before workers could start


@dataclass(frozen=True)
class RunOptions:
    """The arguments that decide how trials are run, but not what they are."""

    workers: int | None = None
    engine: str = "auto"
    executor: ExecutorLike | None = None
    progress: bool | None = None
    # Shared by all the runs of one call, so that their progress adds up.
    log: ProgressLines = field(default_factory=ProgressLines, init=False, compare=False)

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
    stays_here: bool = False  # the job could not be sent to the current pool

    def left(self) -> int:
        return sum(map(len, self.missing))

    def cost(self, trials: range) -> float:
        """Return the expected seconds for these trials, or infinity until a chunk is timed."""
        return len(trials) * self.seconds_each or math.inf

    def is_short(self) -> bool:
        # Until a chunk has been timed, use a pull's rough cost in seconds, taken from the
        # benchmarks.
        guess = self.job.setting.horizon * (2e-6 if self.job.engine == "single" else 2e-7)
        return self.left() * (self.seconds_each or guess) < _SPAWN_SECONDS

    def take(self, workers: int) -> range:
        trials = self.missing.popleft()
        # Cut at fixed boundaries, because the number of trials that are vectorised together can
        # affect floating-point rounding.
        if self.job.engine == "vector":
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
    jobs: Iterable[tuple[Job, list[range]]], run_options: RunOptions, deliver: Deliver
) -> None:
    work = [_Work(job, deque(missing)) for job, missing in jobs if missing]
    if not work:
        return
    for each in work:
        each.job.expect(each.left())
    total = sum(each.left() for each in work)
    with progress_bar(run_options.progress, total, "trials", run_options.log) as advance:
        feeder = _Feeder(deliver, advance)
        if run_options.executor is not None:
            feeder.feed(pools.external(run_options.executor, run_options.workers), work)
            return
        _run_on_this_machine(feeder, work, run_options.workers)


def _run_on_this_machine(feeder: "_Feeder", work: list[_Work], asked: int | None) -> None:
    """Run jobs with no Python on threads, and others in processes if they repay the start-up."""
    workers = asked or pools.cores()
    feeder.feed(pools.Threads(workers), [each for each in work if each.job.releases_gil])
    if asked is None and workers > 1:
        for each in work:
            feeder.feed(pools.Pool(), [each], each.is_short)
    if workers > 1 and any(each.missing for each in work):
        feeder.feed(pools.Processes(workers), work, can_stay=True)
    feeder.feed(pools.Pool(), work)


@dataclass
class _Feeder:
    deliver: Deliver
    advance: Callable[[int], None]

    def feed(
        self,
        pool: pools.Pool,
        work: list[_Work],
        go_on: Callable[[], bool] = lambda: True,
        can_stay: bool = False,
    ) -> None:
        """Run the work on `pool` until it is done or `go_on()` is false, and then close the pool.

        With `can_stay`, a job that cannot be sent to the pool gives a warning instead of an error,
        and is left for the caller to run in this process.
        """
        running: dict[Future, tuple[_Work, range]] = {}
        abandoned = True
        try:
            while running or (_next(work) and go_on()):
                _fill(pool, work, running)
                # The timeout lets Ctrl-C interrupt on every platform, and lets the loop notice that
                # a cluster has grown.
                for future in wait(running, 0.5, FIRST_COMPLETED).done:
                    self._receive(future, *running.pop(future), can_stay)
                self.advance(0)
            abandoned = False
        finally:
            pool.close(abandoned, running)
        for each in work:
            each.stays_here = False

    def _receive(self, future: Future, each: _Work, trials: range, can_stay: bool) -> None:
        try:
            rows, seconds = future.result()
        except CannotSendError as error:
            if not can_stay:
                raise
            if not each.stays_here:
                warn(f"running in this process, on one core, as {error}", UsageWarning)
            each.stays_here = True
            each.missing.appendleft(trials)
            return
        each.seconds_each, each.last = seconds / len(trials), max(each.last, len(trials))
        self.deliver(each.job, trials.start, rows, seconds)
        self.advance(len(trials))


def _next(work: list[_Work]) -> _Work | None:
    return next((each for each in work if each.missing and not each.stays_here), None)


def _fill(pool: pools.Pool, work: list[_Work], running: dict[Future, tuple[_Work, range]]) -> None:
    seconds = sum(each.cost(trials) for each, trials in running.values())
    while (each := _next(work)) and pool.has_room(len(running), seconds):
        trials = each.take(pool.workers())
        running[pool.submit(each.job, trials)] = each, trials
        seconds += each.cost(trials)
