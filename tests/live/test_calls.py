"""Scores that are `async`, or run on a cluster: every call that was paid for is kept."""

import asyncio
import concurrent.futures
import signal
import threading
import time
from pathlib import Path

import pytest

from bandit_gym import find_best
from bandit_gym._live.find_best import calls


class Service:
    """Counts the calls under way and those answered. It can fail once."""

    def __init__(self, fail_at=None, error=ConnectionError):
        self.fail_at, self.error = fail_at, error
        self.begun = self.under_way = self.most = self.answered = 0

    async def __call__(self, arm, *case):
        self.begun += 1
        if self.begun == self.fail_at:
            raise self.error
        self.under_way += 1
        self.most = max(self.most, self.under_way)
        await asyncio.sleep(0.05)
        self.under_way -= 1
        self.answered += 1
        return arm == "good"


@pytest.mark.parametrize("cases", [None, range(100)])
@pytest.mark.parametrize("in_a_loop", [False, True])
def test_an_async_score_runs_a_batch_at_a_time(in_a_loop, cases):
    service, barrier = Service(), asyncio.Barrier(8)

    async def score(arm, *case):
        await asyncio.wait_for(barrier.wait(), 20)
        return await service(arm)

    def search():
        return find_best(score, ["good", "bad"], 64, batch_size=8, cases=cases)

    async def cell():
        return search()

    assert (asyncio.run(cell()) if in_a_loop else search()).winner == "good"
    assert (service.most, service.answered) == (8, 64)


def test_a_semaphore_serves_one_search_after_another():
    service, limit = Service(), asyncio.Semaphore(2)

    async def limited(arm):
        async with limit:
            return await service(arm)

    for _ in range(2):
        find_best(lambda arm: limited(arm), ["good", "bad"], 6, batch_size=6)
    assert (service.most, service.answered) == (2, 12)


@pytest.mark.parametrize("error", [ConnectionError, KeyboardInterrupt])
def test_when_one_async_call_fails_the_others_are_kept(error, tmp_path):
    service, how = Service(11, error), {"batch_size": 8, "out": tmp_path}
    with pytest.raises(error) as caught:
        find_best(service, ["good", "bad"], 24, **how)
    assert caught.value.report.table.pulls.sum() == service.answered == 15
    assert (
        find_best(service, ["good", "bad"], 24, **how).table.pulls.sum() == service.answered == 24
    )


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1, threads_per_worker=4, processes=False, dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def billed(folder, trouble):
    """Leaves a file for each answer. The first call meets trouble while others are under way."""

    def score(arm):
        try:
            Path(folder, "first").touch(exist_ok=False)
        except FileExistsError:
            time.sleep(0.4)
        else:
            time.sleep(0.1)
            if trouble is ConnectionError:
                raise trouble
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        Path(folder, f"paid-{threading.get_ident()}-{time.time_ns()}").touch()
        return arm == "good"

    return score


@pytest.mark.slow
@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("trouble", [ConnectionError, KeyboardInterrupt])
@pytest.mark.parametrize("as_executor", [False, True])
def test_on_dask_calls_under_way_are_kept(client, trouble, as_executor, tmp_path):
    executor = client.get_executor() if as_executor else client
    score = billed(str(tmp_path), trouble)
    how = {"batch_size": 8, "executor": executor, "out": tmp_path / "scores.db"}
    with pytest.raises(trouble) as caught:
        find_best(score, ["good", "bad"], 16, **how)
    assert caught.value.report.table.pulls.sum() == len(list(tmp_path.glob("paid-*"))) >= 3
    assert find_best(score, ["good", "bad"], 16, **how).table.pulls.sum() == 16
    assert len(list(tmp_path.glob("paid-*"))) == 16


def test_no_wait_for_a_call_is_endless(monkeypatch):
    """On Windows, Ctrl-C is noticed only between waits."""
    timeouts = []

    def as_completed(futures, timeout=None):
        timeouts.append(timeout)
        return concurrent.futures.as_completed(futures, timeout)

    def score(arm):
        time.sleep(0.05)
        return arm

    monkeypatch.setattr(calls, "as_completed", as_completed)
    monkeypatch.setattr(calls, "_LONGEST_WAIT", 0.001)
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        found = find_best(score, [0, 1], 4, batch_size=2, executor=pool)
    assert (found.table["pulls"].sum(), set(timeouts)) == (4, {0.001})
