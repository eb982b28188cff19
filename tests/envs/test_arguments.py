"""The arguments that make each id's arms, and what its description then says."""

import re

import numpy as np
import pytest

from bandit_gym import DataWarning, envs
from bandit_gym.instances import CustomDistribution
from bandit_gym.instances._description import caveats
from helpers import assert_mentions


def gaussian(**arguments):
    return envs.GaussianBandit(**arguments).instance


def empirical(samples, **arguments):
    return envs.EmpiricalBandit(samples, **arguments).instance


@pytest.mark.parametrize(
    ("arguments", "means"),
    [
        ({"baseline": 0.03, "lift": "10%"}, [0.03, 0.033]),
        ({"baseline": "3%", "lift": 0.1, "n_arms": 3}, [0.03, 0.03, 0.033]),
        ({"baseline": 0.4, "lift": "25%", "minimize": True}, [0.4, 0.3]),
        ({"baseline": 0.1, "lift": "150%"}, [0.1, 0.25]),
        ({"n_arms": 3, "gap": 0.25, "minimize": True}, [0.5, 0.75, 0.75]),
    ],
)
def test_one_arm_is_better(arguments, means):
    assert envs.BernoulliBandit(**arguments).instance.means.tolist() == means


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"baseline": 0.03, "lift": 10}, 'ambiguous.*lift="10%"'),
        ({"baseline": 3, "lift": "10%"}, 'baseline="3%"'),
        ({"baseline": 0.03}, "go together"),
        ({"baseline": 0.03, "lift": "-5%"}, "minimize=True"),
        ({"baseline": 0.9, "lift": "20%"}, r"lifted mean.*1\.08"),
        ({"baseline": 0.03, "lift": "ten"}, "number.*'ten'"),
        ({"baseline": 0.03, "lift": "10%", "gap": 0.1}, "gap.*no effect"),
    ],
)
def test_a_bad_lift(arguments, message):
    with pytest.raises(ValueError, match=message):
        envs.BernoulliBandit(**arguments)


def test_a_sigma_for_each_label():
    means = {"a": 1, "b": 2}
    instance = gaussian(means=means, sigma={"b": 6, "a": 2})
    assert (instance._spreads().tolist(), instance.sigma) == ([2, 6], 6)
    assert_mentions(instance.describe(), "sigma", "2, 6", "given")
    with pytest.raises(ValueError, match=r"no value.*'b'"):
        gaussian(means=means, sigma={"a": 2})
    with pytest.raises(ValueError, match="no arm 'c'"):
        gaussian(means=means, sigma={"a": 2, "c": 1})


def test_the_default_sigma_is_told_from_a_given_one():
    assert re.search(r"sigma 1\b.*default", gaussian(means=[1, 2]).describe())
    assert len(caveats(gaussian(means=[1, 2]))) == 1
    assert caveats(gaussian(means=[1, 2], sigma=1.0)) == []


@pytest.mark.filterwarnings("error")
def test_skewed_rewards_warn_with_the_sigma_to_pass():
    samples = {"a": [0] * 999 + [1000], "b": [0] * 990 + [50] * 10}
    with pytest.warns(DataWarning, match=rf"sigma={np.std(samples['a'], ddof=1):.1f}\b"):
        assert empirical(samples).sigma == 500
    assert empirical(samples, sigma=31.6).sigma == 31.6
    assert empirical({"a": [0] * 999 + [1], "b": [0, 1]}).sigma == 0.5


@pytest.mark.parametrize(
    ("samples", "options", "caveat"),
    [
        ([[1], [2]], {}, "one observation.*simulation"),
        ([[1, 3], [2]], {}, "'1'.*one observation"),
        ([[1, 1], [2, 2]], {}, "no arm.*vary"),
        ([[1, 3], [2, 4], [5, 6]], {}, "cannot go wrong"),
        ([[1, 3], [2, 4], [5, 6]], {"minimize": True}, None),
    ],
)
def test_noise_that_was_never_observed(samples, options, caveat):
    found = caveats(empirical(samples, **options))
    assert [bool(re.search(caveat, text)) for text in found] == [True] * bool(caveat)


def test_every_description_gives_the_direction_and_the_noise():
    drawn = envs.BernoulliBandit(lambda rng: rng.random(3)).instance
    assert_mentions(drawn.describe(), "3 arms", "drawn", "function")
    assert_mentions(drawn.describe(), "higher is better", "0 or 1", "sigma 0.5", "half")
    assert caveats(drawn) == []
    pilot = empirical({"a": [0, 1, 1], "b": [0, 1, 0]}, uncertain=True, minimize=True).describe()
    assert_mentions(pilot, "pilot 'b'", "mean 0.3333333", "Beta(1 + successes, 1 + failures)")
    own = CustomDistribution(lambda rng, arm: 0.0, [0, 1], sigma=3)
    assert_mentions(own.describe(), "unbounded", "sigma 3", "given")


def test_pkis2_has_its_own_direction():
    with pytest.raises(ValueError, match='objective="inhibition"'):
        envs.PKIS2Bandit("screen.csv", minimize=True)
