"""What cannot be shown to be the same experiment is refused, and what is the same resumes."""

import collections
import functools
import operator
import os
import types

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium import wrappers as w

from bandit_gym import StorageWarning, evaluate, load_results
from bandit_gym import agents as a
from bandit_gym._hashing.object_hash import ObjectHash
from bandit_gym.instances import CustomDistribution
from bandit_gym.wrappers import RecordTrials
from helpers import ROOT, EpsilonGreedy, assert_same, python

CALLS = []
SETTINGS = {"scale": 1}
TABLE = np.ones(100)


def base():
    return gym.make("GaussianBandit-v0", means=[1, 0], horizon=6)


class Holds(gym.RewardWrapper):
    seen = collections.Counter()  # noqa: RUF012

    def __init__(self, env, thing):
        super().__init__(env)
        self._thing = thing

    def reward(self, reward):
        CALLS.append(reward)
        self.seen["rewards"] += 1
        return reward * SETTINGS["scale"] + len(os.environ) * 0


def closing_over(values):
    return lambda reward: reward * values[0]


WRAPPED = {
    "bounds": lambda k: w.ClipReward(base(), 0, k),
    "partial": lambda k: w.TransformReward(base(), functools.partial(operator.mul, k)),
    "ufunc": lambda k: w.TransformReward(base(), [np.tanh, np.sign][k - 1]),
    "closure": lambda k: w.TransformReward(base(), closing_over([k])),
    "list": lambda k: Holds(base(), [0] * 50 + [k]),
    "deque": lambda k: Holds(base(), collections.deque([k])),
    "frame": lambda k: Holds(base(), pd.DataFrame({"ab"[k - 1]: ["x", "y"]})),
    "object": lambda k: Holds(base(), types.SimpleNamespace(inner={"k": {k}})),
    "inner": lambda k: RecordTrials(w.NormalizeReward(w.ClipReward(base(), 0, k))),
}


def run(env, out, trials=2, agent=None, **arguments):
    agents = {"x": agent or EpsilonGreedy()}
    return evaluate(agents, env, trials=trials, workers=1, out=out, **arguments)


@pytest.mark.filterwarnings("ignore:.*no effect")
@pytest.mark.parametrize("make", WRAPPED.values(), ids=WRAPPED)
def test_a_changed_wrapper_is_refused_and_an_equal_one_resumes(tmp_path, make):
    run(make(1), tmp_path)
    assert_same(run(make(1), tmp_path, 3), run(make(1), None, 3))
    with pytest.raises(ValueError, match="different experiment"):
        run(make(2), tmp_path)


def test_a_global_that_a_wrapper_reads_counts(tmp_path, monkeypatch):
    run(Holds(base(), 0), tmp_path)
    monkeypatch.setitem(SETTINGS, "scale", -1)
    with pytest.raises(ValueError, match=r"Holds \(layer 1\).*settings"):
        run(Holds(base(), 0), tmp_path)


def test_what_cannot_be_read_is_refused_but_opens(tmp_path):
    ones = (1 for _ in range(100))
    env = w.TransformReward(base(), lambda reward: reward * next(ones))
    first = run(env, tmp_path)
    with pytest.raises(ValueError, match=r"generator.*cannot be shown"):
        run(env, tmp_path)
    assert_same(first, load_results(tmp_path))


@pytest.mark.filterwarnings("ignore:.*no effect")
def test_clocks_and_reseeded_generators_do_not_count(tmp_path):
    monitor = pytest.importorskip("stable_baselines3.common.monitor")

    def make():
        env = w.RecordEpisodeStatistics(Holds(base(), np.random.default_rng()))
        return monitor.Monitor(env)

    run(make, tmp_path / "run")
    assert_same(run(make, tmp_path / "run", 3), run(make, None, 3))


@pytest.mark.slow
def test_a_digest_is_the_same_in_another_process():
    code = (
        "from hashing.test_object_hash import *\n"
        "from bandit_gym._engine.resolved_env import resolve_env\n"
        "from bandit_gym._store.user_code import env_hashes\n"
        "found = str([env_hashes(resolve_env(make(1), {})) for make in WRAPPED.values()])\n"
    )
    here, there = {}, f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}print(found)"
    exec(code.replace("hashing.test_object_hash", __name__), here)
    assert python(there, cwd=ROOT / "tests").strip() == here["found"]


def test_a_structure_that_holds_itself():
    first, second, other = [1], [1], [2]
    for loop in (first, second, other):
        loop.append(loop)
    assert ObjectHash(first).digest == ObjectHash(second).digest != ObjectHash(other).digest


@pytest.mark.parametrize(
    "option", [{"batch_size": 2}, {"delay": 1}, {"tolerance": 0.1}, {"minimize": True}]
)
def test_each_new_argument_is_part_of_the_experiment(tmp_path, option):
    run("BernoulliBandit-v0", tmp_path / "plain", horizon=6)
    stored = run("BernoulliBandit-v0", tmp_path / "with", horizon=6, **option)
    assert (
        load_results(tmp_path / "with").batch_size
        == stored.batch_size
        == option.get("batch_size", 1)
    )
    for folder, asked in (("plain", option), ("with", {})):
        with pytest.raises(ValueError, match=f"{next(iter(option))} is"):
            run("BernoulliBandit-v0", tmp_path / folder, horizon=6, **asked)


def test_a_changed_function_of_rewards_or_means_is_refused(tmp_path):
    tops = [0.5, 1.0]
    envs = {
        "rewards": (CustomDistribution(lambda rng, arm: tops[arm], [0.5, 1], sigma=1), {}),
        "means": ("BernoulliBandit-v0", {"means": lambda rng: rng.uniform(0, tops)}),
    }
    for name, (env, arguments) in envs.items():
        for trials in (1, 2):
            run(env, tmp_path / name, trials, horizon=6, **arguments)
        tops[0] /= 2
        with pytest.raises(ValueError, match=f"{name}' function"):
            run(env, tmp_path / name, horizon=6, **arguments)


class Reader(EpsilonGreedy):
    def recommend(self):
        CALLS.append(self)
        return int(TABLE[50] * SETTINGS["scale"] > 0)


def test_an_agents_array_is_refused_and_its_dict_gets_a_warning(tmp_path, monkeypatch, recwarn):
    run(base, tmp_path, 1, Reader())
    run(base, tmp_path, 2, Reader())
    assert not recwarn
    monkeypatch.setitem(SETTINGS, "scale", -1)
    with pytest.warns(StorageWarning, match=r"dict.*'x'.*changed"):
        run(base, tmp_path, 2, Reader())
    monkeypatch.setitem(globals(), "TABLE", np.zeros(100))
    with pytest.raises(ValueError, match=r"different agent.*'x'"):
        run(base, tmp_path, 2, Reader())


def test_a_compiled_agents_private_setting_counts(tmp_path):
    class Private(a.UCBE):
        def __init__(self, width):
            super().__init__()
            self._width = width

        def constants(self, problem):
            return super().constants(problem) | {"a": self._width}

    run(base, tmp_path, 1, Private(1))
    run(base, tmp_path, 2, Private(1))
    with pytest.raises(ValueError, match=r"different agent.*'x'"):
        run(base, tmp_path, 2, Private(2))
