"""The file of a real experiment: crashes, other writers, links, and earlier formats."""

import json
import os
import pickle
import shutil
import sqlite3
import stat
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from bandit_gym import LiveExperiment, Problem, find_best
from bandit_gym import agents as a
from helpers import ROOT

SAVED = ROOT / "tests" / "saved"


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
        patch.setattr("bandit_gym._live.storage.database.insert", lambda *_: 1 / 0)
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
    live.retire("red")
    with closing(sqlite3.connect(path)) as db:  # an older release must not skip the new event
        assert db.execute("PRAGMA user_version").fetchone() == (3,)


def test_format_3_opens_whole_and_carries_on(tmp_path):
    path = shutil.copy(SAVED / "format-3/live.db", tmp_path)
    live = LiveExperiment(a.ThompsonSampling(), Problem(3, 60, batch_size=6), path, seed=1)
    assert (live.labels, live.retired) == (("red", "green", "blue", "gold"), ("red",))
    assert live.corrections.to_numpy().tolist() == [
        [1, "green", 2, 2, 2, 1],
        [2, "green", 4, 3, 4, 4],
    ]
    table = live.report().table
    assert table.pulls.to_dict() == {"red": 4, "green": 9, "blue": 2, "gold": 2}
    assert table.pending.tolist() == [0, 0, 1, 0]
    assert (table["mean"] * table.pulls).tolist() == pytest.approx([1, 7, 1, 1])
    assert "red" not in live.next_batch().order


def test_a_search_on_cases_in_format_3_carries_on(tmp_path):
    path, calls = shutil.copy(SAVED / "format-3/cases.db", tmp_path), []

    def score(divisor, number):
        calls.append(number)
        return number % divisor == 0

    report = find_best(score, [2, 3], 100, cases=range(12), out=path)
    assert report.table["mean"].to_dict() == pytest.approx({2: 6 / 12, 3: 4 / 12})
    assert len(calls) == 24 - 10


def test_other_files_are_refused_and_left_alone(tmp_path, write):
    counting(ours := tmp_path / "ours.db").observe(0, 1)
    with sqlite3.connect(theirs := tmp_path / "theirs.db") as db:
        db.execute("CREATE TABLE customers (name)")
    with sqlite3.connect(newer := shutil.copy(ours, tmp_path / "newer.db")) as db:
        db.execute("PRAGMA user_version = 4")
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


def die(code):
    """Run code that ends by killing its own process."""
    start = f"import os, sys; sys.path.insert(0, {str(ROOT / 'tests')!r})\n"
    assert subprocess.run([sys.executable, "-c", start + code]).returncode == -9


@pytest.mark.slow
@pytest.mark.parametrize("step", ["shutil.copystat", "database.insert"])
def test_what_a_killed_migration_leaves_is_taken_up(tmp_path, step):
    agent = {"class": "Counting", "parameters": {}}
    path = format_1(tmp_path / "x", pulls=[[0, 0, 1.0]], n_arms=2, horizon=10**6, agent=agent)
    die(f"""
import shutil
from bandit_gym._live.storage import database
from live.test_store import counting
{step} = lambda *_: os.kill(os.getpid(), 9)
counting({str(path)!r}).observe(1, 0.5)
""")
    counting(path).observe(1, 0)
    assert counting(path).history == [(0, 1), (1, 0)]
    assert {file.name for file in tmp_path.iterdir()} - {".x.lock"} == {"x", "x.format-1"}


@pytest.fixture
def unprivileged():
    """A folder that anyone can reach, and a function that gives up root's power over it."""
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder), lambda: os.seteuid(user or 65534)
        os.seteuid(user)


def test_a_read_only_folder_can_be_read_and_says_why_it_cannot_be_written(unprivileged):
    folder, give_up_root = unprivileged
    agent = {"class": "Counting", "parameters": {}}
    format_1(folder / "old", pulls=[[0, 0, 1.0]], n_arms=2, horizon=10**6, agent=agent)
    counting(folder / "new").observe(0, 1)
    for file in folder.iterdir():
        file.chmod(0o666)
    folder.chmod(0o555)
    give_up_root()
    assert counting(folder / "old").history == counting(folder / "new").history == [(0, 1)]
    for call in (
        lambda: counting(folder / "old").observe(1, 1),
        lambda: counting(folder / "new").observe(1, 1),
        lambda: counting(folder / "new").backup(folder / "copy"),
        lambda: find_best(float, [0, 1], 2, out=folder / "search"),
    ):
        with pytest.raises(OSError, match="folder may be written to"):
            call()


def test_a_copy_made_after_a_crash_needs_the_journal_and_says_so(tmp_path):
    counting(path := tmp_path / "x.db").observe(0, 1)
    die(f"""
import sqlite3
db = sqlite3.connect({str(path)!r})
db.execute("PRAGMA cache_size = 1")  # so that half of the write reaches the file
db.execute("UPDATE experiment SET header = 0 || header")
db.executemany("INSERT INTO events (event) VALUES (?)", [["?" * 100]] * 3000)
os.kill(os.getpid(), 9)
""")
    copy = shutil.copy(path, tmp_path / "copy.db")
    with pytest.raises(ValueError, match=r"damaged.*copy\.db-journal.*backup\(path\)"):
        counting(copy)
    shutil.copy(tmp_path / "x.db-journal", tmp_path / "copy.db-journal")
    assert counting(copy).history == [(0, 1)]


def rows(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT * FROM events").fetchall()


def test_a_backup_is_whole_and_replaces_only_an_earlier_one(tmp_path, write):
    live, copy = counting(path := tmp_path / "x.db"), tmp_path / "copy.db"
    live.backup(tmp_path / "empty.db")
    assert counting(tmp_path / "empty.db").history == []
    for reward in (0, 1):
        live.observe(reward, reward)
        path.chmod(0o600)
        live.backup(copy)
    assert (rows(copy), stat.S_IMODE(copy.stat().st_mode)) == (rows(path), 0o600)
    counting(copy).observe(0, 0.5)
    for other in (copy, write("notes"), path):
        before = other.read_bytes()
        with pytest.raises((FileExistsError, ValueError), match="new name"):
            live.backup(other)
        assert other.read_bytes() == before


def test_a_backup_leaves_format_1_as_it_is(tmp_path):
    original = (path := format_1(tmp_path / "live.json")).read_bytes()
    live = LiveExperiment(a.ThompsonSampling(), Problem(3, 10), path)
    for _ in range(2):
        live.backup(tmp_path / "copy")
    copy = LiveExperiment(a.ThompsonSampling(), Problem(3, 10), tmp_path / "copy")
    assert (copy.history, path.read_bytes()) == (live.history, original)
    live.observe(0, 1)
    live.backup(tmp_path / "copy")
    assert len(copy.history) == 5
