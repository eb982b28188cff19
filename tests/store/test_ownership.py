"""A change to the user's code is noticed wherever that code lives."""

import importlib
import shutil
import sys

import pandas as pd
import pytest

from bandit_gym import AdviceWarning, StorageWarning, evaluate, find_best, load_results
from bandit_gym._hashing import is_users_module
from helpers import ROOT, assert_same

CODE = """
def choice():
    return {}

class Fixed:
    def reset(self, problem, rng): pass
    def observe(self, arm, reward): pass
    def act(self): return choice()
    def recommend(self): return choice()
"""


@pytest.fixture
def module_in(tmp_path, monkeypatch):
    def make(folder, arm):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "mine.py").write_text(CODE.format(arm))
        monkeypatch.syspath_prepend(tmp_path / folder)
        sys.modules.pop("mine", None)
        return importlib.import_module("mine")

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield make
    sys.modules.pop("mine", None)


def run(module, out, trials):
    return evaluate(module.Fixed(), means=[0.2, 0.8], horizon=5, trials=trials, workers=1, out=out)


@pytest.mark.parametrize("folder", ["my-packages", "work-packages/3/src", "site-packages"])
def test_a_changed_agent_does_not_resume(module_in, folder, tmp_path):
    run(module_in(folder, 0), tmp_path / "run", 2)
    assert len(run(module_in(folder, 0), tmp_path / "run", 3).trials) == 3
    with pytest.raises(ValueError, match="different agent"):
        run(module_in(folder, 1), tmp_path / "run", 4)


def test_a_changed_candidate_does_not_resume(module_in, tmp_path):
    def search(arm):
        arms = {"mine": module_in("my-packages", arm).choice, "zero": int}
        return find_best(lambda f: f(), arms, 4, out=tmp_path)

    search(1)
    with pytest.raises(ValueError, match="not what was scored"):
        search(0)


def test_another_environments_libraries_are_not_the_users(module_in, tmp_path):
    (tmp_path / "site-packages" / "mine-1.0.dist-info").mkdir(parents=True)
    module_in("site-packages", 0)
    assert not is_users_module("mine")
    assert not is_users_module("numpy")


SAVED = ROOT / "tests" / "saved" / "0.2.0"


@pytest.fixture
def as_stored(tmp_path, monkeypatch):
    """The module with which version 0.2.0 stored its runs, in a folder of the same name."""
    if sys.version_info[:2] != (3, 11):
        pytest.skip("a user's code is recognised by its bytecode")
    monkeypatch.chdir(folder := shutil.copytree(SAVED, tmp_path / "my-packages"))
    monkeypatch.syspath_prepend(folder)
    yield importlib.import_module("mine")
    sys.modules.pop("mine")


@pytest.mark.parametrize("name", ["own-agent", "own-env"])
def test_a_run_stored_without_the_code_resumes_with_a_warning(as_stored, name):
    call, before = getattr(as_stored, name.replace("-", "_")), load_results(name).trials
    with pytest.warns(StorageWarning, match="did not record all the code"):
        resumed = call(name, 3)
    pd.testing.assert_frame_equal(resumed.trials[:2], before)
    assert_same(resumed, call(None, 3))


@pytest.mark.filterwarnings("ignore:Every result so far is 0")
def test_a_search_stored_without_the_code_resumes_with_a_warning(as_stored):
    with pytest.warns(AdviceWarning, match="cannot be checked against the saved scores"):
        assert as_stored.own_candidate("own-candidate.db", 6).table["pulls"].sum() == 6
