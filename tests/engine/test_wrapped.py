"""A wrapper's noise depends on the seed and the trial, wherever the wrapper gets it."""

import random

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from bandit_gym import evaluate
from helpers import EpsilonGreedy, assert_frequencies, assert_same, slow_except


class Noisy(gym.RewardWrapper):
    def __init__(self, env, source):
        super().__init__(env)
        self.source, self.own, self.legacy = source, np.random.default_rng(0), random.Random(0)
        self.space = gym.spaces.Box(-np.inf, np.inf, (1,), seed=0)

    def reset(self, *, seed=None, options=None):
        self.seeded = np.random.default_rng(seed)
        return self.env.reset(seed=seed)

    def reward(self, reward):
        if self.source == "space":
            return reward + float(self.space.sample()[0])
        if self.source == "legacy":
            return reward + self.legacy.gauss()
        return reward + getattr(self, self.source).normal()


class InTurn(EpsilonGreedy):
    """A fixed order: a random one would hide repeated noise, by dealing it to either arm."""

    def act(self):
        return int(self.pulls.sum())


def noisy(source):
    return Noisy(gym.make("GaussianBandit-v0", means=[0.2, 0], sigma=1e-9, horizon=2), source)


@pytest.mark.parametrize(
    "source", slow_except(["np_random", "own", "legacy", "space", "seeded"], "own")
)
def test_the_failure_rate_is_the_true_one(source):
    n, chance = 150, stats.norm.cdf(-0.2 / 2**0.5)
    first, again = (evaluate(InTurn(), noisy(source), trials=n, workers=1) for _ in range(2))
    failed = first.trials.failed.sum()
    assert_frequencies([failed, n - failed], [chance, 1 - chance])
    assert_same(first, again)


def test_np_random_goes_by_the_seed_and_the_trial():
    env = gym.make("BernoulliBandit-v0")

    def draw(**reset):
        env.reset(**reset)
        return env.np_random.random()

    walk = [draw(seed=3), draw(), draw(), draw(seed=4, options={"trial": 1})]
    assert len(set(walk)) == 4
    assert walk[0] == gym.utils.seeding.np_random(3)[0].random()
    assert walk[2] == draw(seed=3, options={"trial": 2})
