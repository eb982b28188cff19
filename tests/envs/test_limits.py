import sys

import pytest

from bandit_gym import agents as a
from bandit_gym import evaluate
from helpers import python


@pytest.mark.slow
def test_a_hundred_thousand_arms():
    agents = [a.BoBWLilUCB(), a.SequentialHalving(), a.SuccessiveRejects(), a.Exp3P()]
    results = evaluate(agents, n_arms=10**5, horizon=2 * 10**6, trials=1)
    assert results.arm_pulls().sum().tolist() == [2 * 10**6] * 4


@pytest.mark.slow
def test_counters_pass_32_bits():
    results = evaluate(a.RoundRobin(), means=[1, 0.5], horizon=5 * 10**9, trials=1)
    assert (results.trials.pulls.item(), results.trials.regret.item()) == (5 * 10**9, 1.25e9)


@pytest.mark.slow
def test_ten_million_trials():
    summary = evaluate(a.RoundRobin(), means=[0.6, 0.4], horizon=2, trials=10**7).summary().iloc[0]
    assert abs(summary.failure - 0.4) < 4 * (0.24 / 10**7) ** 0.5  # 0.16, and half of the ties


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_past_the_limits_the_refusal_needs_no_memory():
    code = """
import resource, gymnasium as gym, bandit_gym
from bandit_gym import evaluate, theory
from bandit_gym.agents import UCB1
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for call in (
    lambda: gym.make("BernoulliBandit-v0", n_arms=10**10),
    lambda: gym.make("AdversarialBandit-v0", n_arms=10**10),
    lambda: gym.make("ClippedGaussianBandit-v0", n_arms=10**10),
    lambda: gym.make("BernoulliBandit-v0", horizon=2**64),
    lambda: gym.make_vec("BernoulliBandit-v0", 10**10),
    lambda: gym.make_vec("BernoulliBandit-v0", 10**5, n_arms=10**5),
    lambda: evaluate(UCB1(), trials=10**12),
    lambda: evaluate(UCB1(), traced=10**8),
    lambda: theory.bernoulli_family(10**10, 0.1),
):
    try:
        call()
    except ValueError as error:
        print(error)
"""
    lines = python(code).splitlines()
    assert ["at most" in line for line in lines] == [True] * 9
