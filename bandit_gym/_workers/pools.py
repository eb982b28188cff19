"""Pools that run chunks of trials in this thread, in threads, in processes or on a cluster."""

import math
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, Protocol

import numpy as np

from bandit_gym._core.version import __version__
from bandit_gym._engine import Job
from bandit_gym._workers.pickling import CannotSendError, exit_with_parent, pack, run_packed, timed

# The most work to queue for each of a cluster's workers. An adaptive cluster asks for one worker
# per 5 s of queued work, so it needs a backlog in order to grow.
_BACKLOG_SECONDS, _BACKLOG_CHUNKS = 20, 500


class ExecutorLike(Protocol):
    """A `concurrent.futures` executor, or a Dask `Client`."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


class Pool:
    """The base pool, which runs one chunk at a time in the calling thread."""

    def __init__(self, workers: int = 1) -> None:
        self._workers, self._halt = workers, np.zeros(1, bool)

    def workers(self) -> int:
        return self._workers

    def has_room(self, chunks: int, seconds: float) -> bool:
        """Return whether to submit more, given the chunks in flight and their expected seconds."""
        return not chunks

    def submit(self, job: Job, trials: range) -> Future:
        future: Future = Future()
        future.set_result(timed(job, trials, self._halt))
        return future

    def close(self, abandoned: bool, running: Iterable[Future]) -> None:
        for future in running:
            future.cancel()
        self._halt[0] = abandoned


class Threads(Pool):
    """A pool of threads, for compiled jobs.

    Compiled code releases the GIL, so chunks run in parallel and the main thread can notice Ctrl-C.
    """

    def __init__(self, workers: int, executor: Executor | None = None) -> None:
        super().__init__(workers)
        self._owned, self._executor = executor is None, executor or ThreadPoolExecutor(workers)

    def has_room(self, chunks: int, seconds: float) -> bool:
        return chunks < 2 * self.workers()

    def submit(self, job: Job, trials: range) -> Future:
        job.prepare()  # compile in this thread, where Ctrl-C can interrupt the compiler
        return self._executor.submit(timed, job, trials, self._halt)

    def close(self, abandoned: bool, running: Iterable[Future]) -> None:
        super().close(abandoned, running)
        if self._owned:
            self._executor.shutdown()


class Remote(Threads):
    """An executor whose workers are other processes."""

    _job: Job | None = None
    _strict = False

    def _share(self, payload: bytes) -> Any:
        return payload

    def submit(self, job: Job, trials: range) -> Future:
        if job is not self._job:
            try:
                self._payload, self._job = self._share(pack(job, self._strict)), job
            except CannotSendError as error:  # report it through the future, as a worker would
                future: Future = Future()
                future.set_exception(error)
                return future
        return self._executor.submit(run_packed, job.name, self._payload, trials, __version__)


class Processes(Remote):
    """A pool of local processes, run by loky.

    Loky's workers need no `if __name__ == "__main__"` guard, and stay alive to serve the next call.
    """

    _strict = True

    def __init__(self, workers: int) -> None:
        from loky import get_reusable_executor

        executor = get_reusable_executor(
            workers,
            initializer=exit_with_parent,
            initargs=(os.getpid(),),
            env=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        )
        super().__init__(workers, executor)

    def call(self, task: Callable[[], object]) -> Future:
        return self._executor.submit(task)

    def close(self, abandoned: bool, running: Iterable[Future]) -> None:
        if abandoned:  # loky must fail its futures itself, so none is cancelled
            self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]


class Dask(Remote):
    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(workers or 0, client.get_executor(pure=False))
        self._client, self._threads, self._counted = client, 0, -math.inf

    def workers(self) -> int:
        if not self._workers and time.monotonic() > self._counted + 0.5:  # clusters grow
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._workers or max(1, self._threads)

    def has_room(self, chunks: int, seconds: float) -> bool:
        workers = self.workers()
        backlog = seconds < _BACKLOG_SECONDS * workers and chunks < _BACKLOG_CHUNKS * workers
        return chunks < 2 * workers or (backlog and not self._workers)

    def _share(self, payload: bytes) -> Any:
        # A task rather than scattered data: the scheduler can rebuild it if its worker dies.
        return self._client.submit(bytes, payload, pure=False)


def external(executor: Any, workers: int | None) -> Pool:
    if hasattr(executor, "get_executor"):
        return Dask(executor, workers)
    count = workers or getattr(executor, "_max_workers", None) or cores()
    return (Threads if isinstance(executor, ThreadPoolExecutor) else Remote)(count, executor)


def cores() -> int:
    from loky import cpu_count  # unlike os.cpu_count, it heeds containers' limits

    return cpu_count()
