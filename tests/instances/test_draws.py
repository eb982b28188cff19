"""Shortcuts to a reward give the value that the plain way gives."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandit_gym._core.jit import kernel
from bandit_gym._core.streams import generator
from bandit_gym.envs import BanditEnv
from bandit_gym.instances import RUN, CustomDistribution, kinds
from bandit_gym.instances._keyed_generators import generators
from helpers import instance, play


def word(key, n):
    z = (key + (n + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def arm_key(seed, arm):
    return word(word(word(word(seed, 0), 0), 0), arm)


@given(
    st.lists(st.sampled_from([1, 1, 2, 3, 16, 900]), min_size=1, max_size=300), st.integers(0, 99)
)
def test_the_guide_table_finds_the_quantile(counts, seed):
    sample = np.repeat(np.arange(len(counts)) + 2.0, counts)
    env = gym.make("EmpiricalBandit-v0", samples=[[5, 6], sample], sigma=1)
    uniforms = np.array([(word(arm_key(seed, 1), n) >> 11) / 2**53 for n in range(200)])
    expected = sample[(uniforms * len(sample)).astype(int)]
    assert play(env, [1] * 200, seed=seed)[0] == expected.tolist()


def test_each_draw_of_a_users_function_gets_a_generator_as_good_as_new():
    def sample(rng, arm):
        return rng.random(dtype=np.float32) + rng.normal(size=5).sum()

    keys = (np.array([arm_key(7, 1), n], np.uint64) for n in range(9))
    expected = [sample(np.random.Generator(np.random.Philox(key=key)), 1) for key in keys]
    assert (
        play(BanditEnv(CustomDistribution(sample, [0, 0], sigma=1)), [1] * 9, seed=7)[0] == expected
    )


def _fill_both(trials, arms, data, ranked, out):
    for n in range(0, out.shape[1], RUN):
        kinds.fill_rewards(trials[0], arms[0, 0], data, ranked, n, out[0, n : n + RUN])
    for n in range(out.shape[1]):
        out[1, n] = kinds.nth_reward(trials[0], arms[0, 0], data, n)


def test_a_draw_by_rank_is_the_draw_by_search_even_at_the_edge_of_a_rank():
    """With 10^6 ranks, 32 bits leave some 200 of these draws in doubt."""
    env = gym.make("EmpiricalBandit-v0", samples=[np.arange(1e6), [1, 2]], sigma=1).unwrapped
    env.reset(seed=0)
    episodes, ranked, out = env._episodes, env.instance._ranked, np.empty((2, 2**20))
    kernel(_fill_both, cache=False)(episodes.trials, episodes.arms, episodes.data, ranked, out)
    assert ranked[1] == 1e6
    assert (out[0] == out[1]).all()


def test_generators_made_together_equal_those_made_singly():
    def draws(rng):
        child, twin = rng.spawn(2)[1], pickle.loads(pickle.dumps(rng))
        return rng.random(dtype=np.float32), *rng.beta(1, 8, 3), child.random(), twin.random()

    keys = np.random.default_rng(0).integers(2**64, size=50, dtype=np.uint64)
    keys[:4] = 0, 1, 2**32, 2**64 - 1
    assert [draws(rng) for rng in generators(keys)] == [draws(generator(key)) for key in keys]


def test_a_function_of_means_that_takes_no_generator_is_shown_the_form():
    with pytest.raises(TypeError, match=r"means=lambda rng:"):
        instance("Bernoulli", means=lambda: [0.1, 0.2])
