"""Agents and loops that several test files use."""

import copy
import math
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest

from bandit_gym import agents

ROOT = Path(__file__).resolve().parents[1]
BUILT_IN = [kind for kind in agents._BUILT_IN.values() if issubclass(kind, agents.CompiledAgent)]


def slow_case(*values):
    """One case of a parametrised test, left out of `make test`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_except(cases, *quick):
    """The cases of a test with one parameter, of which `make test` runs only those named.

    Each kernel takes seconds to compile for each agent, so quick cases share a few agents.
    """
    cases = list(cases)
    assert all(case in cases for case in quick)
    return [case if case in quick else slow_case(case) for case in cases]


class EpsilonGreedy:
    def __init__(self, epsilon=0.2):
        self.epsilon = epsilon

    def reset(self, problem, rng):
        self.rng = rng
        self.pulls, self.totals = np.zeros((2, problem.n_arms))

    def act(self):
        explore = self.rng.random() < self.epsilon
        return self.rng.integers(len(self.pulls)) if explore else self.recommend()

    def observe(self, arm, reward):
        self.pulls[arm] += 1
        self.totals[arm] += reward

    def recommend(self):
        return np.argmax(self.totals / np.maximum(self.pulls, 1))


class BatchedEpsilonGreedy:
    batched = True

    def reset(self, problem, rngs):
        self.rngs, self.lanes = rngs, np.arange(len(rngs))
        self.pulls, self.totals = np.zeros((2, len(rngs), problem.n_arms))

    def act(self):
        pairs = zip(self.rngs, self.recommend(), strict=True)
        return np.array(
            [r.integers(self.pulls.shape[1]) if r.random() < 0.2 else g for r, g in pairs]
        )

    def observe(self, arms, rewards):
        self.pulls[self.lanes, arms] += 1
        self.totals[self.lanes, arms] += rewards

    def recommend(self):
        return np.argmax(self.totals / np.maximum(self.pulls, 1), axis=1)


def play(env, actions, **reset):
    """The rewards of the actions, and the last info."""
    env.reset(**reset)
    steps = [env.step(action) for action in actions]
    return [step[1] for step in steps], steps[-1][4]


def instance(env_id, **arguments):
    return gym.make(f"{env_id}Bandit-v0", **arguments).unwrapped.instance


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.trials, second.trials, check_exact=True)
    pd.testing.assert_frame_equal(first.curves(), second.curves(), check_exact=True)
    pd.testing.assert_frame_equal(first.arm_pulls(), second.arm_pulls(), check_exact=True)


def assert_plays_as_in_a_loop(results, env, act):
    """Each trial is what `action, state = act(observation, state)` gets from a copy of the env."""
    for row in results.trials.itertuples():
        own, state, ended = copy.deepcopy(env), None, False
        seen, _ = own.reset(seed=results.seed, options={"trial": row.trial})
        while not ended:
            action, state = act(seen, state)
            seen, _, ended, _, info = own.step(action)
        assert (row.regret, row.failed, row.pulls) == (
            info["regret"],
            info["failed"],
            info["pulls"],
        )


def assert_frequencies(counts, chances):
    """Each count within four standard errors of its expectation."""
    total = sum(counts)
    for count, chance in zip(counts, chances, strict=True):
        assert abs(count - total * chance) <= 4 * math.sqrt(total * chance * (1 - chance)) + 1e-6


def python(code, **options):
    """Run code in a new interpreter, and return what it printed."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_mentions(text, *words):
    """Each value or key word is in the text, in any order and wherever its lines are wrapped."""
    text = " ".join(str(text).split())
    missing = [word for word in words if word not in text]
    assert not missing, f"{missing} not in {text!r}"
