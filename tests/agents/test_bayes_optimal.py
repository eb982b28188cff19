import pickle
from math import sqrt

import numpy as np
import pytest

from bandit_gym import Problem, evaluate, theory
from bandit_gym.agents import check_agent
from bandit_gym.agents.bayes_optimal import BayesOptimal
from helpers import assert_frequencies, assert_same


def started(horizon=20):
    agent = BayesOptimal(30)
    agent.reset(Problem(2, horizon), np.random.default_rng(0))
    return agent


@pytest.mark.slow
@pytest.mark.parametrize("weight", [0, 1000])
def test_simulation_meets_the_exact_frontier(weight):
    n, exact = 10_000, theory.bayes_frontier(30, weight).iloc[0]
    trials = evaluate(BayesOptimal(weight), means="uniform", n_arms=2, horizon=30, trials=n).trials
    assert abs(trials.regret.mean() - exact.regret) < 4 * trials.regret.std() / sqrt(n)
    assert_frequencies(np.bincount(trials.failed), [1 - exact.failure, exact.failure])


def test_it_conforms_on_every_engine():
    check_agent(BayesOptimal(), Problem(2, 20))
    where = {"means": [0.4, 0.6], "horizon": 20, "trials": 20}
    assert_same(*(evaluate(BayesOptimal(), engine=e, **where) for e in ("vector", "single")))


def test_ties_break_at_random():
    agent = BayesOptimal()
    agent.reset(Problem(2, 5), np.random.default_rng(0).spawn(2000))
    for answer in (agent.act(), agent.recommend()):
        assert_frequencies(np.bincount(answer), [0.5, 0.5])


def test_it_recommends_the_likelier_best_and_not_the_higher_posterior_mean():
    # Beta(2, 1) has mean 2/3 against Beta(11, 5)'s 11/16, yet wins with 1 - E[Y^2] = 35/68.
    agent = started()
    for arm, reward in [(0, 1)] + [(1, 1)] * 10 + [(1, 0)] * 4:
        agent.observe(arm, reward)
    assert agent.recommend() == 0


def test_a_copy_carries_no_table():
    agent = started(60)
    arm = agent.act()
    assert len(pickle.dumps(agent)) < 1000
    assert pickle.loads(pickle.dumps(agent)).act() == arm
    assert repr(agent) == "BayesOptimal(weight=30.0)"


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"n_arms": 3}, "two arms.*3"),
        ({"horizon": 10**6}, "horizon.*400"),
        ({"env": "GaussianBandit-v0"}, "0 or 1"),
        ({"batch_size": 5}, "each result"),
        ({"delay": 1}, "each result"),
    ],
)
def test_other_problems_are_refused(where, message):
    with pytest.raises(ValueError, match=message):
        evaluate(BayesOptimal(), **{"n_arms": 2, "horizon": 20} | where)


@pytest.mark.parametrize(("arm", "reward"), [(0, 0.5), (0, np.nan), (0, None), (2, 1), (0.0, 1)])
def test_a_bad_observation_changes_nothing(arm, reward):
    agent = started()
    before = pickle.dumps(agent)
    with pytest.raises((ValueError, TypeError), match=r"reward|arm"):
        agent.observe(arm, reward)
    assert pickle.dumps(agent) == before


def test_it_plays_only_between_reset_and_the_horizon():
    with pytest.raises(RuntimeError, match="reset"):
        BayesOptimal().act()
    agent = started(1)
    agent.observe(1, 1)
    with pytest.raises(ValueError, match="all 1 pulls"):
        agent.act()
    assert agent.recommend() == 1
