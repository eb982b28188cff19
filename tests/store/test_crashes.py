"""Real processes, interrupted and killed."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from bandit_gym import StorageWarning, evaluate, load_results
from bandit_gym import agents as a
from helpers import ROOT, EpsilonGreedy, assert_same

PATIENCE = 120


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def start(interruptible):
    processes = []

    def launch(*arguments):
        command = [sys.executable, "-m", "bandit_gym", "run", *map(str, arguments)]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=ROOT / "tests", **pipes))
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def parts(folder):
    return len(list(folder.glob("trials/*.parquet")))


@pytest.mark.slow
def test_a_run_killed_at_several_moments_ends_like_an_unbroken_one(start, tmp_path):
    command = ("-a", "x=ThompsonSampling", "--trials", 10**6, "--workers", 2, "--out", tmp_path)
    moments = [
        (signal.SIGKILL, lambda _: (tmp_path / "manifest.json").exists()),
        (signal.SIGKILL, lambda before: parts(tmp_path) > before),
        (signal.SIGINT, lambda before: parts(tmp_path) > before),
        (signal.SIGKILL, lambda before: parts(tmp_path) > before),
    ]
    for kind, reached in moments:
        before, process = parts(tmp_path), start(*command, "--horizon", 3000)
        wait_for(lambda: reached(before))  # noqa: B023
        if before:
            with pytest.raises(FileExistsError, match="another process"):
                evaluate({"x": a.ThompsonSampling()}, horizon=3000, out=tmp_path)
        process.send_signal(kind)
        assert process.wait(PATIENCE) == (130 if kind == signal.SIGINT else -kind)
    with pytest.warns(StorageWarning, match="unfinished"):
        stored = load_results(tmp_path).trials.trial
    trials = stored.max() + 100
    common = {"agents": {"x": a.ThompsonSampling()}, "horizon": 3000, "trials": trials}
    assert_same(evaluate(**common, out=tmp_path), evaluate(**common))
    assert sorted(pd.read_parquet(tmp_path / "trials").trial) == list(range(trials))


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["BoBWLilUCB", "UCB1", "KLUCB", "RoundRobin", "Exp3P"])
def test_ctrl_c_gets_into_compiled_code(start, tmp_path, agent):
    evaluate(getattr(a, agent)(), trials=1)  # so that it is compiled already
    process = start("-a", agent, "--horizon", 10**12, "--out", tmp_path)  # hours of work
    wait_for(lambda: len(os.listdir(tmp_path)) > 1)
    time.sleep(2)
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 130
    assert "Traceback" not in process.stderr.read()


@pytest.mark.slow
@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGKILL])
def test_worker_processes_end_with_their_parent(start, tmp_path, kind):
    psutil = pytest.importorskip("psutil")
    agent = "x=helpers:EpsilonGreedy"
    process = start("-a", agent, "-T", 200, "--trials", 10**6, "--workers", 2, "--out", tmp_path)
    wait_for(lambda: parts(tmp_path))
    workers = psutil.Process(process.pid).children()
    process.send_signal(kind)
    process.wait(PATIENCE)

    def ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(ended, workers)))
    assert len(workers) >= 2
    common = {"agents": {"x": EpsilonGreedy()}, "horizon": 200, "trials": 120, "workers": 1}
    assert_same(evaluate(**common, out=tmp_path), evaluate(**common))
