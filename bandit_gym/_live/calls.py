"""Calling the user's function for a batch, here or on an executor, and keeping what it returns."""

import concurrent.futures
from collections.abc import Callable, Mapping
from typing import Any

from bandit_gym._workers import ExecutorLike

Keep = Callable[[int, object], None]


def call_each(
    score: Callable[[Any], object],
    candidates: Mapping[int, object],
    executor: ExecutorLike | None,
    keep: Keep,
) -> None:
    """Gives `keep` each key and its candidate's score as it comes, whatever else goes wrong."""
    if executor is None:
        for key, candidate in candidates.items():
            keep(key, score(candidate))
        return
    if hasattr(executor, "get_executor"):  # Dask would make equal calls once
        executor = executor.get_executor(pure=False)
    futures: dict[concurrent.futures.Future, int] = {}
    try:
        for key, candidate in candidates.items():
            futures[executor.submit(score, candidate)] = key
        for future in concurrent.futures.as_completed(list(futures)):
            keep(futures[future], future.result())
            del futures[future]
    finally:
        _salvage(futures, keep)


def _salvage(futures: dict[concurrent.futures.Future, int], keep: Keep) -> None:
    """Calls under way are paid for, so wait for them. A second interrupt gives them up."""
    started = [future for future in futures if not future.cancel()]
    for future in concurrent.futures.as_completed(started):
        if future.exception() is None:
            try:
                keep(futures[future], future.result())
            except (TypeError, ValueError):  # the first failure is the one reported
                continue
