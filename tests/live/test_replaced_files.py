"""A file that is restored, started over or locked while an experiment has it open."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from bandit_gym import AdviceWarning, LiveExperiment, Problem, StorageWarning
from bandit_gym import agents as a
from bandit_gym._live.storage import database
from helpers import ROOT, python
from live.test_store import counting, rows


def opened(path, agent=a.RoundRobin):
    return LiveExperiment(agent(), Problem(2, 1000), path)


def append(path, *events):
    """Write as a handle of an earlier release did, whatever the file had become."""
    with closing(sqlite3.connect(path)) as db, db:
        db.executemany("INSERT INTO events (event) VALUES (?)", [[json.dumps(x)] for x in events])


@pytest.mark.parametrize("how", ["restored", "started over"])
def test_a_handle_refuses_a_file_that_has_gone_another_way(tmp_path, how):
    old = opened(path := tmp_path / "x.db")
    old.next_batch(4)
    old.backup(copy := tmp_path / "copy.db")
    old.next_batch(6)
    if how == "restored":
        shutil.copy(copy, path)
    else:
        path.unlink()
        opened(path).next_batch(4)
    opened(path).record(1, totals=[1, 2])
    before = rows(path)
    for call in (lambda: old.record(2, totals=[0, 3]), lambda: old.next_batch(2), old.report):
        with pytest.raises(ValueError, match=r"replaced.*LiveExperiment again"):
            call()
    assert rows(path) == before
    assert opened(path).report().table["mean"].tolist() == [0.5, 1]


def test_it_notices_though_the_last_events_are_alike(tmp_path):
    old = counting(path := tmp_path / "x.db")
    old.observe(0, 1)
    old.observe(1, 1)
    path.unlink()
    for arm in (0, 1):
        counting(path).observe(arm, arm)
    with pytest.raises(ValueError, match="replaced"):
        old.observe(0, 1)


def test_a_file_that_still_holds_all_that_was_seen_is_the_same_file(tmp_path):
    old = counting(path := tmp_path / "x.db")
    old.observe(0, 1)
    path.unlink()
    for arm in (0, 1):
        counting(path).observe(arm, 1)
    old.observe(0, 0.5)
    assert counting(path).history == old.history == [(0, 1), (1, 1), (0, 0.5)]


def test_a_batch_that_the_file_never_handed_out_is_refused(tmp_path):
    lost = opened(path := tmp_path / "x.db").next_batch(6)
    path.unlink()
    (new := opened(path)).next_batch(8)
    with pytest.raises(ValueError, match="not the batch 1"):
        new.record(lost, {0: [1, 1, 0]})


TOTALS = {"kind": "totals", "arms": [0, 1], "counts": [2, 2], "totals": [2, 0]}


@pytest.mark.parametrize(
    "stray",
    [
        TOTALS | {"batch": 2},
        TOTALS | {"batch": 1},
        TOTALS | {"kind": "correct", "batch": 1, "counts": [3, 3], "replaced": [0, 1]},
        {"kind": "abandon", "batch": 2},
        {"kind": "batch", "arms": [0, 2], "counts": [1, 1]},
        {"kind": "batch", "arms": [0], "counts": [997]},
        {"kind": "pull", "suggested": 2, "arm": 2, "reward": 1},
        {"kind": "retire", "arm": 0},
        {"kind": "add", "label": "1"},
    ],
    ids=lambda event: event["kind"],
)
def test_a_damaged_file_opens_with_its_good_results_and_carries_on(tmp_path, cli, stray):
    live = opened(path := tmp_path / "x.db")
    live.record(live.next_batch(4), totals=[1, 2])
    append(path, stray)
    with pytest.warns(StorageWarning, match="event 3.*left out"):
        live = opened(path)
    live.record(live.next_batch(2), totals=[1, 0])
    with pytest.warns(AdviceWarning, match="event 3"):
        assert live.report().table["mean"].tolist() == pytest.approx([2 / 3, 2 / 3])
    status, out, _ = cli("report", path)
    assert (status, "event 3" in out) == (0, True)


def test_a_file_with_another_historys_batch_can_be_read(tmp_path):
    live = opened(path := tmp_path / "x.db")
    live.record(live.next_batch(4), totals=[1, 2])
    append(path, {"kind": "batch", "arms": [0], "counts": [6]})
    with pytest.warns(StorageWarning, match="read but not carried on.*batch 2"):
        live = opened(path)
    assert live.report().table["mean"].tolist() == [0.5, 1]
    with pytest.raises(ValueError, match="not carried on"):
        live.next_batch(2)


@pytest.fixture
def lock():
    """Has another process lock a file, until the test ends."""
    holders = []

    def hold(path, mode):
        code = f"import sqlite3; (db := sqlite3.connect({str(path)!r})).execute('BEGIN {mode}')"
        command = [sys.executable, "-c", f"{code}; print(flush=True); input()"]
        holders.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        holders[-1].stdout.readline()

    yield hold
    for holder in holders:
        holder.communicate(b"\n")


def test_a_backup_gives_up_on_a_locked_copy(tmp_path, lock, monkeypatch):
    monkeypatch.setattr(database, "_PATIENCE", 0.3)
    live = counting(tmp_path / "x.db")
    live.observe(0, 1)
    live.backup(copy := tmp_path / "copy.db")
    live.observe(1, 1)
    lock(copy, "IMMEDIATE")
    with pytest.raises(OSError, match=r"kept .*copy\.db locked"):
        live.backup(copy)
    assert len(rows(copy)) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="it sends itself SIGINT")
def test_ctrl_c_ends_every_wait_for_a_lock(tmp_path, lock):
    live = counting(path := tmp_path / "x.db")
    live.observe(0, 1)
    live.backup(copy := tmp_path / "copy.db")
    lock(path, "IMMEDIATE")
    lock(copy, "IMMEDIATE")
    waiting = f"""
import faulthandler, os, signal, threading
from bandit_gym._live.storage import database
from live.test_store import counting

signal.signal(signal.SIGINT, signal.default_int_handler)
database._PATIENCE = 10**5
live = counting({str(path)!r})
faulthandler.dump_traceback_later(60, exit=True)
for call in (lambda: live.backup({str(copy)!r}), lambda: live.observe(0, 1)):
    try:
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        call()
    except KeyboardInterrupt:
        print("stopped")
"""
    assert python(waiting, cwd=ROOT / "tests").split() == ["stopped"] * 2


def test_a_commit_asks_macos_to_reach_the_disk(tmp_path):
    with database.connect(tmp_path / "x.db") as db:
        assert db.execute("PRAGMA fullfsync").fetchone() == (1,)
