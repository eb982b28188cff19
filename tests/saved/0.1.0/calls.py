"""The calls that version 0.1.0 made to write the folders here. Never regenerate them."""

import functools
from pathlib import Path

import gymnasium as gym

from bandit_gym import agents as a
from bandit_gym.instances import CustomAdversary, CustomDistribution


def coin(rng, arm):
    return float(rng.random() < 0.3 + 0.4 * arm)


def fraction(rng, arm):
    return rng.random() * (0.5 + 0.5 * arm)


def rounds(rng, t):
    return rng.random(2)


def bernoulli():
    return gym.make("BernoulliBandit-v0", means=[0.7, 0.3], horizon=12)


def monitored():
    from stable_baselines3.common.monitor import Monitor

    return Monitor(bernoulli())


def table(name, **arguments):
    return {"env": "EmpiricalBandit-v0", "path": Path(name), "horizon": 12, **arguments}


def samples(values):
    return {"env": "EmpiricalBandit-v0", "samples": values, "horizon": 12}


def arms(instance):
    return {"env": instance, "horizon": 12}


custom = functools.partial(CustomDistribution, reward_range=(0, 1))
ROUND = {"round": a.RoundRobin()}
THOMPSON = {"thompson": a.ThompsonSampling()}
UNIT = THOMPSON | {"top": a.TopTwoThompson(), "kl": a.KLUCB(), "up": a.UPAdv()}
SIGMA = {
    "s": a.ThompsonSampling(0.1),
    "top_s": a.TopTwoThompson(sigma=0.1),
    "kl_s": a.KLUCB(0, 0.1),
}

CALLS = {
    "coins": (UNIT | SIGMA, samples([[0, 1, 1], [0, 0, 1]])),
    "fractions": (UNIT, samples([[0, 1, 1], [0, 0.5, 1]])),
    "stars": (THOMPSON | {"up": a.UPAdv(), "s": SIGMA["s"]}, samples([[1, 5], [2, 3]])),
    "counts": ({"up": a.UPAdv()}, samples([[0, 5], [2, 1]])),
    "rounding": (ROUND, {"means": [0.1 + 0.2, 0.3], "horizon": 12}),
    "own-coins": (THOMPSON, arms(custom(coin, [0.3, 0.7]))),
    "own-fractions": (THOMPSON, arms(custom(fraction, [0.25, 0.5]))),
    "own-rounding": (ROUND, arms(custom(coin, [0.1 + 0.2, 0.3]))),
    "own-adversary": (ROUND, arms(CustomAdversary(rounds, 2))),
    "clipped": (THOMPSON, {"env": lambda: gym.wrappers.ClipReward(bernoulli(), 0, 1)}),
    "sticky": (ROUND, {"env": lambda: gym.wrappers.StickyAction(bernoulli(), 0.5)}),
    "monitored": (ROUND, {"env": monitored}),
    "log": (ROUND, table("log.csv")),
    "totals": (ROUND, table("totals.csv")),
}
