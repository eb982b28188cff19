"""The file of a real experiment: crashes, other writers, links, and earlier formats."""

import json
import pickle
import shutil
import sqlite3
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from bandit_gym import LiveExperiment, Problem
from bandit_gym import agents as a
from helpers import ROOT

SAVED = ROOT / "tests" / "saved"

WRITER = """
import sys
from bandit_gym import LiveExperiment, Problem
from live.test_store import Counting

live = LiveExperiment(Counting(), Problem(2, 10**6), sys.argv[1])
for k in range(10**5):
    live.observe(int(sys.argv[2]), k / 10**5)
    print(k, flush=True)
"""


class Counting:
    """Takes turns, and counts how often any copy of it is made or taught."""

    work = 0

    def reset(self, problem, rng):
        self.t, self.n_arms = 0, problem.n_arms

    def act(self):
        return self.t % self.n_arms

    def observe(self, arm, reward):
        if reward == 0.987654:
            raise ArithmeticError
        self.t += 1
        Counting.work += 1

    recommend = act

    def __getstate__(self):
        Counting.work += 1
        return vars(self)


def counting(path):
    return LiveExperiment(Counting(), Problem(2, 10**6), path)


def format_1(path, **changes):
    path.write_text(json.dumps(json.loads((SAVED / "format-1/live.json").read_text()) | changes))
    return path


@pytest.mark.slow
def test_two_writers_that_are_killed_lose_nothing_acknowledged(tmp_path):
    path = tmp_path / "shared.db"
    start = f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r})\n{WRITER}"
    commands = ([sys.executable, "-c", start, path, arm] for arm in "01")
    writers = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    acknowledged = []
    try:
        for writer in writers:
            assert all(writer.stdout.readline() for _ in range(25))
            writer.kill()
    finally:
        for writer in writers:
            writer.kill()
            acknowledged.append(25 + len(writer.communicate()[0].split()))
    history = counting(path).history
    for arm, count in enumerate(acknowledged):
        rewards = [reward for pulled, reward in history if pulled == arm]
        assert rewards[:count] == [k / 10**5 for k in range(count)]
        assert len(rewards) <= count + 1


def test_objects_and_threads_share_a_file(tmp_path):
    first, second = counting(tmp_path / "x.db"), counting(tmp_path / "x.db")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: (first, second)[k % 2].observe(0, k / 40), range(40)))
    assert sorted(first.history) == sorted(second.history) == [(0, k / 40) for k in range(40)]
    assert pickle.loads(pickle.dumps(first)).history == first.history


def test_recording_touches_no_more_after_many_pulls(tmp_path):
    pulls = [[t % 2, t % 2, 0.5] for t in range(20_000)]
    header = {"n_arms": 2, "horizon": 10**6, "agent": {"class": "Counting", "parameters": {}}}
    live = counting(path := format_1(tmp_path / "long.json", pulls=pulls, **header))
    live.observe(0, 1)
    live.act()
    before, work = path.read_bytes(), Counting.work
    live.observe(live.act(), 1)
    after = path.read_bytes()
    changed = sum(before[k : k + 4096] != after[k : k + 4096] for k in range(0, len(after), 4096))
    assert (Counting.work - work, len(live.history)) == (1, 20_002)
    assert changed <= 4 < len(after) / 4096 / 50


def test_a_failure_of_the_agent_or_the_disk_changes_nothing(tmp_path):
    live = counting(tmp_path / "folder" / "x.db")
    with pytest.raises(OSError, match="folder exists"):
        live.observe(0, 1)
    (tmp_path / "folder").mkdir()
    live.observe(0, 1)
    with pytest.raises(ArithmeticError):
        live.observe(1, 0.987654)
    assert (live.history, live.act()) == ([(0, 1)], 1)
    (tmp_path / "folder" / "x.db").unlink()
    with pytest.raises(ValueError, match="has lost results"):
        live.observe(1, 1)


def test_format_1_carries_on_and_the_original_is_kept(tmp_path):
    path = shutil.copy(SAVED / "format-1/live.json", tmp_path / "real.json")
    original, link = path.read_bytes(), tmp_path / "link.json"
    path.chmod(0o640)
    link.symlink_to(path)
    live, other = (LiveExperiment(a.ThompsonSampling(), Problem(3, 10), link) for _ in range(2))
    with pytest.raises(ValueError, match=r"reward.*\[0, 1\]"):
        live.observe(0, 2)
    assert live.report().table.pulls.tolist() == [1, 1, 2]
    assert path.read_bytes() == original
    suggested = []
    while not live.done:
        suggested.append(live.act())
        live.observe(live.act(), len(suggested) % 2)
    assert suggested == [2] * 6  # as the release that wrote the file carries on
    assert other.history == live.history
    assert LiveExperiment(a.ThompsonSampling(), Problem(3, 10), path).history == live.history
    kept = tmp_path / "real.json.format-1"
    assert (kept.read_bytes(), link.is_symlink()) == (original, True)
    assert {stat.S_IMODE(file.stat().st_mode) for file in (path, kept)} == {0o640}


def test_a_migration_that_fails_leaves_the_original(tmp_path, monkeypatch):
    original = (path := format_1(tmp_path / "live.json")).read_bytes()
    (tmp_path / "live.json.format-1").write_text("someone else's")
    live = LiveExperiment(a.ThompsonSampling(), Problem(3, 10), path, labels=["x", "y", "z"])
    with monkeypatch.context() as patch:
        patch.setattr("bandit_gym._live.log._insert", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            live.observe(0, 1)
    assert path.read_bytes() == original
    live.observe("x", 1)
    assert LiveExperiment(a.ThompsonSampling(), Problem(3, 10), path).labels == ("x", "y", "z")
    assert (tmp_path / "live.json.format-1").read_text() == "someone else's"
    assert (tmp_path / "live.json.format-1.2").read_bytes() == original


def test_a_corrected_agents_file_opens_but_does_not_carry_on(tmp_path):
    agent = {"class": "ThompsonSampling", "parameters": {"sigma": 0.1}}
    original = (path := format_1(tmp_path / "live.json", agent=agent)).read_bytes()
    live = LiveExperiment(a.ThompsonSampling(sigma=0.1), Problem(3, 10), path)
    assert (len(live.history), live.recommend(), live.report().recommended) == (4, 2, 2)
    for carry_on in (live.act, lambda: live.observe(0, 1), lambda: live.next_batch(2)):
        with pytest.raises(ValueError, match=r"sigma.*Gaussian"):
            carry_on()
    assert path.read_bytes() == original


def test_an_agent_that_now_chooses_otherwise_is_refused(tmp_path):
    path = format_1(tmp_path / "live.json", pulls=[[0, 0, 1.0]])
    with pytest.raises(ValueError, match=r"pull 1.*arm 2"):
        LiveExperiment(a.ThompsonSampling(), Problem(3, 10), path)


def test_format_2_opens_whole_and_carries_on(tmp_path):
    path = shutil.copy(SAVED / "format-2/live.db", tmp_path)
    live = LiveExperiment(a.HeadStart(2), Problem(3, 20, batch_size=6), path, seed=1)
    table = live.report().table
    assert table.pulls.to_dict() == {"red": 2, "green": 7, "blue": 5}
    assert (table.pending.sum(), live.horizon, live.history[0]) == (4, 40, (1, 1))
    assert live.batches[2].order == ["blue", "blue", "red", "green", "red", "green"]
    live.record(live.next_batch(), [1] * 6)
    assert live.report().table.pulls.sum() == 20


def test_other_files_are_refused_and_left_alone(tmp_path, write):
    counting(ours := tmp_path / "ours.db").observe(0, 1)
    with sqlite3.connect(theirs := tmp_path / "theirs.db") as db:
        db.execute("CREATE TABLE customers (name)")
    with sqlite3.connect(newer := shutil.copy(ours, tmp_path / "newer.db")) as db:
        db.execute("PRAGMA user_version = 3")
        with pytest.raises(sqlite3.IntegrityError, match="only appended"):
            db.execute("DELETE FROM events")
    cases = {
        write("arm,reward\n"): "not a live",
        theirs: "not a live",
        newer: "upgrade bandit_gym",
        write(ours.read_bytes()[:5000], "cut.db"): "damaged",
    }
    for path, message in cases.items():
        before = path.read_bytes()
        with pytest.raises(ValueError, match=message):
            counting(path)
        assert path.read_bytes() == before
