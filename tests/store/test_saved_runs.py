import errno
import hashlib
import json
import os
import shutil

import pandas as pd
import pytest
from filelock import FileLock

import bandit_gym
from bandit_gym import StorageWarning, evaluate, load_results
from bandit_gym import agents as a
from bandit_gym._engine.job import Job
from bandit_gym.experiments import _run
from helpers import ROOT, EpsilonGreedy, assert_same

AGENTS = {"ucb": a.UCB1(), "mine": EpsilonGreedy()}
WHERE = {"means": {"007": 0.6, "NA": 0.4}, "horizon": 20, "trials": 150, "workers": 1}


@pytest.fixture
def played(monkeypatch):
    """The agent and number of every trial that is computed."""
    log, run = [], Job.run

    def spy(job, trials, halt):
        log.extend((job.name, trial) for trial in trials)
        return run(job, trials, halt)

    monkeypatch.setattr(Job, "run", spy)
    return log


def contents(folder):
    return {
        path: path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


def test_a_saved_run_opens_with_and_without_us(tmp_path, write):
    path = write("arm,mean\n007,0.6\nNA,0.4\n")
    results = evaluate(AGENTS, path=path, horizon=20, trials=150, out=tmp_path / "run")
    assert_same(results, load_results(tmp_path / "run"))
    plain = pd.read_parquet(tmp_path / "run" / "trials").sort_values(
        ["agent", "trial"], ascending=[False, True]
    )
    for column in ("regret", "recommended_label", "trial"):
        assert plain[column].tolist() == results.trials[column].tolist()
    manifest = json.loads((tmp_path / "run" / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["experiment"]["seed"]) == (1, 0)
    assert manifest["agents"]["mine"]["agent"]["parameters"] == {"epsilon": 0.2}
    assert manifest["env"]["input"]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert manifest["versions"]["bandit_gym"] == bandit_gym.__version__


def test_only_what_is_new_is_computed(tmp_path, played):
    evaluate({"ucb": a.UCB1()}, **WHERE | {"trials": 70}, out=tmp_path)
    played.clear()
    grown = evaluate(AGENTS, **WHERE, out=tmp_path)
    assert played == [("ucb", k) for k in range(70, 150)] + [("mine", k) for k in range(150)]
    played.clear()
    fewer = evaluate(AGENTS, **WHERE | {"trials": 5}, out=tmp_path)
    assert played == []
    assert_same(fewer, evaluate(AGENTS, **WHERE | {"trials": 5}))
    assert_same(grown, evaluate(AGENTS, **WHERE))
    assert_same(grown, load_results(tmp_path))


class Edited(EpsilonGreedy):
    def recommend(self):
        return 0


Edited.__qualname__ = "EpsilonGreedy"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed.*0 there.*1 here"),
        ({"horizon": 21}, "horizon.*20 there.*21 here"),
        ({"means": {"007": 0.6, "NA": 0.41}}, "means.*differ"),
        ({"env": "GaussianBandit-v0"}, "different experiment"),
        ({"agents": {"new": a.UCB1(), "ucb": a.UCB1(0.1)}}, r"'ucb'.*sigma.*None there.*0\.1"),
        ({"agents": {"mine": EpsilonGreedy(0.3)}}, r"epsilon.*0\.2 there.*0\.3"),
        ({"agents": {"mine": Edited()}}, "code.*EpsilonGreedy.*changed"),
    ],
)
def test_a_different_experiment_is_refused_and_nothing_is_touched(tmp_path, change, message):
    evaluate(AGENTS, **WHERE, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=message):
        evaluate(**{"agents": AGENTS, **WHERE, **change}, out=tmp_path)
    assert contents(tmp_path) == before


def test_other_folders_are_refused(tmp_path, write):
    write("mine", "notes/thesis.txt")
    with pytest.raises(FileExistsError, match=r"other files.*thesis\.txt"):
        evaluate(AGENTS, **WHERE, out=tmp_path / "notes")
    assert os.listdir(tmp_path / "notes") == ["thesis.txt"]
    evaluate(AGENTS, **WHERE, out=(run := tmp_path / "run"))
    with pytest.raises(ValueError, match=r"'evaluate' there.*'frontier' here"):
        bandit_gym.frontier(AGENTS, **WHERE, out=run)
    with FileLock(run / ".lock"), pytest.raises(FileExistsError, match="another process"):
        evaluate(AGENTS, **WHERE, out=run)
    text = (run / "manifest.json").read_text()
    for edit, message in [
        (text.replace('version": 1', 'version": 2'), "newer"),
        (text[:50], "damaged"),
    ]:
        (run / "manifest.json").write_text(edit)
        for call in (lambda: evaluate(AGENTS, **WHERE, out=run), lambda: load_results(run)):
            with pytest.raises(ValueError, match=message):
                call()
        assert (run / "manifest.json").read_text() == edit


@pytest.mark.parametrize(
    "harm", [lambda b: b[:-9], lambda b: b[:200] + bytes([b[200] ^ 1]) + b[201:]]
)
def test_a_damaged_part_is_found_and_recomputed(tmp_path, played, harm):
    whole = evaluate(AGENTS, **WHERE, out=tmp_path)
    part = next((tmp_path / "trials").iterdir())
    size = len(pd.read_parquet(part))
    part.write_bytes(harm(part.read_bytes()))
    with pytest.raises(ValueError, match=f"{part.name}.*damaged"):
        load_results(tmp_path)
    played.clear()
    with pytest.warns(StorageWarning, match="damaged"):
        assert_same(whole, evaluate(AGENTS, **WHERE, out=tmp_path))
    assert len(played) == size
    assert_same(whole, load_results(tmp_path))


def test_a_full_disk_loses_nothing_saved(tmp_path, monkeypatch):
    syncs, sync = iter(range(6)), os.fsync

    def filling(descriptor):
        if next(syncs, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(_run, "_UNSAVED_SECONDS", 0)
        patch.setattr(os, "fsync", filling)
        with pytest.raises(OSError, match=r"No space left.*resume"):
            evaluate(AGENTS, **WHERE, out=tmp_path)
    with pytest.warns(StorageWarning, match="unfinished"):
        assert 0 < len(load_results(tmp_path).trials) < 300
    assert_same(evaluate(AGENTS, **WHERE, out=tmp_path), evaluate(AGENTS, **WHERE))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "arguments", "table"),
    [
        (bandit_gym.frontier, {"worst_case": True, "horizon": 100, "trials": 20}, "points"),
        (bandit_gym.plan, {"means": [0.8, 0.2], "failure": 0.1}, "table"),
        (bandit_gym.plan, {"means": [0.8, 0.2], "failure": 0.1, "horizon": 30}, "table"),
    ],
)
def test_frontiers_and_plans_are_saved_too(tmp_path, played, function, arguments, table):
    agents = [bandit_gym.Grid(a.UCBE, a=[1, 2])]
    expected = getattr(function(agents, **arguments), table)
    function(agents, **arguments, out=tmp_path)
    played.clear()
    for again in (load_results(tmp_path), function(agents, **arguments, out=tmp_path)):
        pd.testing.assert_frame_equal(getattr(again, table), expected)
    assert played == []


FIXTURES = ROOT / "tests" / "saved" / "format-1"


def test_format_1_always_opens_and_grows(tmp_path, played):
    """These folders are never to be regenerated: they stand for what users have stored."""
    stored = load_results(FIXTURES / "evaluate")
    assert stored.summary().regret.tolist() == pytest.approx([3.44, 2.64])
    assert set(stored.trials.best_label) == {"007"}
    agents = {"bobw": a.BoBWLilUCB(0.1, 0.1), "alpha": a.UCBAlpha(sigma=0.1)}
    where = {
        "means": {"007": 0.7, "NA": 0.3, "=x": 0.5},
        "horizon": 40,
        "shuffle": True,
        "traced": 2,
    }
    assert_same(stored, evaluate(agents, trials=5, **where))
    played.clear()
    evaluate(
        agents, trials=6, out=shutil.copytree(FIXTURES / "evaluate", tmp_path / "run"), **where
    )
    assert played == [("bobw", 5), ("alpha", 5)]


def test_the_other_kinds_of_format_1_always_open(tmp_path):
    assert load_results(FIXTURES / "frontier").points.regret.tolist() == pytest.approx([17])
    assert load_results(FIXTURES / "plan").best.regret == 2
    assert load_results(FIXTURES / "study").summary().regret.tolist() == [5]
    assert load_results(FIXTURES / "reproduce").table.pulls[:3].tolist() == [20_000] * 3
    path = shutil.copy(FIXTURES / "live.json", tmp_path)
    live = bandit_gym.LiveExperiment(a.ThompsonSampling(), bandit_gym.Problem(3, 10), path)
    assert [reward for _, reward in live.history] == [1, 0, 0.5, 1]
