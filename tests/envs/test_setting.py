"""Lower is better, a sigma for each arm, near ties, and means that differ by trial."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from bandit_gym import agents as a
from bandit_gym import evaluate
from bandit_gym.envs import BanditEnv
from bandit_gym.instances import CustomAdversary, CustomDistribution
from helpers import assert_frequencies, play

LATENCY = CustomDistribution(lambda rng, arm: rng.normal(200 - 50 * arm), [200, 150], sigma=1)


def make(source, **more):
    if isinstance(source, tuple):
        return gym.make(f"{source[0]}Bandit-v0", **source[1], **more)
    return BanditEnv(source, **more)


@pytest.mark.parametrize(
    ("source", "mirror", "lowest"),
    [
        (("Bernoulli", {"means": [0.6, 0.4]}), 1, 1),
        (("Gaussian", {"means": [0.2, 0.9]}), 0, 0),
        (("Empirical", {"samples": [[0.5, 0.9], [0.1, 0.8]]}), 1, 1),
        (("Empirical", {"samples": [[3, 4], [2, 9]]}), 0, 0),
        (("Adversarial", {"n_arms": 2, "shuffle": False}), 1, 0),
        (("ClippedGaussian", {"n_arms": 2, "shuffle": False}), 1, 1),
        (LATENCY, 0, 1),
        (CustomAdversary(lambda rng, t: rng.random(2) * [1, 0.1], 2), 1, 1),
    ],
)
def test_lower_is_better(source, mirror, lowest):
    actions = [0, 1] * 15 + [lowest]
    plain, before = play(make(source, horizon=30), actions, seed=1)
    env = make(source, horizon=30, minimize=True)
    rewards, info = play(env, actions, seed=1)
    assert rewards == [mirror - reward for reward in plain[:-1]] + [1]
    low, high = env.unwrapped.problem.reward_range
    assert all(low <= reward <= high for reward in rewards[:-1])
    assert (before["failed"], info["failed"], info["best_arm"]) == (True, False, lowest)
    # Each regret is measured from one end, so together they span the gap over all the pulls.
    assert info["regret"] + before["regret"] == pytest.approx(30 * before["simple_regret"])


def test_a_person_reads_their_own_units_and_their_instance_is_left_alone():
    env = BanditEnv(LATENCY, minimize=True, render_mode="ansi")
    play(env, [1] * 400, seed=0)
    assert float(env.render().splitlines()[3].split()[2]) == pytest.approx(150, abs=4 / 20)
    assert env.instance.means.tolist() == [200, 150]
    assert (env.instance.minimize, LATENCY.minimize) == (True, False)


def test_each_gaussian_arm_has_its_sigma_and_agents_are_told_the_largest():
    env = gym.make("GaussianBandit-v0", means=[0, 0], sigma=[2, 6], shuffle=True)
    unit = gym.make("GaussianBandit-v0", means=[0, 0], shuffle=True)
    assert env.unwrapped.problem.sigma == 6
    for seed in range(4):
        scales = np.divide(*(play(each, [0, 1], seed=seed)[0] for each in (env, unit)))
        assert sorted(scales) == pytest.approx([2, 6])
    n, where = 20_000, {"means": [1, 0], "sigma": [2, 6], "horizon": 80}
    failed = evaluate(a.RoundRobin(), "GaussianBandit-v0", trials=n, **where).trials.failed.sum()
    assert_frequencies([failed, n - failed], [stats.norm.cdf(-1), stats.norm.cdf(1)])
    with pytest.raises(ValueError, match=r"sigma.*2 arms"):
        gym.make("GaussianBandit-v0", means=[0, 0], sigma=[1, 2, 3])


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize(
    "source",
    [
        ("Empirical", {"samples": [[0.1, 0.2], [0.15, 0.15]]}),
        ("Empirical", {"samples": [[0.1, 0.2, -0.3], [0, 0]]}),
        ("Bernoulli", {"means": [0.1 + 0.2, 0.3]}),
        ("Gaussian", {"means": lambda rng: [1e6 * (0.1 + 0.2), 3e5]}),
    ],
)
def test_means_that_differ_only_by_rounding_are_tied(source, minimize):
    env = make(source, horizon=2, minimize=minimize)
    infos = [play(env, [0, 1, arm])[1] for arm in (0, 1)]
    assert [(info["failed"], info["regret"]) for info in infos] == [(False, 0)] * 2


def test_a_real_gap_is_no_tie_however_small():
    env = gym.make("GaussianBandit-v0", means=[1e-20, 0, -1e6], horizon=1)
    assert play(env, [0, 1])[1]["failed"]


@pytest.mark.parametrize(("arm", "failed", "shortfall"), [(1, False, 0.1), (2, True, 0.11)])
@pytest.mark.parametrize("minimize", [False, True])
def test_a_tolerance_forgives_the_recommendation_and_nothing_else(arm, failed, shortfall, minimize):
    means = np.array([0.8, 0.7, 0.69])
    where = {"means": 1 - means if minimize else means, "minimize": minimize}
    rewards, info = play(
        gym.make("BernoulliBandit-v0", horizon=1, tolerance=0.1, **where), [1, arm]
    )
    assert (info["failed"], rewards[1], info["best_arm"]) == (failed, not failed, 0)
    assert (info["regret"], info["simple_regret"]) == pytest.approx((0.1, shortfall))


def true_means(n, name, **arguments):
    envs = gym.make_vec(f"{name}Bandit-v0", n, shuffle=True, **arguments)
    envs.reset(seed=0)
    arms = envs.unwrapped._episodes.arms
    return np.take_along_axis(arms["mean"], arms["id"].argsort(axis=1), axis=1).T


@pytest.mark.parametrize(
    ("samples", "posteriors"),
    [
        ([[1] * 3 + [0] * 17, [0] * 5], [stats.beta(4, 18), stats.beta(1, 6)]),
        ([[0, 10] * 50, [4, 6] * 13], [stats.norm(5, 5 / 99**0.5), stats.norm(5, 1 / 5)]),
    ],
)
def test_uncertain_means_come_from_the_posterior(samples, posteriors):
    drawn = true_means(4000, "Empirical", samples=samples, uncertain=True)
    for means, posterior in zip(drawn, posteriors, strict=True):
        assert stats.kstest(means, posterior.cdf).pvalue > 1e-4


def test_skewed_rewards_follow_their_drawn_mean_and_stay_in_range():
    samples, n = [[0] * 18 + [30, 90], [0] * 19 + [40]], 10**6
    where = {"samples": samples, "uncertain": True, "horizon": n}
    env = gym.make("EmpiricalBandit-v0", batch_size=n, **where)
    for seed in range(6):
        total = play(env, [[1, 0]], seed=seed)[0][0]
        mean = env.unwrapped._episodes.arms["mean"][0, 0]
        assert total / n == pytest.approx(mean, abs=4 * np.std(samples[0]) / n**0.5)
        rewards = play(gym.make("EmpiricalBandit-v0", **where), [0] * 60, seed=seed)[0]
        assert 0 <= min(rewards) <= max(rewards) <= 90


@pytest.mark.parametrize(
    "source", [("Bernoulli", {}), ("Adversarial", {}), ("Empirical", {"samples": [[2], [3]]})]
)
@pytest.mark.filterwarnings("ignore")
def test_uncertain_needs_a_pilot(source):
    with pytest.raises(ValueError, match="needs a pilot"):
        make(source, uncertain=True)


def test_a_function_draws_each_trials_means():
    drawn = true_means(2000, "Gaussian", means=lambda rng: [7, rng.normal(3, 2)])
    assert (drawn[0] == 7).all()
    assert stats.kstest(drawn[1], stats.norm(3, 2).cdf).pvalue > 1e-4
    outside = np.random.default_rng(0)
    for means, message in [
        (lambda rng: [0.5, 1.5], r"means\(rng\)\[1\] is 1.5"),
        (lambda rng: outside.random(2), "only.*rng"),
        (lambda rng: [0.5] * rng.integers(2, 5), "must give"),
    ]:
        with pytest.raises(ValueError, match=message):
            true_means(50, "Bernoulli", means=means)


def test_a_tolerance_on_rates_may_be_a_percentage():
    env = gym.make("BernoulliBandit-v0", means=[0.033, 0.031, 0.03], horizon=1, tolerance="0.2%")
    assert [play(env, [0, arm])[1]["failed"] for arm in (1, 2)] == [False, True]
