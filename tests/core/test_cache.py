"""The disk cache of compiled code, on a copy of the package."""

import os
import shutil

import pytest

from helpers import ROOT, python

PROGRAM = """
import numpy as np
from bandit_gym._core import streams
print(streams.agent_keys(0, range(1))[0], len(streams._fill_keys.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    shutil.copytree(
        ROOT / "bandit_gym", tmp_path / "bandit_gym", ignore=shutil.ignore_patterns("__pycache__")
    )
    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    clean |= {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    return lambda code=PROGRAM: python(code, cwd=tmp_path, env=clean).split()


def test_an_edit_to_an_inlined_helper_in_another_file_is_noticed(run, tmp_path):
    code = """
import gymnasium as gym, bandit_gym
from bandit_gym.envs import _rules
env = gym.make("BernoulliBandit-v0", means=[1, 1])
env.reset(seed=0)
print(env.step(0)[1], len(_rules.step_one.stats.cache_hits))
"""
    assert (run(code), run(code)) == (["1.0", "0"], ["1.0", "1"])
    helper = tmp_path / "bandit_gym" / "instances" / "_rewards.py"
    helper.write_text(helper.read_text().replace("return np.float64(", "return 2 * np.float64("))
    assert run(code) == ["2.0", "0"]


def test_it_falls_back_when_a_folder_cannot_be_written(run, tmp_path):
    (tmp_path / "cache").touch()  # a file in the way stops even root
    key, hits = run()
    assert (hits, run()) == ("0", [key, "1"])
    shutil.rmtree(tmp_path / "bandit_gym" / "__pycache__")
    (tmp_path / "bandit_gym" / "__pycache__").touch()
    assert run() == [key, "0"]
