"""A change to the user's code is noticed wherever that code lives."""

import importlib
import sys

import pytest

from bandit_gym import StorageWarning, evaluate, find_best
from bandit_gym._hashing import by_old_rule, is_users_module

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


def test_a_run_stored_without_the_code_resumes_with_a_warning(module_in, tmp_path):
    module = module_in("my-packages", 0)
    by_old_rule(lambda: run(module, tmp_path / "run", 2))
    with pytest.warns(StorageWarning, match="did not record all the code"):
        assert len(run(module, tmp_path / "run", 3).trials) == 3
