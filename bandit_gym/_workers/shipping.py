"""Sending a job to another process, which has no copy of the user's code or files."""

import contextlib
import functools
import os
import sys
import threading
import time

import cloudpickle
import numpy as np

from bandit_gym._core.modules import is_local
from bandit_gym._core.version import __version__
from bandit_gym._engine.job import Job
from bandit_gym._engine.record import Rows

_REGISTRY_LOCK = threading.Lock()


def pack(job: Job) -> bytes:
    """The job, with the user's modules by value where they allow it."""
    with _REGISTRY_LOCK:
        already = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if str(getattr(module, "__dict__", {}).get("__file__")).endswith(".py")
            and module.__name__ == name
            and name not in already
            and is_local(name)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(Exception):
                return cloudpickle.dumps(job)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    except Exception as error:
        raise TypeError(
            f"agent {job.name!r} or its env cannot be sent to a worker ({error}); use workers=1"
        ) from error


def timed(job: Job, trials: range, halt: np.ndarray) -> tuple[Rows, float]:
    job.prepare()
    began = time.perf_counter()
    return job.run(trials, halt), time.perf_counter() - began


def run_packed(payload: bytes, trials: range, version: str) -> tuple[Rows, float]:
    if version != __version__:
        raise ImportError(
            f"a worker has bandit_gym {__version__}; install {version} there, as here"
        )
    return timed(_unpack(payload), trials, np.zeros(1, bool))


@functools.lru_cache(maxsize=2)
def _unpack(payload: bytes) -> Job:
    return cloudpickle.loads(payload)


def exit_with_parent(parent: int) -> None:
    """For a worker: a parent that is killed outright cannot shut it down."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
