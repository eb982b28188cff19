"""Envs whose step is a batch."""

import copy
import pickle
import tracemalloc
from fractions import Fraction

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from hypothesis import given
from hypothesis import strategies as st

from bandit_gym import wrappers
from bandit_gym.envs import BanditEnv
from bandit_gym.envs._shares import whole_pulls
from bandit_gym.instances import CustomAdversary, CustomDistribution
from helpers import assert_frequencies, play

pytestmark = pytest.mark.filterwarnings("error")

ENVS = {
    "Bernoulli": {"n_arms": 3},
    "Gaussian": {"means": [0, 1, 2], "minimize": True},
    "Empirical": {"samples": [[1, 4], [2, 3], [0, 9]]},
    "Adversarial": {"n_arms": 3},
    "ClippedGaussian": {"n_arms": 3},
    "distribution": CustomDistribution(lambda rng, arm: rng.normal(arm), [0, 1, 2], sigma=1),
    "adversary": CustomAdversary(lambda rng, t: rng.random(3), 3),
}
every_env = pytest.mark.parametrize("name", ENVS)
STOCHASTIC = ["Bernoulli", "Gaussian", "Empirical", "distribution"]


def make(name, **more):
    arguments = {"horizon": 23, "batch_size": 5, "delay": 1} | more
    if name.islower():
        return BanditEnv(ENVS[name], **arguments)
    return gym.make(f"{name}Bandit-v0", **ENVS[name], **arguments)


@every_env
@pytest.mark.parametrize("more", [{}, {"observation": "last_pull", "early_stop": True}])
def test_gymnasiums_checker(name, more):
    check_env(make(name, **more).unwrapped, skip_render_check=name.islower(), skip_close_check=True)


@every_env
def test_stable_baselines_checker(name):
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(make(name))


def test_an_episode_by_hand():
    env = gym.make("BernoulliBandit-v0", means=[1, 0], horizon=10, batch_size=4, delay=1)
    env.reset(seed=0)
    steps = [env.step(action) for action in ([0.75, 0.25], [-1, 0.1], [0, 0], [0.2, 0.1])]
    np.testing.assert_allclose(
        [step[0] for step in steps],
        [
            [0, 0, 0, 0, 0.3, 0.1, 0.4, 0],
            [0.3, 0.1, 1, 0, 0, 0.4, 0.8, 0],
            [0.4, 0.6, 1, 0, 0, 0, 1, 1],
            [0.4, 0.6, 1, 0, 0, 0, 1, 0],
        ],
    )
    assert [step[1:3] for step in steps] == [(0, False), (3, False), (1, False), (1, True)]
    assert steps[2][4]["arrived_pulls"].tolist() == [1, 5]
    assert (steps[3][4]["regret"], steps[3][4]["arm_pulls"].tolist()) == (6, [4, 6])


@pytest.mark.parametrize("delay", [2, 4, 100])
@pytest.mark.parametrize("observation", ["summary", "last_pull"])
def test_nothing_shows_a_result_before_it_arrives(delay, observation):
    def shown(means):
        timing = {"horizon": 50, "batch_size": 10, "delay": delay, "observation": observation}
        env = gym.make("BernoulliBandit-v0", means=means, render_mode="ansi", **timing)
        env.reset(seed=0)
        return [pickle.dumps((env.step([1, 1]), env.render())) for _ in range(5)]

    alike = [first == second for first, second in zip(shown([1, 0]), shown([0, 1]), strict=True)]
    assert alike == [k < min(delay, 4) for k in range(5)]


@pytest.mark.parametrize("name", STOCHASTIC)
def test_an_arms_nth_reward_is_the_same_as_without_batches(name):
    singly = play(make(name, batch_size=1, delay=0), [1] * 10, seed=4)[0]
    batched = play(make(name, delay=0), [[0, 1, 0]] * 2, seed=4)[0]
    assert batched == pytest.approx([sum(singly[:5]), sum(singly[5:])], rel=1e-12)


def test_a_batch_is_spread_over_an_adversarys_rounds():
    halves, cycle = np.repeat([1.0, 0.0], 50), np.arange(100) % 2
    seen = []
    for table in (halves, cycle):
        env = gym.make("AdversarialBandit-v0", rewards=np.c_[table, table], batch_size=100)
        shares = [0.2, 0.8] if table is halves else [0.5, 0.5]
        seen.append([play(env, [shares], seed=k)[1]["arrived_totals"][0] for k in range(200)])
    assert set(seen[0]) == {10}
    assert_frequencies([seen[1].count(0), seen[1].count(50)], [0.5, 0.5])


@given(
    st.lists(st.floats(-1, 1, width=32), min_size=2, max_size=9),
    st.integers(1, 50) | st.integers(1, 10**12),
)
def test_any_action_gives_whole_pulls_that_add_up(action, size):
    counts = whole_pulls(np.array([action]), size, np.zeros((1, len(action))))[0]
    best = max(action)
    weights = [Fraction(max(x, 0) if best > 0 else int(x == best)) for x in action]
    assert counts.sum() == size
    for count, weight in zip(counts.tolist(), weights, strict=True):
        assert abs(count - size * weight / sum(weights)) < (1.001 if weight else 0.5)


def test_equal_shares_of_small_plates_reach_every_arm():
    env = gym.make("BernoulliBandit-v0", n_arms=200, horizon=400, batch_size=96)
    assert set(play(env, [np.ones(200)] * 6)[1]["arm_pulls"]) == {2}


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ([0.5, np.nan, 0], r"action\[1\] is nan"),
        ([3, 1, 1], "shares.*pulls"),
        ([0.5, 0.5], r"shape \(3,\).*\(2,\)"),
        (1, "highest share"),
        ("abc", "every arm's share"),
    ],
)
def test_a_bad_action_changes_nothing(action, message):
    env = make("Bernoulli").unwrapped
    env.reset(seed=0)
    before = pickle.dumps(env)
    with pytest.raises(ValueError, match=message):
        env.step(action)
    assert pickle.dumps(env) == before


@pytest.mark.parametrize("arguments", [{"batch_size": 0}, {"delay": -1}, {"batch_size": 2.5}])
def test_bad_timing(arguments):
    with pytest.raises((ValueError, TypeError), match=next(iter(arguments))):
        make("Bernoulli", **arguments)


def test_stopping_early_counts_pending_pulls():
    env = gym.make("BernoulliBandit-v0", means=[1, 0], batch_size=4, delay=3, early_stop=True)
    rewards, info = play(env, [[1, 1, 0, 0], [0, 0, 0.5, 0]])
    assert (rewards, info["pulls"], info["regret"]) == ([0, 1], 4, 2)


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("name", ["Gaussian", "ClippedGaussian"])
def test_the_vector_env_matches_gymnasiums_vectoriser(mode, name):
    arguments = {**ENVS[name], "horizon": 7, "batch_size": 3, "delay": 1, "early_stop": True}
    ours = gym.make_vec(f"{name}Bandit-v0", 3, autoreset_mode=mode, **arguments)
    theirs = gym.make_vec(f"{name}Bandit-v0", 3, "sync", {"autoreset_mode": mode}, **arguments)
    np.testing.assert_equal(ours.reset(seed=[4, 9, 2]), theirs.reset(seed=[4, 9, 2]))
    ends = 0
    for actions in np.random.default_rng(0).random((40, 3, 6)) * np.repeat([1, 0.6], 3):
        mine, other = ours.step(actions), theirs.step(actions)
        for step in (mine, other):
            step[4]["final_obs"] = list(step[4].get("final_obs", ()))
        np.testing.assert_equal(mine, other)
        assert mine[0] in ours.observation_space
        ends += mine[2].sum()
    assert ends > 20


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_keeps_what_is_pending(clone):
    env = make("Gaussian")
    play(env, [[1, 1, 0]], seed=1)
    twin = clone(env)
    np.testing.assert_equal(*([each.step([0, 1, 1]) for _ in range(5)] for each in (env, twin)))


def test_our_wrappers_and_rendering():
    arguments = {"means": [1, 0], "horizon": 10, "batch_size": 4, "delay": 1}
    env = gym.make("BernoulliBandit-v0", render_mode="rgb_array", **arguments)
    env = wrappers.RecordTrials(wrappers.TradeOffReward(env, 7))
    assert play(env, [[1, 1]] * 3 + [[1, 0]])[0] == [0, 2, 3, 7]
    assert env.render().shape == (480, 640, 3)
    envs = wrappers.vector.RecordTrials(gym.make_vec("BernoulliBandit-v0", 2, **arguments))
    envs.reset()
    for _ in range(4):
        envs.step(np.ones((2, 2)))
    for curve in (env.curve(), envs.curve()):
        assert curve[["t", "regret"]].to_numpy().tolist() == [[4, 2], [8, 4], [10, 5]]


def test_memory_goes_by_neither_the_batch_nor_the_horizon():
    play(make("Bernoulli"), [[1, 1, 1]])
    tracemalloc.start()
    env = make("Bernoulli", horizon=10**12, batch_size=10**7, delay=10**9)
    play(env, [[1, 1, 1]])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
