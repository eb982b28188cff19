import importlib
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import gymnasium as gym
import pytest

from bandit_gym import TrialError, evaluate
from bandit_gym import agents as a
from helpers import EpsilonGreedy, assert_same

AGENTS = {"bobw": a.BoBWLilUCB(), "mine": EpsilonGreedy()}
WHERE = {"horizon": 50, "trials": 130}

PRIVATE = """
import math, os, pathlib
from bandit_gym.agents import RadiusAgent
from private_helper import pick

class Compiled(RadiusAgent):
    @staticmethod
    def radius(s, pulls):
        return 1 / math.sqrt(pulls)

class Plain:
    def __init__(self, fuse=None, broken=False):
        self.fuse, self.broken = fuse, broken
    def reset(self, problem, rng):
        self.rng = rng
        if rng.random() < 0.05 and self.fuse and not os.path.exists(self.fuse):
            pathlib.Path(self.fuse).touch()
            os.kill(os.getpid(), 9)
    def act(self): return pick(self.rng) // (not self.broken)
    def observe(self, arm, reward): pass
    def recommend(self): return 0
"""


def test_work_in_flight_is_bounded():
    class Counting(ThreadPoolExecutor):
        futures, most = [], 0

        def submit(self, *arguments):
            self.futures.append(super().submit(*arguments))
            self.most = max(self.most, sum(not future.done() for future in self.futures))
            return self.futures[-1]

    with Counting(2) as executor:
        assert_same(evaluate(AGENTS, **WHERE, executor=executor), evaluate(AGENTS, **WHERE))
    assert executor.most <= 4 < len(executor.futures)


@pytest.mark.slow
def test_a_process_pool_stays_open_for_its_owner():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same(evaluate(AGENTS, **WHERE, executor=executor), evaluate(AGENTS, **WHERE))
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.slow
def test_a_dask_cluster(tmp_path, write, monkeypatch, cli):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        # The workers get neither the user's modules nor the data file.
        files = (
            write(PRIVATE, "private.py"),
            write("pick = lambda rng: int(rng.integers(2))", "private_helper.py"),
        )
        monkeypatch.syspath_prepend(tmp_path)
        private = importlib.import_module("private")
        path = write("arm,reward\na,1\na,0.3\nb,0.5\n")
        env = gym.make("EmpiricalBandit-v0", path=path, horizon=50)
        for file in (*files, path):
            file.unlink()
        agents = {**AGENTS, "compiled": private.Compiled(), "plain": private.Plain()}
        local = evaluate(agents, env, trials=200, workers=1)
        agents["plain"] = private.Plain(fuse=str(tmp_path / "fuse"))
        assert_same(local, evaluate(agents, env, trials=200, executor=client))
        assert (tmp_path / "fuse").exists()  # a worker was killed midway
        with pytest.raises(TrialError, match="ZeroDivisionError"):
            evaluate(private.Plain(broken=True), executor=client)
        command = "run", "-a", "BoBWLilUCB", "--trials", 50
        assert cli(*command, "--scheduler", cluster.scheduler_address)[:2] == cli(*command)[:2]
    del sys.modules["private"], sys.modules["private_helper"]
