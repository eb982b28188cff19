"""The best of the user's own candidates."""

import re
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from bandit_gym import AdviceWarning, find_best
from bandit_gym import agents as a
from helpers import EpsilonGreedy, assert_mentions, slow_case

QUALITY = {"terse": 0.3, "polite": 0.8, "long": 0.5, "odd": 0.1}


class Judge:
    """An arm's n-th score is fixed, whichever thread asks. It can fail once."""

    def __init__(self, fail_at=None, error=RuntimeError, scale=None, pause=0):
        self.fail_at, self.error, self.scale, self.pause = fail_at, error, scale, pause
        self.rngs = {arm: np.random.default_rng(k) for k, arm in enumerate(QUALITY)}
        self.paid, self.lock = 0, threading.Lock()

    def __call__(self, arm):
        with self.lock:
            if self.paid == self.fail_at:
                self.fail_at = None
                raise self.error("the service is down")
            self.paid += 1
            draw = self.rngs[arm].random()
        time.sleep(self.pause)
        return self.scale * (QUALITY[arm] + draw / 2) if self.scale else draw < QUALITY[arm]


@pytest.mark.parametrize("scale", [None, 0.01, 1000])
@pytest.mark.parametrize(("minimize", "best"), [(False, "polite"), (True, "odd")])
def test_it_finds_the_best_on_any_scale(scale, minimize, best):
    judge = Judge(scale=scale)
    report = find_best(judge, QUALITY.keys(), budget=203, minimize=minimize, batch_size=4)
    assert judge.paid == report.table.pulls.sum() == 203
    assert report.recommended == report.table.index[0] == best
    assert report.table.pulls[best] > 203 / 3
    assert report.winner in (None, best)


@pytest.mark.parametrize(
    "agent", [a.ThompsonSampling(), slow_case(a.SequentialHalving()), EpsilonGreedy(0.3)]
)
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_broken_search_resumes_as_if_unbroken(agent, error, tmp_path):
    how = {"budget": 60, "agent": agent, "batch_size": 5}
    judge = Judge(23, error)
    with pytest.raises(error) as caught:
        find_best(judge, list(QUALITY), out=tmp_path, **how)
    assert caught.value.report.table.pulls.sum() == 23
    for _ in range(2):
        resumed = find_best(judge, list(QUALITY), out=tmp_path, **how)
    assert judge.paid == 60
    pd.testing.assert_frame_equal(resumed.table, find_best(Judge(), list(QUALITY), **how).table)


def test_with_no_file_a_failure_leaves_one(tmp_path, monkeypatch, cli):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    find_best(Judge(), list(QUALITY), 8)
    assert not list(tmp_path.iterdir())
    judge = Judge(9)
    with pytest.raises(RuntimeError) as caught:
        find_best(judge, list(QUALITY), 20)
    out = re.search("out='(.*)'", caught.value.__notes__[0])[1]
    assert_mentions(cli("report", out)[1], "9 calls", "terse")
    assert find_best(judge, list(QUALITY), 30, out=out).table.pulls.sum() == judge.paid == 30
    with pytest.raises(ValueError, match="different experiment"):
        find_best(judge, ["a", "b", "c", "d"], 30, out=out)


def test_an_executor_runs_a_batch_at_once_and_calls_under_way_are_kept(tmp_path):
    barrier = threading.Barrier(4, timeout=20)
    with ThreadPoolExecutor(4) as pool:
        find_best(lambda _: barrier.wait() > 1, ["a", "b"], 8, batch_size=4, executor=pool)
        judge, how = Judge(18, pause=0.02), {"batch_size": 8, "executor": pool, "out": tmp_path}
        with pytest.raises(RuntimeError) as caught:
            find_best(judge, list(QUALITY), 43, **how)
        assert caught.value.report.table.pulls.sum() == judge.paid >= 18
        report = find_best(judge, list(QUALITY), 43, **how)
    assert judge.paid == 43
    serial = find_best(Judge(), list(QUALITY), 43, batch_size=8)
    pd.testing.assert_frame_equal(report.table, serial.table)


def test_arms_may_be_anything():
    settings = [{"rate": 0.1}, {"rate": 0.9}, {"rate": 0.1}]
    report = find_best(lambda arm: arm["rate"], settings, 200, batch_size=10, reward_range=(0, 1))
    assert report.recommended is report.winner is settings[1]
    assert report.warnings == []
    assert "{'rate': 0.1} #3" in report.table.index
    named = find_best(lambda f: f(0.5), {"root": np.sqrt, "square": np.square}, 20, batch_size=5)
    assert named.recommended == "root"
    assert find_best(lambda k: k / 10, range(2, 6), 20, batch_size=5).table.index[0] == 5


def test_it_shows_progress(capsys):
    find_best(Judge(), list(QUALITY), 12, progress=True)
    assert "12/12 calls" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("score", "arms", "more", "message"),
    [
        (len, ["a", "b", "c"], {"budget": 2}, "at least 3"),
        (len, "ab", {}, "arms.*list"),
        (len, ["a"], {}, "at least 2"),
        (lambda _: None, ["a", "b"], {}, "number.*None"),
        (lambda _: float("nan"), ["a", "b"], {}, "score.*nan"),
        (lambda _: 7, ["a", "b"], {"reward_range": (1, 5)}, r"\[1, 5\].*7"),
    ],
)
def test_bad_input(score, arms, more, message):
    with pytest.raises((TypeError, ValueError), match=message):
        find_best(score, arms, **{"budget": 9} | more)


def test_a_clear_winner_is_named_though_some_arms_are_hopeless():
    rng = np.random.default_rng(0)
    report = find_best(lambda mean: rng.normal(mean), [50, 49, 30, 10], 600, batch_size=20)
    assert (report.winner, report.table.pulls.min()) == (50, 30)


def test_long_prompts_are_told_apart():
    prompts = [f"{'Be careful. ' * 9}Use style {k} here. {'Be brief. ' * 9}" for k in "xyz"]
    report = find_best(lambda prompt: "style y" in prompt, prompts, 90, batch_size=9)
    assert report.winner == prompts[1]
    assert '"...style y here...."' in report.verdict


class Model:
    def __init__(self, level, extra=None):
        self.level, self.extra, self.calls = level, extra, 0

    def __call__(self):
        self.calls += 1
        return self.level


def closure(level):
    settings, rng = {"level": level}, np.random.default_rng()
    return lambda: settings["level"] + 0 * rng.random()


def call(candidate):
    return candidate()


@pytest.mark.parametrize("make", [Model, closure])
@pytest.mark.parametrize("shape", [list, lambda items: dict(zip("ab", items, strict=True))])
def test_candidates_are_known_by_their_content(make, shape, tmp_path):
    def search(*levels, **more):
        return find_best(call, shape([make(x) for x in levels]), 8, out=tmp_path, **more)

    search(0, 1)
    for levels in [(1, 0), (0.5, 1)]:
        with pytest.raises(ValueError, match=r"not.*scored"):
            search(*levels)
    assert search(0, 1).warnings == []
    assert search(0.5, 1, check_arms=False).table.pulls.sum() == 8


def test_candidates_that_scoring_changes_still_resume(tmp_path):
    models = [Model(0), Model(1)]
    for budget in (4, 8):
        find_best(call, models, budget, out=tmp_path)
    assert sum(model.calls for model in models) == 8
    with pytest.raises(ValueError, match=r"not.*scored"):
        find_best(call, models[::-1], 8, out=tmp_path)


def test_resuming_with_candidates_that_cannot_be_read_warns(tmp_path):
    models = [Model(level, (x for x in "ab")) for level in (0, 1)]
    assert find_best(call, models, 4, out=tmp_path).warnings == []
    with pytest.warns(AdviceWarning, match="cannot be checked"):
        find_best(call, models, 4, out=tmp_path)


@pytest.mark.parametrize("failure", [None, np.nan, -np.inf, pd.NA])
def test_a_missing_score_says_what_to_do(failure):
    with pytest.raises((TypeError, ValueError), match=r"retry.*worst"):
        find_best(lambda _: failure, ["a", "b"], 4)
