"""Stored work under later versions of Python, and after an upgrade of it."""

import dataclasses
import json
import sqlite3
import sys
from contextlib import closing
from typing import NamedTuple

import gymnasium as gym
import pytest

from bandit_gym import AdviceWarning, evaluate, find_best
from bandit_gym._core import disk
from bandit_gym._hashing import ObjectHash, by_old_rules
from helpers import EpsilonGreedy


@dataclasses.dataclass
class Question:
    text: str
    answer: int = 0


class Pair(NamedTuple):
    text: str
    answer: int


class Scaled(gym.RewardWrapper):
    factor: float = 1.0

    def reward(self, reward: float) -> float:
        return self.factor * reward


class Costlier(Scaled):
    factor: float = 0.5


def search(cases, out, budget=8, **more):
    return find_best(lambda arm, case: arm, [0, 1], budget, cases=cases, out=out, **more)


@pytest.mark.parametrize("kind", [Question, Pair])
def test_cases_with_annotations_are_told_apart(kind, tmp_path):
    cases = [kind(f"q{k}", k) for k in range(9)]
    assert ObjectHash(cases).unreadable == []
    search(cases, tmp_path)
    assert search(cases, tmp_path, 10).warnings == []
    with pytest.raises(ValueError, match="is not what was scored"):
        search([kind(f"other {k}", k) for k in range(9)], tmp_path, 12)


def test_the_old_rules_still_hash_annotations_as_their_release_did():
    is_same = by_old_rules(lambda: ObjectHash(Scaled).digest) == ObjectHash(Scaled).digest
    assert is_same == (sys.version_info < (3, 14))


def test_a_case_that_cannot_be_hashed_is_warned_of_on_resuming(tmp_path):
    def cases():
        return [(x for x in "ab") for _ in range(9)]

    assert search(cases(), tmp_path).warnings == []
    for resumed in (cases(), list(range(9))):
        with pytest.warns(AdviceWarning, match="4 cases cannot be checked"):
            search(resumed, tmp_path)
    assert search(cases(), tmp_path, check_arms=False).warnings == []


def run(out, wrapper=Scaled, agent=None):
    env = wrapper(gym.make("BernoulliBandit-v0", horizon=10))
    return evaluate({"mine": agent or EpsilonGreedy()}, env, trials=2, workers=1, out=out)


def test_an_unchanged_wrapper_with_annotations_resumes(tmp_path):
    assert run(tmp_path).trials.equals(run(tmp_path).trials)
    with pytest.raises(ValueError, match="different experiment"):
        run(tmp_path, Costlier)


@pytest.mark.parametrize("part", ["experiment", "agent", "agent of an earlier release"])
def test_a_run_stored_under_another_python_says_so(tmp_path, part):
    run(tmp_path)
    manifest = json.loads((file := tmp_path / "manifest.json").read_text())
    manifest["versions"]["python"], agent = "3.9.18", manifest["agents"]["mine"]
    if part == "experiment":
        digests = manifest["experiment"]["evidence"]["digests"]
        digests |= dict.fromkeys(digests, "of other bytecode")
    else:
        agent["evidence"]["surely"], agent["python"] = "of other bytecode", "3.9"
    if part.endswith("release"):
        del agent["python"]
    file.write_text(json.dumps(manifest))
    with pytest.raises(ValueError, match=r"stored under Python 3\.9, and this is 3\.\d\d"):
        run(tmp_path)


@pytest.mark.parametrize(
    ("python", "message"),
    [("3.9", r"stored under Python 3\.9.*check_arms"), (None, "or it was scored under another")],
)
def test_a_search_stored_under_another_python_says_so(tmp_path, python, message):
    cases = [Question(f"q{k}") for k in range(9)]
    search(cases, path := tmp_path / "search.db")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DROP TRIGGER no_update")
        event = json.loads(db.execute("SELECT event FROM events").fetchone()[0])
        event["cases"][0][1] = "of other bytecode"
        db.execute("UPDATE events SET event = ? WHERE number = 1", [json.dumps(event)])
        change = "json_replace(event, '$.python', ?)" if python else "json_remove(event, ?)"
        db.execute(f"UPDATE events SET event = {change}", [python or "$.python"])
    with pytest.raises(ValueError, match=message):
        search(cases, path)
    assert search(cases, path, 10, check_arms=False).table["pulls"].sum() == 10


def test_on_macos_a_saved_file_is_flushed_past_the_drives_cache(tmp_path, monkeypatch):
    fcntl, asked = pytest.importorskip("fcntl"), []
    with (tmp_path / "part").open("wb") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", lambda *arguments: asked.append(arguments))
        disk.sync(file.fileno())
        assert asked == [(file.fileno(), 51)]
