"""Every warning has a class of ours, and points at the line that called into the package."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import gymnasium as gym
import pandas as pd
import pytest

import bandit_gym as bg
from helpers import ROOT, EpsilonGreedy

ZEROS = pd.DataFrame({"arm": ["A", "B"], "reward": [0, 0]})
LAST_DIGITS = {"A": [0] * 999 + [1000], "B": [0] * 999 + [900]}


class Misnamed(bg.agents.UCB1):
    @staticmethod
    def helper(s):
        return 0


def unfinished(folder):
    bg.evaluate(EpsilonGreedy(), horizon=10, trials=2, out=folder)
    shutil.rmtree(folder / "trials")
    return folder


def observed():
    return gym.wrappers.FlattenObservation(gym.make("BernoulliBandit-v0", horizon=10))


def live(folder):
    return bg.LiveExperiment(EpsilonGreedy(), bg.Problem(2, 10), folder / "live.db")


CALLS = {
    "advice": (bg.AdviceWarning, lambda _: bg.advise(ZEROS)),
    "through gym.make": (
        bg.DataWarning,
        lambda _: gym.make("EmpiricalBandit-v0", samples=LAST_DIGITS),
    ),
    "render": (bg.UsageWarning, lambda _: bg.envs.BernoulliBandit().render()),
    "through a context manager": (
        bg.UsageWarning,
        lambda _: bg.evaluate(EpsilonGreedy(), observed, trials=1),
    ),
    "executor": (
        bg.UsageWarning,
        lambda _: bg.find_best(float, [0, 1], 2, executor=ThreadPoolExecutor(1)),
    ),
    "hook": (bg.AgentWarning, lambda _: bg.agents.check_class(Misnamed)),
    "stored": (bg.StorageWarning, lambda folder: bg.load_results(unfinished(folder))),
    "no results": (bg.StatisticalWarning, lambda folder: live(folder).recommend()),
}


@pytest.mark.parametrize(("category", "call"), CALLS.values(), ids=CALLS)
def test_a_warning_has_its_class_and_points_at_the_callers_line(category, call, tmp_path):
    with pytest.warns(category) as caught:
        call(tmp_path)
    warning = next(each for each in caught if each.category is category)
    assert (warning.filename, warning.lineno) == (__file__, call.__code__.co_firstlineno)
    assert issubclass(category, bg.BanditGymWarning)
    assert issubclass(category, UserWarning)  # as programs have always filtered them


def test_no_module_warns_by_itself():
    folders = (ROOT / name for name in ("bandit_gym", "agents", "wrappers"))
    files = (file for folder in folders for file in folder.rglob("*.py"))
    warning = [f.name for f in files if re.search(r"(warnings|logger)\.warn\(", f.read_text())]
    assert warning == ["warnings.py"]
