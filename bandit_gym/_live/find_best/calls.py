"""Calling the user's function directly, on an executor or on an event loop, and saving scores."""

import contextlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from typing import NamedTuple

from bandit_gym._live.find_best import event_loop
from bandit_gym._workers import ExecutorLike

_LONGEST_WAIT = 0.5  # seconds


class Call(NamedTuple):
    """One call of the user's function.

    Attributes:
        make: makes the call, and returns a score or an awaitable that gives one.
        keep: saves the score.
    """

    make: Callable[[], object]
    keep: Callable[[object], None]


UnderWay = dict[Future, Call]


def call_each(calls: Sequence[Call], executor: ExecutorLike | None) -> None:
    """Make the calls, and save each score as it arrives, even if another call fails."""
    under_way: UnderWay = {}
    cancellable = []
    try:
        for call in calls:
            if executor is None:
                _take(call, call.make(), under_way)
                continue
            under_way[future := _submit(executor, call.make)] = call
            if _cancels_only_the_unstarted(executor):
                cancellable.append(future)
        for future in _as_done(under_way):
            _take(under_way[future], future.result(), under_way)
    finally:
        _salvage(under_way, cancellable)


def _take(call: Call, value: object, under_way: UnderWay) -> None:
    if inspect.isawaitable(value):
        under_way[event_loop.submit(value)] = call
    else:
        call.keep(value)


def _as_done(under_way: UnderWay) -> Iterator[Future]:
    """Yield futures as they finish, removing each from `under_way` once the caller has handled it.

    The caller may add more futures meanwhile.
    """
    while under_way:
        # On Windows, Ctrl-C cannot break into a wait, so no wait is long.
        with contextlib.suppress(TimeoutError):
            for future in as_completed(list(under_way), _LONGEST_WAIT):
                yield future
                del under_way[future]


def _salvage(under_way: UnderWay, cancellable: list[Future]) -> None:
    """Cancel the calls that have not started, where that is safe, and save the others' scores.

    A running call has already been paid for, so it is worth the wait. A second interrupt abandons
    it.
    """
    try:
        for future in cancellable:
            if future.cancel():
                del under_way[future]
        for future in _as_done(under_way):
            if not future.cancelled() and future.exception() is None:
                with contextlib.suppress(TypeError, ValueError):  # report only the first error
                    _take(under_way[future], future.result(), under_way)
    finally:
        for future in under_way:
            future.cancel()


def _submit(executor: ExecutorLike, make: Callable[[], object]) -> Future:
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if _package_of(executor) == "distributed":  # by default Dask merges identical calls
        return executor.submit(make, pure=False)  # type: ignore[call-arg]
    return executor.submit(make)


def _cancels_only_the_unstarted(executor: ExecutorLike) -> bool:
    """Return whether this executor's `cancel` is known to leave running calls alone.

    Dask, for example, reports a running call as cancelled, lets it run on, and drops its score.
    """
    is_standard = isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)
    return is_standard or _package_of(executor) == "loky"


def _package_of(executor: object) -> str:
    return type(executor).__module__.partition(".")[0]
