"""Ways to drive an agent by hand, for the tests of each algorithm."""

import numpy as np
from scipy import integrate

from bandit_gym import Problem
from helpers import assert_frequencies


def run(agent, table, horizon, seed=0, **problem):
    agent.reset(Problem(len(table), horizon, **problem), np.random.default_rng(seed))
    n = np.zeros(len(table), int)
    while n.sum() < horizon and not agent.done:
        arm = agent.act()
        agent.observe(arm, table[arm][n[arm]])
        n[arm] += 1
    return n, agent.recommend()


def after(agent, pulls, n_arms=3, lanes=None, **problem):
    rngs = np.random.default_rng(0)
    agent.reset(Problem(n_arms, 1000, **problem), rngs.spawn(lanes) if lanes else rngs)
    for arm, reward in pulls:
        agent.observe(*((np.full(lanes, arm), np.full(lanes, reward)) if lanes else (arm, reward)))
    return agent


def assert_draws(agent, chances):
    assert_frequencies(np.bincount(agent.act(), minlength=len(chances)), chances)


def chances_of_being_best(posteriors, low, high):
    def density(x, one):
        return one.pdf(x) * np.prod([other.cdf(x) for other in posteriors if other is not one])

    return np.array([integrate.quad(density, low, high, (one,))[0] for one in posteriors])
