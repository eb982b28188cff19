import functools
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy import integrate, stats

from bandit_gym import theory
from bandit_gym.theory import _bayes


def test_the_published_optimum_and_a_plain_recursion():
    found = theory.bayes_frontier(60, [0, 10, 100])
    assert found.regret[0] == pytest.approx(40 - 38.562343246635564, rel=1e-12)  # BinaryBandit's
    costs = found.regret + found.weight * found.failure
    assert costs[1:].tolist() == pytest.approx([2.4034, 9.8859], abs=1e-4)


def test_the_policy_earns_the_published_successes_on_fixed_means():
    means, states, chances = np.array([0.3, 0.5]), np.zeros((1, 4), int), np.ones(1)
    for _ in range(60):
        optimal = _bayes.best_pulls(60, 0.0, states[:, :2], states[:, 2:])
        shares = np.tile(optimal / optimal.sum(axis=1, keepdims=True), 2)
        flows = (chances[:, None] * shares * np.append(means, 1 - means)).ravel()
        states = (states[:, None] + np.eye(4, dtype=int)).reshape(-1, 4)[flows > 0]
        _, kept, merged = np.unique(states @ 61 ** np.arange(4), True, True)
        states, chances = states[kept], np.bincount(merged, flows[flows > 0])
    assert chances @ states[:, :2].sum(axis=1) == pytest.approx(27.667781619675154, rel=1e-12)


def exact_cost(horizon, weight):
    @functools.cache
    def value(s, f, u, g):
        if s + f + u + g == horizon:
            draws = s + u + 1
            ways = sum(comb(s + f + 1, k) * comb(u + g + 1, draws - k) for k in range(s + 1))
            chance = Fraction(ways, comb(horizon + 2, draws))
            return -weight * min(chance, 1 - chance)
        p, q = Fraction(s + 1, s + f + 2), Fraction(u + 1, u + g + 2)
        return max(
            p * (1 + value(s + 1, f, u, g)) + (1 - p) * value(s, f + 1, u, g),
            q * (1 + value(s, f, u + 1, g)) + (1 - q) * value(s, f, u, g + 1),
        )

    return float(Fraction(2 * horizon, 3) - value(0, 0, 0, 0))


@pytest.mark.parametrize(("horizon", "weight"), [(1, 5), (2, 0), (7, 3), (12, 40), (11, 10**6)])
def test_against_exact_fractions(horizon, weight):
    row = theory.bayes_frontier(horizon, weight).iloc[0]
    assert row.regret + weight * row.failure == pytest.approx(exact_cost(horizon, weight), 1e-12)


def test_the_chances_of_being_best_are_the_integral():
    wins, losses = (
        np.array([[0, 0], [3, 1], [120, 95], [0, 200]]),
        np.array([[0, 0], [2, 9], [90, 95], [200, 0]]),
    )
    for found, a, b in zip(_bayes.chances_of_best(wins, losses), wins + 1, losses + 1, strict=True):
        x = np.linspace(0, 1, 20_001)
        first = integrate.simpson(
            stats.beta.pdf(x, a[0], b[0]) * stats.beta.cdf(x, a[1], b[1]), x=x
        )
        assert found == pytest.approx([first, 1 - first], rel=1e-6, abs=0)


def test_the_default_weights_span_a_falling_frontier():
    found = theory.bayes_frontier(40)
    assert (np.diff(found.regret) > 0).all()
    assert (np.diff(found.failure) < 0).all()
    assert found.failure.iloc[-1] < 1.005 * theory.bayes_frontier(40, 1e9).failure[0]


@pytest.mark.parametrize(
    ("arguments", "message"), [((401,), "horizon.*400"), ((9, [1, -1]), "weight.*-1")]
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        theory.bayes_frontier(*arguments)
