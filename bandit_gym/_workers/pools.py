"""The places where a chunk of trials can run, behind one `submit`."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from bandit_gym._core.version import __version__
from bandit_gym._engine.job import Job
from bandit_gym._workers.shipping import exit_with_parent, pack, run_packed, timed


class Pool:
    """This thread, one chunk at a time."""

    def __init__(self, workers: int = 1) -> None:
        self._workers, self._halt = workers, np.zeros(1, bool)

    def workers(self) -> int:
        return self._workers

    def capacity(self) -> int:
        """The most chunks in flight."""
        return 1

    def submit(self, job: Job, trials: range) -> Future:
        future: Future = Future()
        future.set_result(timed(job, trials, self._halt))
        return future

    def close(self, abandoned: bool, flying: Iterable[Future]) -> None:
        for future in flying:
            future.cancel()
        self._halt[0] = abandoned


class Threads(Pool):
    """Compiled code releases the GIL, and leaves the main thread free to notice Ctrl-C."""

    def __init__(self, workers: int, executor: Executor | None = None) -> None:
        super().__init__(workers)
        self._owned, self._executor = executor is None, executor or ThreadPoolExecutor(workers)

    def capacity(self) -> int:
        return 2 * self.workers()

    def submit(self, job: Job, trials: range) -> Future:
        job.prepare()  # here, where Ctrl-C can interrupt the compiler
        return self._executor.submit(timed, job, trials, self._halt)

    def close(self, abandoned: bool, flying: Iterable[Future]) -> None:
        super().close(abandoned, flying)
        if self._owned:
            self._executor.shutdown()


class Remote(Threads):
    """An executor whose workers are other processes."""

    _job: Job | None = None

    def _share(self, payload: bytes) -> Any:
        return payload

    def submit(self, job: Job, trials: range) -> Future:
        if job is not self._job:
            self._job, self._payload = job, self._share(pack(job))
        return self._executor.submit(run_packed, self._payload, trials, __version__)


class Processes(Remote):
    """Loky's workers need no `if __name__ == "__main__"`, and outlive a call to serve the next."""

    def __init__(self, workers: int) -> None:
        from loky import get_reusable_executor

        executor = get_reusable_executor(
            workers,
            initializer=exit_with_parent,
            initargs=(os.getpid(),),
            env=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
        )
        super().__init__(workers, executor)

    def close(self, abandoned: bool, flying: Iterable[Future]) -> None:
        if abandoned:  # loky must fail its futures itself, so none is cancelled
            self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]


class Dask(Remote):
    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(workers or 0, client.get_executor(pure=False))
        self._client = client

    def workers(self) -> int:
        return self._workers or max(1, sum(self._client.nthreads().values()))  # clusters grow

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
