"""Shortcuts to a reward give the value that the plain way gives."""

import gymnasium as gym
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bandit_gym.envs import BanditEnv
from bandit_gym.instances import CustomDistribution
from helpers import play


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
