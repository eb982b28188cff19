"""Sending a job to another process, which has no copy of the user's code or files."""

import contextlib
import functools
import io
import multiprocessing
import os
import sys
import threading
import time
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle
import numpy as np
from numba.core.serialize import custom_reduce
from numba.extending import is_jitted

from bandit_gym._core.version import __version__
from bandit_gym._engine import Job, Rows, TrialError
from bandit_gym._hashing import CompiledCodeHash, instructions, is_users_module

_REGISTRY_LOCK = threading.Lock()


class CannotSendError(TypeError):
    """A job cannot run in another process, though it may in this one."""


class _Pickler(cloudpickle.Pickler):
    """A pickler that also records which of the user's modules are imported inside functions."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.late_imports: list[str] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.FunctionType) and is_users_module(value.__module__):
            names = (s.argval for s in instructions(value.__code__) if s.opname == "IMPORT_NAME")
            self.late_imports += [
                name for name in names if name in sys.modules and is_users_module(name)
            ]
        if is_jitted(value) and is_users_module(value.__module__):
            # Numba caches an unpickled function by this id, with the globals that it first came
            # with. Add a hash of the code, so that a worker does not reuse a stale version.
            states = value._reduce_states()
            states["uuid"] += CompiledCodeHash([value.py_func]).digest
            return custom_reduce(value._reduce_class(), states)
        return super().reducer_override(value)


def pack(job: Job, strict: bool = False) -> bytes:
    """Pickle a job, including the user's modules by value where they can be pickled that way.

    A worker that imports a module for itself may get an older version, or different values in it.
    With `strict`, a job whose functions import one of the user's modules as they run is refused.
    """
    try:
        with _own_modules_by_value():
            payload, late_imports = _dump(job)
    except Exception:
        try:
            payload, late_imports = _dump(job)
        except Exception as error:
            raise _cannot_send(job.name, error) from error
    if strict and late_imports:
        raise _cannot_send(job.name, ImportError(f"it imports {late_imports[0]} as it runs"))
    return payload


def _dump(job: Job) -> tuple[bytes, list[str]]:
    pickler = _Pickler(stream := io.BytesIO())
    pickler.dump(job)
    return stream.getvalue(), pickler.late_imports


@contextlib.contextmanager
def _own_modules_by_value() -> Iterator[None]:
    with _REGISTRY_LOCK:
        already = cloudpickle.list_registry_pickle_by_value()
        modules = [
            module
            for name, module in list(sys.modules.items())
            if str(getattr(module, "__dict__", {}).get("__file__")).endswith(".py")
            and module.__name__ == name
            and name not in already
            and is_users_module(name)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _cannot_send(name: str, error: BaseException) -> CannotSendError:
    if isinstance(error, ImportError):
        fix = (
            "A module of yours travels only if it is imported at the top of the file, and holds "
            "no helper under functools.cache; any other must be installed where the workers run"
        )
    elif isinstance(error, AttributeError):
        fix = (
            "A helper under functools.cache, or the like, is sent only by name; "
            "drop the decorator, or move the helper to a module that workers can import"
        )
    else:
        fix = "Make what cannot be pickled in reset(), or use workers=1"
    cause = f"{type(error).__name__}: {error}"
    return CannotSendError(f"agent {name!r} or its env cannot be sent to a worker ({cause}). {fix}")


def timed(job: Job, trials: range, halt: np.ndarray) -> tuple[Rows, float]:
    job.prepare()
    began = time.perf_counter()
    return job.run(trials, halt), time.perf_counter() - began


def run_packed(name: str, payload: bytes, trials: range, version: str) -> tuple[Rows, float]:
    if version != __version__:
        raise ImportError(
            f"a worker has bandit_gym {__version__}; install {version} there, as here"
        )
    try:
        job = _unpack(payload)
    except Exception as error:
        raise _cannot_send(name, error) from error
    try:
        return timed(job, trials, np.zeros(1, bool))
    except TrialError as error:
        if isinstance(error.__cause__, ImportError):
            raise _cannot_send(name, error.__cause__) from error
        raise


# Cache only one job, because unpickling a class also overwrites that class in earlier jobs.
@functools.lru_cache(maxsize=1)
def _unpack(payload: bytes) -> Job:
    return cloudpickle.loads(payload)


def exit_with_parent(parent: int) -> None:
    """Make this worker exit when its parent dies, since a killed parent cannot shut it down."""

    def watch() -> None:
        while _is_alive(parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _is_alive(parent: int) -> bool:
    """Return whether this worker's parent is still running.

    On Windows an orphan keeps its parent's id. Only there does loky give it a handle to watch.
    """
    if os.name == "nt" and (process := multiprocessing.parent_process()):
        return process.is_alive()
    return os.getppid() == parent
