"""Compiling on several cores at once. Numba uses one, but processes share its cache on disk."""

from collections.abc import Callable, Sequence
from concurrent.futures import wait

from bandit_gym._core.jit import can_cache
from bandit_gym._workers import pools
from bandit_gym._workers.scheduler import RunOptions


def compile_side_by_side(tasks: Sequence[Callable[[], object]], run_options: RunOptions) -> None:
    """Run the first task here and the others in worker processes, if there are cores for that.

    Each task only compiles something that the real work would otherwise compile when it came to it.
    So one that fails in a worker is ignored: the real work will raise the same error.
    """
    workers = run_options.workers or pools.cores()
    if len(tasks) < 2 or workers < 2 or run_options.executor is not None or not can_cache():
        return
    pool, abandoned = pools.Processes(workers), True
    running = [pool.call(task) for task in tasks[1:]]
    try:
        tasks[0]()
        while wait(running, 0.5).not_done:  # the timeout lets Ctrl-C interrupt on every platform
            pass
        abandoned = False
    finally:
        pool.close(abandoned, running)
