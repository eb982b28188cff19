import math

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from bandit_gym._core import streams
from bandit_gym._core.jit import kernel
from bandit_gym.instances import kinds
from helpers import assert_frequencies, play


def splitmix(key, n):
    z = (key + (n + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def _fill(trials, arms, data, out):
    for n in range(len(out)):
        arms[0, 0].pulls = n
        out[n] = kinds.next_reward(trials[0], arms[0, 0], data)


fill = kernel(_fill, cache=False)


def stream(count, env_id="GaussianBandit-v0", seed=0, trial=0, arm=0, **arguments):
    env = gym.make(env_id, **(arguments or {"means": [0, 0]})).unwrapped
    env.reset(seed=seed, options={"trial": trial})
    episodes, out = env._episodes, np.empty(count)
    fill(episodes.trials, episodes.arms[:, arm : arm + 1].copy(), episodes.data, out)
    return out


def test_the_reference_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [splitmix(1234567, n) for n in range(3)] == published


@pytest.mark.parametrize(("seed", "trial"), [(0, 0), (7, 3), (2**64 - 1, 2**40)])
def test_bernoulli_rewards_follow_the_documented_formula(seed, trial):
    means, actions = [0.3, 0.6], [1, 0, 0, 1] * 25
    env = gym.make("BernoulliBandit-v0", means=means)
    key = splitmix(splitmix(splitmix(seed, 0), 0), trial)
    expected = [
        float((splitmix(splitmix(key, arm), actions[:t].count(arm)) >> 11) / 2**53 < means[arm])
        for t, arm in enumerate(actions)
    ]
    assert play(env, actions, seed=seed, options={"trial": trial})[0] == expected


PINNED = [
    ("BernoulliBandit-v0", {"means": "uniform"}, [1.0, 0.0, 0.0, 0.0], 7),
    (
        "GaussianBandit-v0",
        {},
        [0.6817158139516458, 0.04805728314290797, 2.5439306938053377, -0.3088746261548547],
        6,
    ),
    ("AdversarialBandit-v0", {"n_arms": 3}, [0.8, 0.8, 0.8, 0.2], 1),
    (
        "ClippedGaussianBandit-v0",
        {"member": 2},
        [0.4, 0.18801651836525188, 0.32223281702000883, 0.6347995646009531],
        2,
    ),
    ("EmpiricalBandit-v0", {"samples": [[1, 2, 3], [2, 4, 8]]}, [1.0, 4.0, 8.0, 2.0], 1),
]


@pytest.mark.parametrize(("env_id", "arguments", "rewards", "best_arm"), PINNED)
def test_the_streams_of_v0_never_change(env_id, arguments, rewards, best_arm):
    env = gym.make(env_id, horizon=4, **arguments)
    paid, info = play(env, [0, 1, 1, 0, 0], seed=11, options={"trial": 5})
    assert paid[:4] == pytest.approx(rewards, rel=1e-12)
    assert info["best_arm"] == best_arm


@pytest.mark.slow
def test_normal_draws_have_the_right_shape_and_tails():
    draws = stream(10_000_000)
    edges = np.array(
        [-np.inf, -4.5, -4, -3.6541, *np.linspace(-3.4, 3.4, 69), 3.6541, 4, 4.5, np.inf]
    )
    assert_frequencies(np.histogram(draws, edges)[0], np.diff(stats.norm.cdf(edges)))
    assert stats.kstest(draws[:1_000_000], "norm").pvalue > 0.001
    assert abs(draws.var() - 1) < 4 * math.sqrt(2 / len(draws))


@pytest.mark.parametrize("mean", [0.0, 1e-4, 0.5, 0.999, 1.0])
def test_bernoulli_rates(mean):
    ones = stream(2_000_000, "BernoulliBandit-v0", means=[mean, 0.5]).sum()
    assert_frequencies([ones, 2_000_000 - ones], [mean, 1 - mean])


def test_empirical_draws_follow_the_sample():
    draws = stream(200_000, "EmpiricalBandit-v0", samples=[[1, 2, 2, 5, 5, 5, 7, 9], [3]])
    values, counts = np.unique(draws, return_counts=True)
    assert values.tolist() == [1, 2, 5, 7, 9]
    assert_frequencies(counts, np.array([1, 2, 3, 1, 1]) / 8)


@pytest.mark.parametrize("change", [{"arm": 1}, {"trial": 1}, {"seed": 1}, {}])
def test_neighbouring_streams_and_draws_are_independent(change):
    first, second = stream(400_000), stream(400_000, **change)
    for lag in (0, 1, 2) if change else (1, 2, 64):
        a, b = first[: len(first) - lag], second[lag:]
        assert abs(np.corrcoef(a, b)[0, 1]) < 4 / math.sqrt(len(a))
        assert abs(np.corrcoef(a**2, b**2)[0, 1]) < 4 / math.sqrt(len(a))


def test_neighbouring_seeds_share_no_trial():
    def first_rewards(seed):
        envs = gym.make_vec("GaussianBandit-v0", 20_000, means=[0, 0])
        envs.reset(seed=seed)
        return envs.step(np.zeros(20_000, int))[1]

    assert not set(first_rewards(0)) & set(first_rewards(1))
    assert stats.kstest(first_rewards(0), "norm").pvalue > 0.001


def test_every_shuffle_is_equally_likely():
    envs = gym.make_vec("BernoulliBandit-v0", 24_000, n_arms=4)
    envs.reset(seed=0)
    counts = np.unique(envs._episodes.arms["id"], axis=0, return_counts=True)[1]
    assert_frequencies(counts, [1 / 24] * 24)


def test_an_agents_generator_gives_back_its_key():
    for key in streams.agent_keys(3, range(20)):
        assert streams.draw_key(streams.generator(key)) == key
