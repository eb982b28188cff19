"""Runs stored by earlier releases resume, except where a correction changed their trials."""

import copy
import json
import runpy
import shutil
import sys
import types
import warnings

import pandas as pd
import pytest

from bandit_gym import StorageWarning, evaluate, load_results
from bandit_gym import agents as a
from bandit_gym._engine.resolved_env import resolve_env
from bandit_gym._store.identity import describe_agent
from bandit_gym._store.legacy import corrections
from bandit_gym.envs import EmpiricalBandit
from helpers import ROOT, assert_same, slow_case

SAVED = ROOT / "tests" / "saved" / "0.1.0"
CALLS = runpy.run_path(str(SAVED / "calls.py"))["CALLS"]
REFUSED = {
    ("coins", "s"): "ThompsonSampling.*sigma",
    ("coins", "top_s"): "TopTwoThompson.*sigma",
    ("coins", "kl_s"): "KLUCB.*sigma",
    ("fractions", "thompson"): "real rewards",
    ("own-fractions", "thompson"): "real rewards",
    ("stars", "up"): "rescales",
    ("rounding", "round"): "rounding",
    ("own-rounding", "round"): "rounding",
    ("sticky", "round"): "StickyAction.*every trial",
    ("totals", "round"): r"totals\.csv.*differently",
}


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        (folder, name) if name in ("thompson", "round") else slow_case(folder, name)
        for folder, (agents, _) in CALLS.items()
        for name in agents
    ],
)
def test_a_stored_run_opens_and_resumes_or_says_why_not(tmp_path, monkeypatch, folder, name):
    if folder.startswith("own") and sys.version_info[:2] != (3, 11):
        pytest.skip("a user's code is recognised by its bytecode")
    if folder == "monitored":
        pytest.importorskip("stable_baselines3")
    monkeypatch.chdir(SAVED)
    out, (agents, env) = shutil.copytree(folder, tmp_path / "run"), CALLS[folder]
    call = {"agents": {name: agents[name]}, **env, "trials": 6, "traced": 1, "workers": 1}
    before = load_results(out).trials
    assert len(before) == 4 * len(agents)
    if reason := REFUSED.get((folder, name)):
        with pytest.raises(ValueError, match=f"correction.*{reason}"):
            evaluate(**call, out=out)
        pd.testing.assert_frame_equal(load_results(out).trials, before)
        out = tmp_path / "new"
        evaluate(**call | {"trials": 2}, out=out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        resumed = evaluate(**call, out=out)
    assert_same(resumed, evaluate(**call))
    messages = [str(w.message) for w in caught if w.category is StorageWarning]
    assert any("not record" in message for message in messages) == (folder == "clipped")


def test_an_agent_added_to_an_old_folder_is_not_taken_for_an_old_one(tmp_path):
    out = shutil.copytree(SAVED / "fractions", tmp_path / "run")
    call = {"agents": {"new": a.ThompsonSampling()}, **CALLS["fractions"][1], "traced": 1}
    evaluate(**call, trials=2, out=out)
    assert_same(evaluate(**call, trials=3, out=out), evaluate(**call, trials=3))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "before", "now", "reason"),
    [("epsilon", 0.6, 0.05, "mid-training"), ("normaliser", None, [0.5], "VecNormalize")],
)
def test_the_corrections_to_models(key, before, now, reason):
    pytest.importorskip("stable_baselines3")
    from bandit_gym.wrappers import SB3Agent

    agent, where = (
        SB3Agent(ROOT / "tests/release/d753a74/DQN.zip"),
        resolve_env("BernoulliBandit-v0", {}),
    )
    setattr(agent, f"_{key}", now)
    entry = {"agent": copy.deepcopy(describe_agent(agent))}
    assert corrections.of_agent(entry, agent, where) is None
    entry["agent"]["parameters"][key] = before
    assert reason in corrections.of_agent(entry, agent, where)


def test_a_run_with_a_row_of_totals_for_an_arm_opens_but_is_not_resumed(tmp_path, monkeypatch):
    path, out = ROOT / "tests" / "data" / "tables" / "total-row.csv", tmp_path / "run"
    call = {"agents": a.RoundRobin(), "env": "EmpiricalBandit-v0", "path": path, "out": out}
    with monkeypatch.context() as as_released, warnings.catch_warnings(action="ignore"):
        as_released.setattr("bandit_gym._data.roles.schema.total_rows", lambda *_: (None, []))
        evaluate(**call, trials=2)
    with pytest.raises(ValueError, match=r"correction.*total-row\.csv differently"):
        evaluate(**call, trials=3)
    with pytest.raises(ValueError, match="different experiment"):
        evaluate(**call, trials=3, sigma=0.4)
    assert len(load_results(out).trials) == 2


def test_a_ready_made_env_with_other_options_is_not_taken_for_a_correction(tmp_path):
    path = ROOT / "tests" / "data" / "tables" / "leaderboard.csv"
    evaluate(a.RoundRobin(), EmpiricalBandit(path=path), trials=2, out=tmp_path)
    with pytest.raises(ValueError, match="different experiment"):
        evaluate(a.RoundRobin(), EmpiricalBandit(path=path, exclude="large"), out=tmp_path)


@pytest.fixture
def stored_by_0_3_0(tmp_path, monkeypatch):
    if sys.version_info[:2] != (3, 11):
        pytest.skip("a user's code is recognised by its bytecode")
    monkeypatch.chdir(shutil.copytree(SAVED.parent / "0.3.0", tmp_path / "saved"))
    return types.SimpleNamespace(**runpy.run_path("calls.py"))


@pytest.mark.slow
def test_only_a_run_whose_capped_column_was_wrong_is_refused(stored_by_0_3_0):
    calls = stored_by_0_3_0
    with pytest.raises(ValueError, match=r"correction.*`capped`.*can stop early"):
        calls.run(calls.StopsInAHelper, "StopsInAHelper", 3)
    assert len(load_results("StopsInAHelper").trials) == 2
    resumed = calls.run(calls.StopsInAHook, "StopsInAHook", 3)
    assert_same(resumed, calls.run(calls.StopsInAHook, None, 3))


def test_an_agent_that_was_known_by_its_identity_method_resumes(stored_by_0_3_0):
    calls = stored_by_0_3_0
    with pytest.warns(StorageWarning, match="did not record all"):
        assert len(calls.run(calls.HasIdentity, "HasIdentity", 3).trials) == 3
    assert calls.live("identity.db").history == [(1, 1), (1, 1)]


@pytest.fixture
def stored_policy(tmp_path):
    pytest.importorskip("stable_baselines3")
    saved = shutil.copytree(SAVED.parent / "0.3.0", tmp_path / "saved")
    run = runpy.run_path(str(saved / "policy_calls.py"))["run"]
    return saved, lambda case, out, trials: run(case, ROOT / "tests" / "release", out, trials)


@pytest.mark.filterwarnings("ignore:.*no effect")
@pytest.mark.parametrize("case", ["policy-ppo", "policy-dqn", "policy-batches", "policy-recorded"])
def test_a_released_model_samples_as_it_did_and_resumes(stored_policy, case):
    saved, run = stored_policy
    assert_same(load_results(saved / case), run(case, None, 6))
    assert_same(run(case, saved / case, 9), run(case, None, 9))


def test_a_policy_that_was_shown_a_wrappers_rewards_is_refused(stored_policy):
    saved, run = stored_policy
    with pytest.raises(ValueError, match=r"correction.*wrapped env's own"):
        run("policy-clipped", saved / "policy-clipped", 9)
    assert len(load_results(saved / "policy-clipped").trials) == 6


def test_a_run_whose_filter_was_misread_is_refused_with_the_reason(cli, write, tmp_path):
    """Up to 0.3.0, `--where who!=staff` was stored as {"who!": ["staff"]}, and kept the staff."""
    path = write("who,arm,reward\nstaff,A,1\nstaff,B,0\nbuyer,A,0\nbuyer,B,1\n")
    run = ["run", "EmpiricalBandit-v0", "--path", path, "-a", "RoundRobin", "--trials", 2]
    run += ["-T", 4, "--out", tmp_path / "run"]
    assert cli(*run, "--where", "who=staff")[0] == 0
    manifest = json.loads((file := tmp_path / "run" / "manifest.json").read_text())
    manifest["env"]["arguments"]["where"] = {"who!": ["staff"]}
    file.write_text(json.dumps(manifest))
    status, _, error = cli(*run, "--where", "who!=staff")
    assert (status, "reads table.csv differently" in error) == (2, True)
