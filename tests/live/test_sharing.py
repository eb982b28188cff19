"""One experiment's file, used at once by threads and processes, as by a web server."""

import multiprocessing
import os
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest

from helpers import ROOT, python
from live.test_store import Counting, counting, format_1

# Each reward names its process, thread and turn. A line is written whole, or not at all.
SERVER = """
import itertools, os, sys, threading
from live.test_store import counting

path, process = sys.argv[1], int(sys.argv[2])

def serve(thread):
    for turn in itertools.count():
        number = (3 * process + thread) * 10**4 + turn
        try:
            live = counting(path)
            live.observe(turn % 2, number / 10**6)
            os.write(1, b"saved %d\\n" % number)
            if turn % 5 == thread:
                live.report() if thread else live.backup(f"{path}.{process}.copy")
        except Exception as error:
            os.write(1, f"raised {error!r}\\n".encode())

for thread in range(3):
    threading.Thread(target=serve, args=[thread]).start()
"""


def start_server(path, number):
    command = [sys.executable, "-W", "ignore", "-c", SERVER, path, str(number)]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)


def serve_and_die(path, numbers):
    """The lines of each server in turn, killed after some."""
    lines = []
    for number in numbers:
        with start_server(path, number) as server:
            try:
                lines += [server.stdout.readline() for _ in range(60 + 17 * number)]
            finally:
                server.kill()
            lines += server.stdout.readlines()
    return lines


@pytest.mark.slow
@pytest.mark.parametrize("begins_in_format_1", [False, True])
def test_threads_processes_reports_and_kills_lose_nothing(tmp_path, begins_in_format_1):
    path = tmp_path / "shared.db"
    if begins_in_format_1:
        agent = {"class": "Counting", "parameters": {}}
        format_1(path, pulls=[], n_arms=2, horizon=10**6, agent=agent)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(serve_and_die, [path] * 2, [(0, 3), (2, 1)])
    assert [line for line in first + second if not line.startswith("saved")] == []
    saved = {int(line.split()[1]) for line in first + second}
    stored = [round(reward * 10**6) for _, reward in counting(path).history]
    assert saved <= set(stored)
    assert len(set(stored)) == len(stored) <= len(saved) + 4 * 3  # one under way in each thread
    for copy in tmp_path.glob("*.copy"):
        copied = counting(copy).history
        assert copied == counting(path).history[: len(copied)]
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.fixture
def writing(tmp_path, monkeypatch):
    """A file, a thread pool of which one is in the middle of a write, and what lets it finish."""
    live, begun, finish = counting(tmp_path / "x.db"), threading.Event(), threading.Event()

    def observe(agent, arm, reward):
        agent.t += 1
        if not begun.is_set():
            begun.set()
            finish.wait(60)

    live.observe(0, 0)
    monkeypatch.setattr(Counting, "observe", observe)
    with ThreadPoolExecutor(2) as pool:
        pool.submit(live.observe, 1, 1)
        assert begun.wait(60)
        yield tmp_path / "x.db", pool, finish
        finish.set()


def test_opening_in_one_thread_does_not_unlock_anothers_write(writing):
    path, pool, finish = writing
    opening = pool.submit(counting, path)
    wait([opening], timeout=0.3)
    intruder = f"""
import sqlite3
try:
    sqlite3.connect({str(path)!r}, timeout=0).execute("BEGIN IMMEDIATE")
except sqlite3.OperationalError as error:
    print(error)
"""
    assert "locked" in python(intruder)
    finish.set()
    assert opening.result().history == [(0, 0), (1, 1)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_process_forked_during_a_write_can_write(writing):
    path, _, finish = writing
    threading.Timer(0.3, finish.set).start()
    child = multiprocessing.get_context("fork").Process(target=lambda: counting(path).observe(0, 1))
    child.start()
    child.join(10)
    child.kill()
    assert (child.exitcode, counting(path).history) == (0, [(0, 0), (1, 1), (0, 1)])
