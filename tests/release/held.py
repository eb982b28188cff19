"""Objects of ours that a user's agent may hold, and the digests by which a stored run knows them.

Run this file with a release's folder to pin the digests. Add cases, but never change one.
"""

import functools
import importlib.metadata
import sys
import tempfile
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd

import bandit_gym
from bandit_gym import agents, envs, theory, wrappers
from bandit_gym._hashing import ObjectHash, describe, digest
from bandit_gym.instances import CustomAdversary, CustomDistribution, Instance
from bandit_gym.wrappers import vector

HERE = Path(__file__).parent
PAGES = {"means": {"old": 0.25, "new": 0.75}, "horizon": 12}
BATCHES = {"batch_size": 4, "delay": 1}
STARS = {"a": [1, 2, 4, 5], "b": [2, 2, 3, 3]}
COINS = {"a": [0, 1, 1, 1], "b": [0, 0, 1, 0]}
TIED = [0.1 + 0.2, 0.3, 0.125]  # the first two differ only by rounding
TIED_LOWEST = [0.1 + 0.2, 0.3, 0.5]
LOG = pd.DataFrame({"arm": list("abab" * 2), "reward": [1, 2, 2, 4, 3, 2, 2, 4]})
RATES = pd.DataFrame({"arm": ["a", "b"], "mean": [0.25, 0.5], "n": [64, 64]})
TOTALS = pd.DataFrame({"arm": ["a", "b"], "successes": [16, 32], "totals": [64, 64]})
MEANS = pd.DataFrame({"arm": ["a", "b"], "mean": [2.0, 4.0], "sd": [1.0, 2.0], "n": [4, 16]})
ROUNDS = pd.DataFrame({"a": [0.25, 0.5, 1.0], "b": [0.5, 0.0, 0.75]})
MOVIES = pd.DataFrame({"movieId": [1, 2] * 2, "rating": [4.0, 3.0, 5.0, 3.5]})
KINASES = pd.DataFrame({"Compound": ["x", "y"], "MAPKAPK5": [50.0, 75.0]})

# The envs, by id and arguments. Each gives a case for its instance.
ARMS = {
    "gap": ("Bernoulli", {}),
    "means": ("Bernoulli", PAGES),
    "uniform": ("Bernoulli", {"means": "uniform"}),
    "drawn": ("Bernoulli", {"means": lambda rng: rng.random(2)}),
    "lift": ("Bernoulli", {"baseline": 0.25, "lift": "50%"}),
    "tied": ("Bernoulli", {"means": TIED}),
    "tied, minimize": ("Bernoulli", {"means": TIED, "minimize": True}),
    "lowest tied, minimize": ("Bernoulli", {"means": TIED_LOWEST, "minimize": True}),
    "gap, minimize": ("Bernoulli", {"minimize": True}),
    "rates": ("Bernoulli", {"path": RATES}),
    "rates, uncertain": ("Bernoulli", {"path": RATES, "uncertain": True, "minimize": True}),
    "normal": ("Gaussian", {}),
    "normal, by arm": ("Gaussian", {"means": [1, 2], "sigma": [0, 2]}),
    "normal, lift": ("Gaussian", {"baseline": 4, "lift": "50%", "sigma": 2}),
    "normal, drawn": ("Gaussian", {"means": lambda rng: rng.random(2), "minimize": True}),
    "normal, table": ("Gaussian", {"path": MEANS, "uncertain": True}),
    "late leader": ("Adversarial", {"n_arms": 3, "minimize": True}),
    "rounds": ("Adversarial", {"rewards": [[1, 2], [5, 3]], "rescale": True}),
    "rounds, table": ("Adversarial", {"path": ROUNDS}),
    "clipped": ("ClippedGaussian", {"n_arms": 3, "member": 1}),
    "stars": ("Empirical", {"samples": STARS}),
    "stars, sigma": ("Empirical", {"samples": STARS, "sigma": 2, "minimize": True}),
    "stars, uncertain": ("Empirical", {"samples": STARS, "uncertain": True}),
    "far apart": ("Empirical", {"samples": [[0, 1], [100, 101]]}),
    "coins": ("Empirical", {"samples": COINS}),
    "coins, uncertain": ("Empirical", {"samples": COINS, "uncertain": True}),
    "log": ("Empirical", {"path": LOG}),
    "totals": ("Empirical", {"path": TOTALS}),
    "movies": ("MovieLens", {"path": MOVIES, "min_ratings": 2}),
    "kinases": ("PKIS2", {"path": KINASES}),
}


def make(name, **more):
    env_id, arguments = ARMS[name]
    return getattr(envs, f"{env_id}Bandit")(**arguments, **more)


def instance(name):
    return make(name).instance


def coin(rng, arm):
    return float(rng.random() < 0.25 + 0.5 * arm)


def noise(rng, t):
    return rng.random(2)


class OwnArms(CustomDistribution):
    """Sets attributes before, among and after ours, and one of ours before we do."""

    def __init__(self):
        self.first, self.means = 1, [0.25, 0.75]
        super().__init__(coin, self.means, reward_range=(0, 1))
        self.last = 2


class OwnUCB(agents.UCBE):
    def __init__(self):
        self.first = 1
        super().__init__(a=2)
        self.last = 2


class OwnEnv(envs.BanditEnv):
    def __init__(self):
        self.first = 1
        super().__init__(OwnArms(), horizon=12)
        self.last = 2


def stepped(env):
    """The env some way into a seeded trial."""
    env.reset(seed=5)
    for _ in range(2):
        env.step(np.ones(env.action_space.shape, env.action_space.dtype))
    return env


def vector_env(**more):
    return envs.BanditVectorEnv(instance("means"), 2, horizon=12, **more)


def played(kind, **batches):
    """An agent some way into a trial."""
    agent = kind()
    agent.reset(bandit_gym.Problem(2, 40, **batches), np.random.default_rng(0))
    if batches:
        pulls = agent.allocate(4)
        agent.observe_totals(pulls, pulls // 2)
        agent.allocate(4)
    else:
        for reward in (1, 0, 1):
            agent.observe(agent.act(), reward)
    return agent


def policy(release, algorithm):
    return wrappers.SB3Agent(HERE / release / f"{algorithm}.zip")


def normalised_policy():
    from stable_baselines3.common.vec_env import VecNormalize

    statistics = VecNormalize(wrappers.BanditVecEnv("BernoulliBandit-v0", n_arms=3, horizon=8))
    return wrappers.SB3Agent(HERE / "d753a74" / "PPO.zip", vec_normalize=statistics)


def sb3_env():
    env = wrappers.BanditVecEnv(vector_env(autoreset_mode="SameStep"))
    env.seed(5)
    env.reset()
    env.step(np.array([0, 1]))
    return env


def batch():
    with tempfile.TemporaryDirectory() as folder:
        problem = bandit_gym.Problem(2, 12, batch_size=4)
        return bandit_gym.LiveExperiment(agents.RoundRobin(), problem, f"{folder}/a").next_batch()


def stored_result(name):
    return bandit_gym.load_results(HERE / name)


def family():
    members = theory.bernoulli_family(3, 0.25)
    return members, members[1], theory.gaussian_family(3, 1)[1]


_BUILT_IN = agents._BUILT_IN.items()
_IN_BATCHES = ("HeadStart", "ThompsonSampling", "Exp3P", "SuccessiveRejects", "UCB1")
CASES = {
    "problem": lambda: bandit_gym.Problem(3, 12),
    "problem, batches": lambda: bandit_gym.Problem(3, 12, 2, (0, 8), batch_size=4),
    "problem, delay": lambda: bandit_gym.Problem(3, 12, delay=1),
    **{f"instance {name}": functools.partial(instance, name) for name in ARMS},
    "instance bare": lambda: Instance(2, labels="ab"),
    "instance custom": lambda: CustomDistribution(coin, TIED, sigma=1),
    "instance adversary": lambda: CustomAdversary(noise, 2),
    "instance subclass": OwnArms,
    "instance, used twice": lambda: envs.BanditEnv(instance("stars"), minimize=True).instance,
    "family": family,
    "env": lambda: stepped(make("means")),
    "env, stars": lambda: stepped(make("stars", observation="last_pull", early_stop=True)),
    "env, clipped": lambda: stepped(make("clipped", tolerance=0.125)),
    "env, batches": lambda: stepped(make("means", **BATCHES)),
    "env, totals": lambda: stepped(make("means", draws="totals", min_share=0.25, **BATCHES)),
    "env, shares": lambda: stepped(make("means", min_share={"old": 0.25}, **BATCHES)),
    "env, subclass": lambda: stepped(OwnEnv()),
    "env, vector": lambda: stepped(vector_env()),
    "env, vector in batches": lambda: stepped(vector_env(**BATCHES)),
    "env, method": lambda: stepped(make("means")).step,
    "wrapper": lambda: stepped(wrappers.TradeOffReward(wrappers.RecordTrials(make("means")), 2)),
    "wrapper, vector": lambda: stepped(vector.TradeOffReward(vector.RecordTrials(vector_env()), 2)),
    **{f"agent {name}": kind for name, kind in _BUILT_IN},
    **{f"played {name}": functools.partial(played, kind) for name, kind in _BUILT_IN},
    **{
        f"played {name}, batches": functools.partial(played, getattr(agents, name), **BATCHES)
        for name in _IN_BATCHES
    },
    "agent subclass": OwnUCB,
    "played subclass": lambda: played(OwnUCB),
    "agent's methods": lambda: (agents.UCB1().act, agents.UCB1().allocate, agents.UCB1.radius),
    "rl PPO": lambda: policy("d753a74", "PPO"),
    "rl DQN": lambda: policy("d753a74", "DQN"),
    "rl batches": lambda: policy("3a85b60", "PPO"),
    "rl normalised": normalised_policy,
    "rl env": sb3_env,
    "grid": lambda: bandit_gym.Grid(agents.UCBE, a=[1, 2]),
    "batch": batch,
    "result run": lambda: stored_result("3a85b60/stored/run"),
    "result frontier": lambda: stored_result("3a85b60/stored/frontier"),
    "result study": lambda: stored_result("3a85b60/stored/study"),
    "result plan": lambda: stored_result("3a85b60/stored/plan"),
    "result verdict plan": lambda: stored_result("d8c85f4/stored/verdict-plan"),
    "result reproduce": lambda: stored_result("../saved/format-1/reproduce"),
}

# Libraries' own objects count only by their class here, so that the pins outlast an upgrade.
_LIBRARIES = (gym.Space, np.random.Generator, pd.DataFrame, pd.Series)


class _Hash(ObjectHash):
    def _parts(self, value):
        return type(value).__name__ if isinstance(value, _LIBRARIES) else super()._parts(value)


def _without_spaces(description):
    if isinstance(description, list):
        return [_without_spaces(item) for item in description]
    if not isinstance(description, dict):
        return description
    if description.get("class") in ("Box", "Discrete", "MultiDiscrete"):
        return description["class"]
    return {key: _without_spaces(item) for key, item in description.items()}


def build(case):
    with warnings.catch_warnings(action="ignore"):
        return CASES[case]()


def digests(thing):
    """Its hash, and that of its description."""
    return [_Hash(thing).digest, digest(_without_spaces(describe(thing)))]


def libraries(case):
    """The versions of the libraries whose base classes add attributes of their own to this case."""
    names = {"wrapper": ["gymnasium"], "rl": ["stable-baselines3", "torch"]}
    return [
        f"{name} {'.'.join(importlib.metadata.version(name).split('.')[:2])}"
        for name in names.get(case.split()[0].rstrip(","), [])
    ]


if __name__ == "__main__":
    from snapshot import write

    pins = {case: [*digests(build(case)), *libraries(case)] for case in CASES}
    write(Path(sys.argv[1], "held.json"), pins)
