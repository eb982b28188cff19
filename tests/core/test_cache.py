"""The disk cache of compiled code, on a copy of the package."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from bandit_gym._core import jit
from helpers import ROOT, assert_mentions, python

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


@pytest.mark.slow
def test_an_edit_to_an_inlined_helper_in_another_file_is_noticed(run, tmp_path):
    code = """
import gymnasium as gym, bandit_gym
from bandit_gym.envs import _rules
env = gym.make("BernoulliBandit-v0", means=[1, 1])
env.reset(seed=0)
print(env.step(0)[1], len(_rules.step_one.stats.cache_hits))
"""
    assert (run(code), run(code)) == (["1.0", "0"], ["1.0", "1"])
    helper = tmp_path / "bandit_gym" / "instances" / "_bernoulli.py"
    helper.write_text(helper.read_text().replace("return np.float64(", "return 2 * np.float64("))
    assert run(code) == ["2.0", "0"]


@pytest.mark.slow
def test_it_falls_back_when_a_folder_cannot_be_written(run, tmp_path):
    (tmp_path / "cache").touch()  # a file in the way stops even root
    key, hits = run()
    assert (hits, run()) == ("0", [key, "1"])
    shutil.rmtree(tmp_path / "bandit_gym" / "__pycache__")
    (tmp_path / "bandit_gym" / "__pycache__").touch()
    assert run() == [key, "0"]


def double(out):
    out[0] *= 2


def hits(variant=""):
    """Whether a new dispatcher, which has to give the right answer, found its code on disk."""
    compiled, out = jit.kernel(double, variant), np.array([21.0])
    compiled(out)
    assert out[0] == 42
    return len(compiled.stats.cache_hits)


@pytest.mark.parametrize(
    ("suffix", "harm"),
    [
        ("nbi", lambda b: b""),
        ("nbi", lambda b: b[: len(b) // 2]),
        ("nbc", lambda b: b[: len(b) // 2]),
        ("nbc", lambda b: b[:300] + bytes(200) + b[500:]),
    ],
)
def test_a_damaged_file_is_compiled_again_and_mended(tmp_path, monkeypatch, suffix, harm):
    monkeypatch.setattr(jit, "_cache_folder", lambda: tmp_path)
    assert (hits(), hits()) == (0, 1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(harm(file.read_bytes()))
    assert (hits(), hits()) == (0, 1)


def test_a_cache_that_cannot_be_written_stops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda: tmp_path)
    hits()
    for file in list(tmp_path.rglob("*.nb?")):
        file.unlink()
        file.mkdir()
    assert (hits(), hits()) == (0, 0)


def test_switching_the_compiler_off_is_refused_in_one_line():
    command = [sys.executable, "-m", "bandit_gym", "run", "-a", "UCB1"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert_mentions(done.stderr, "NUMBA_DISABLE_JIT", "not supported")
