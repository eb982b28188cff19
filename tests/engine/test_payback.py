"""Code is compiled only when it is needed, or will repay the time."""

import collections
import os

import pytest

from bandit_gym import agents, evaluate
from bandit_gym._engine import compiled, payback, stepping
from bandit_gym._engine.fast import phases
from helpers import python


@pytest.fixture
def paths(monkeypatch):
    """The paths that jobs choose, as in a new process with an empty cache."""
    chosen, choose = [], compiled._choose_path

    def recording(*arguments):
        path, scratch = choose(*arguments)
        chosen.append(path)
        return path, scratch

    monkeypatch.setattr(compiled, "_choose_path", recording)
    monkeypatch.setattr(payback, "_plain_seconds", collections.defaultdict(float))
    monkeypatch.setattr(payback, "has_code", lambda _: False)
    return chosen


def test_a_small_job_steps_and_a_large_one_does_not(paths):
    for horizon in (1000, 10**6):
        evaluate(agents.RoundRobin(), trials=200, horizon=horizon)
    assert paths == [stepping.play, phases.play]


def test_many_small_jobs_add_up(paths, monkeypatch):
    monkeypatch.setattr(payback, "LEAST_SHARE", 0.008)
    for _ in range(3):
        evaluate(agents.RoundRobin(), trials=200, horizon=1000)  # each is rated at 0.003 s
    assert paths == [stepping.play, stepping.play, phases.play]


@pytest.mark.slow
def test_what_a_first_run_compiles_and_what_the_next_process_reuses(tmp_path):
    def compiled_by(call):
        code = f"""
import numba.core.event, bandit_gym
from bandit_gym._engine import compiled
from bandit_gym.agents import RoundRobin
choose = compiled._choose_path
def recording(*arguments):
    found = choose(*arguments)
    print("path", found[0].__module__.rpartition(".")[2])
    return found
compiled._choose_path = recording
with numba.core.event.install_recorder("numba:compile") as recorder:
    bandit_gym.evaluate(RoundRobin(), trials=200, {call})
print(*(e.data["dispatcher"].py_func.__module__ for _, e in recorder.buffer))"""
        return python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})

    first = compiled_by("")
    assert "path stepping" in first
    assert ("_bernoulli" in first, "_gaussian" in first, "fast." in first) == (True, False, False)
    assert "_gaussian" in compiled_by("env='GaussianBandit-v0'")
    assert compiled_by("env='GaussianBandit-v0'").split() == ["path", "stepping"]
    assert "fast.phases" in compiled_by("horizon=10**6")
    assert compiled_by("").split() == ["path", "phases"]
