"""Work that cannot travel, a cluster that grows, and a log that shows progress."""

import functools
import itertools
import multiprocessing
import pickle
import re
import sys
import time
import types
from concurrent.futures import ProcessPoolExecutor

import pytest

from bandit_gym import UsageWarning, evaluate
from bandit_gym._engine import Job, resolve_env
from bandit_gym._workers import pickling, progress
from bandit_gym.agents import HeadStart
from helpers import EpsilonGreedy, assert_same

WHERE = {"horizon": 10, "trials": 40}
AGENT = """
class Mine:
    def reset(self, problem, rng): self.rng = rng
    def act(self): return int(self.rng.integers(2))
    def observe(self, arm, reward): pass
    def recommend(self):
"""
CACHED = "import functools\n@functools.cache\ndef pick(): return 1"
SOURCES = {
    "functools.cache": f"{CACHED}{AGENT}        return pick()",
    "far_helper": f"{AGENT}        import far_helper\n        return far_helper.ARM",
    "lock": f"import threading\nLOCK = threading.Lock(){AGENT}        with LOCK: return 1",
}


@pytest.fixture(params=SOURCES)
def stranded(request, monkeypatch):
    """An agent as a script would define it, and the cause that a message has to name."""
    monkeypatch.setitem(sys.modules, "far_helper", types.ModuleType("far_helper"))
    sys.modules["far_helper"].ARM = 1
    monkeypatch.setitem(sys.modules, "__main__", script := types.ModuleType("__main__"))
    exec(SOURCES[request.param], vars(script))
    return script.Mine(), request.param


def test_locally_it_runs_here_with_a_warning(stranded):
    agent, cause = stranded
    with pytest.warns(UsageWarning, match=f"this process.*{cause}") as caught:
        results = evaluate([agent, EpsilonGreedy()], **WHERE, workers=2)
    assert len(caught) == 1
    assert_same(results, evaluate([agent, EpsilonGreedy()], **WHERE, workers=1))


@pytest.fixture(scope="module")
def elsewhere():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_on_an_executor_the_cause_is_named(elsewhere, stranded):
    agent, cause = stranded
    with pytest.raises(TypeError, match=f"'Mine'.*cannot be sent.*{cause}"):
        evaluate(agent, **WHERE, executor=elsewhere)


def test_a_worker_follows_a_global_that_changes_and_changes_back(elsewhere):
    script = {"__name__": "__main__"}
    exec(f"import numba; pick = numba.njit(lambda: A){AGENT}        return pick() + B", script)
    for script["A"], script["B"] in (0, 0), (1, 0), (1, 2), (1, 0):
        results = evaluate(script["Mine"](), horizon=1, trials=1, executor=elsewhere)
        assert results.trials.recommended.item() == script["A"] + script["B"]


class Slow(EpsilonGreedy):
    def recommend(self):
        time.sleep(0.1)
        return 0


@pytest.mark.slow
def test_a_cluster_is_shown_enough_work_to_grow():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        cluster.adapt(minimum=1, maximum=4, interval="100ms", wait_count=1000)
        with distributed.Client(cluster) as client:
            evaluate(Slow(0), horizon=1, trials=200, executor=client)
            assert len(client.nthreads()) > 1


@pytest.mark.parametrize(("show", "logs"), [(None, True), (False, False)])
def test_a_long_run_logs_a_line_now_and_then(monkeypatch, capsys, show, logs):
    clock = types.SimpleNamespace(monotonic=functools.partial(next, itertools.count(0, 4)))
    monkeypatch.setattr(progress, "time", clock)
    evaluate(EpsilonGreedy(), horizon=5, trials=300, workers=1, progress=show)
    out, err = capsys.readouterr()
    assert (out, bool(re.search("300 trials.*0:00:20", err))) == ("", logs)


def test_the_pauses_grow(monkeypatch, capsys):
    monkeypatch.setattr(
        progress, "time", types.SimpleNamespace(monotonic=itertools.count().__next__)
    )
    with progress.progress_bar(None, 900, "steps") as advance:
        for _ in range(900):
            advance(1)
    counts = [int(line.split()[0]) for line in capsys.readouterr().err.splitlines()]
    assert counts == [20, 60, 140, 300, 600, 900]


def test_a_job_that_has_compiled_is_sent_without_its_runner():
    setting = resolve_env("BernoulliBandit-v0", {}).setting
    job = Job("ours", HeadStart(), setting, None, "compiled", seed=0, traced=0)
    job.prepare()
    assert job._runner is not None
    assert pickle.loads(pickle.dumps(job))._runner is None


@pytest.mark.parametrize("is_alive", [True, False])
def test_on_windows_a_worker_watches_its_parent_and_not_its_id(monkeypatch, is_alive):
    parent = types.SimpleNamespace(is_alive=lambda: is_alive)
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: parent)
    monkeypatch.setattr(pickling, "os", types.SimpleNamespace(name="nt", getppid=lambda: 7))
    assert pickling._is_alive(7) is is_alive
