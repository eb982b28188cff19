import copy
import pickle
import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from bandit_gym import agents, evaluate
from bandit_gym._core.registry import ENV_IDS
from bandit_gym.envs import BanditEnv, BanditVectorEnv
from bandit_gym.instances import CustomAdversary, CustomDistribution
from helpers import assert_frequencies, assert_same, play, python

pytestmark = pytest.mark.filterwarnings("error")

FILES = {
    "EmpiricalBandit-v0": "arm,reward\na,1\na,3\nb,2\nb,5\n",
    "MovieLensBandit-v0": "title,mean\nUp,4.1\nCars,3.2\n",
    "PKIS2Bandit-v0": "Compound,MAPKAPK5\nx,10\ny,20\n",
}


@pytest.fixture(params=ENV_IDS)
def make(request, write):
    path = {"path": str(write(FILES[request.param]))} if request.param in FILES else {}
    return lambda make=gym.make, **more: make(request.param, **path, **more)


@pytest.mark.parametrize("arguments", [{}, {"observation": "last_pull", "early_stop": True}])
def test_gymnasiums_checker(make, arguments):
    check_env(make(**arguments).unwrapped)


def test_the_score_is_of_the_rewards_that_are_paid(make):
    """An adversary is scored on its actual rewards; stochastic arms pay their means on average."""
    env, horizon = make(horizon=2000, shuffle=False), 2000
    arms = env.unwrapped.instance
    trials = [play(env, [arm] * (horizon + 1), seed=3) for arm in range(arms.n_arms)]
    rewards = np.array([paid[:horizon] for paid, _ in trials])
    if arms._drifts:  # with rewards of 0 or 1, whose SD is at most 1/2
        assert (np.abs(rewards.mean(axis=1) - arms.means) <= 4 * 0.5 / np.sqrt(horizon)).all()
    elif arms.adversarial:
        totals = rewards.sum(axis=1)
        regrets = [info["regret"] for _, info in trials]
        np.testing.assert_allclose(regrets, totals.max() - totals, atol=1e-8)
    else:
        errors = rewards.std(axis=1) / np.sqrt(horizon)
        assert (np.abs(rewards.mean(axis=1) - arms.means) <= 4 * errors).all()
    assert arms.reward_range[0] <= rewards.min() <= rewards.max() <= arms.reward_range[1]


@pytest.mark.filterwarnings("ignore::bandit_gym.StatisticalWarning")
@pytest.mark.parametrize("agent", [agents.RoundRobin, agents.HeadStart])
def test_the_engines_give_the_same_trials(make, agent):
    first, *others = (
        evaluate(agent(), make(horizon=300), trials=3, workers=1, engine=engine)
        for engine in ("compiled", "vector", "single")
    )
    for other in others:
        assert_same(first, other)


def test_stable_baselines_checker(make):
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(make(horizon=5).unwrapped)


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("observation", ["summary", "last_pull"])
def test_an_episode_is_the_pulls_and_a_recommendation(make, horizon, observation):
    env = make(horizon=horizon, observation=observation)
    seen, info = env.reset(seed=0)
    for t in range(horizon + 1):
        assert seen in env.observation_space
        assert (seen[-1], info) == (t == horizon, {})
        seen, reward, terminated, truncated, info = env.step(np.array(1))
        assert (type(reward), terminated, truncated) == (float, t == horizon, False)
    assert seen in env.observation_space
    assert reward == (not info["failed"]) == (info["best_arm"] == 1)
    assert info["pulls"] == info["arm_pulls"][1] == horizon


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_continues_alike(make, clone):
    env = make(horizon=6)
    play(env, [0, 1], seed=4)
    twin = clone(env)
    for action in [1, 0, 0, 1, 1]:
        np.testing.assert_equal(env.step(action), twin.step(action))
    np.testing.assert_equal(play(env, [0] * 7), play(twin, [0] * 7))


def test_the_vector_env_plays_the_single_envs_trials(make):
    envs, env = make(gym.make_vec, num_envs=3, horizon=2), make(horizon=2)
    envs.reset(seed=9)
    steps = [envs.step([action] * 3) for action in (0, 1, 0)]
    for lane in range(3):
        rewards, info = play(env, (0, 1, 0), seed=9, options={"trial": lane})
        assert rewards == [step[1][lane] for step in steps]
        np.testing.assert_equal(info, {key: steps[-1][4][key][lane] for key in info})


def test_rendering_shows_pulls_and_means():
    frames = {}
    for mode in ("ansi", "rgb_array"):
        env = gym.make("BernoulliBandit-v0", means={"$a^$": 1, "b": 0}, render_mode=mode)
        env.reset(seed=0)
        before = env.render()
        play(env, [0, 0, 1], seed=0)
        frames[mode] = env.render()
        assert not np.array_equal(before, frames[mode])
    rows = [line.split()[:3] for line in frames["ansi"].splitlines()[2:]]
    assert rows == [["$a^$", "2", "1.000"], ["b", "1", "0.000"]]
    assert (frames["rgb_array"].shape, frames["rgb_array"].dtype) == ((480, 640, 3), np.uint8)


def test_observations_and_scores_by_hand():
    env = gym.make("GaussianBandit-v0", means=[1.0, 0.75, 0.0], sigma=1e-9, horizon=4)
    play(env, [0, 1, 1], seed=0)
    assert env.step(2)[0] == pytest.approx([0.25, 0.5, 0.25, 1, 0.75, 0, 1, 1], abs=1e-6)
    info = env.step(1)[4]
    assert (info["regret"], info["simple_regret"], info["best_arm"]) == (1.5, 0.25, 0)
    assert info["failed"] is True


def test_an_adversary_is_scored_in_hindsight():
    table = [[1.0, 0.0], [0.5, 0.25], [0.0, 1.0], [0.0, 0.75]]
    rewards, info = play(gym.make("AdversarialBandit-v0", rewards=table), [0, 0, 1, 1, 0])
    assert rewards == [1, 0.5, 1, 0.75, 0]
    assert (info["regret"], info["simple_regret"], info["best_arm"]) == (2 - 3.25, 0.125, 1)
    early = gym.make("AdversarialBandit-v0", rewards=table, early_stop=True)
    rewards, info = play(early, [1, 1, 3])
    assert (rewards[-1], info["regret"], info["pulls"]) == (1, 1.25, 2)


def test_sums_that_differ_only_by_rounding_tie():
    env = gym.make("AdversarialBandit-v0", rewards=[[0.1, 0.3], [0.2, 0.2], [0.3, 0.1]])
    assert [play(env, [0, 0, 0, arm])[1]["failed"] for arm in (0, 1)] == [False, False]


def test_the_default_adversarys_early_leader_loses():
    env = gym.make("AdversarialBandit-v0", n_arms=3, horizon=30, shuffle=False)
    runs = [play(env, [arm] * 31) for arm in range(3)]
    assert np.argmax([sum(rewards[:10]) for rewards, _ in runs]) == 0
    assert np.argmax([sum(rewards[:30]) for rewards, _ in runs]) == runs[0][1]["best_arm"] == 1
    assert runs[0][1]["regret"] == pytest.approx(18 - 12)


def test_clipped_gaussian_arms_share_their_noise():
    env = gym.make("ClippedGaussianBandit-v0", n_arms=3, member=2, horizon=2000, shuffle=False)
    runs = [play(env, [arm] * 2001, seed=1) for arm in range(3)]
    base, low, high = (np.array(rewards[:-1]) for rewards, _ in runs)
    inside = (base > 0) & (base < 1)
    assert (base[0], low[0], high[0]) == (0.5, 0.4, 0.6)
    assert low[inside] == pytest.approx(np.clip(base[inside] - 0.1, 0, 1))
    assert high[inside] == pytest.approx(np.clip(base[inside] + 0.1, 0, 1))
    assert_frequencies([inside.sum(), (~inside).sum()], [0.8664, 0.1336])  # within 1.5 sigma
    assert runs[1][1]["regret"] == pytest.approx(high.sum() - low.sum())


@pytest.mark.parametrize("env_id", ["AdversarialBandit-v0", "ClippedGaussianBandit-v0"])
def test_a_generated_adversary_holds_no_table(env_id):
    play(gym.make(env_id, horizon=1), [0, 0])
    tracemalloc.start()
    info = play(gym.make(env_id, n_arms=1000, horizon=10**6, early_stop=True), [0, 1000])[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (info["pulls"], peak < 2e6) == (1, True)


def test_only_generated_arms_are_shuffled_by_default():
    def best_arms(**arguments):
        env = gym.make("BernoulliBandit-v0", horizon=1, **arguments)
        return {play(env, [0, 0], seed=seed)[1]["best_arm"] for seed in range(30)}

    assert best_arms(n_arms=3) == best_arms(means=[0.1, 0.9, 0.2], shuffle=True) == {0, 1, 2}
    assert best_arms(means=[0.1, 0.9, 0.2]) == {1}


def test_resets_walk_through_the_trials():
    env = gym.make("GaussianBandit-v0")
    walk = [play(env, [0], seed=5)[0], play(env, [0])[0], play(env, [0])[0]]
    assert len({rewards[0] for rewards in walk}) == 3
    assert play(env, [0], options={"trial": 1})[0] == walk[1]
    assert play(env, [0])[0] == walk[2]


def test_an_arms_rewards_do_not_depend_on_the_other_pulls():
    env = gym.make("GaussianBandit-v0")
    assert play(env, [0, 1, 2, 0], seed=1)[0][::3] == play(env, [0, 0], seed=1)[0]


def test_a_custom_distribution():
    arms = CustomDistribution(lambda rng, arm: rng.exponential(arm + 1), [1, 2], sigma=2)
    rewards, info = play(BanditEnv(arms, horizon=2000), [1] * 1999 + [0, 1], seed=0)
    assert abs(np.mean(rewards[:1999]) - 2) < 4 * 2 / np.sqrt(1999)
    assert (info["regret"], info["failed"]) == (1, False)
    envs = BanditVectorEnv(arms, 2)
    envs.reset(seed=0)
    assert envs.step([1, 1])[1][0] == rewards[0]


def test_a_custom_adversary():
    arms = CustomAdversary(lambda rng, t: [t % 2, rng.random()], 2)
    env = BanditEnv(arms, horizon=10)
    (first, info), (second, _) = play(env, [0] * 11, seed=2), play(env, [1] * 11, seed=2)
    assert first[:10] == [0, 1] * 5
    assert info["regret"] == pytest.approx(max(5, sum(second[:10])) - 5)


@pytest.mark.parametrize(
    ("arms", "message"),
    [
        (CustomDistribution(lambda rng, arm: np.nan, [0, 1], sigma=1), "sample.*nan"),
        (CustomDistribution(lambda rng, arm: 2, [0, 1], reward_range=(0, 1)), r"\[0, 1\]"),
        (CustomAdversary(lambda rng, t: [0.5], 2), "2 rewards"),
        (CustomAdversary(lambda rng, t: [0.5, 1.5], 2), r"\[1\] is 1.5"),
    ],
)
def test_bad_custom_rewards(arms, message):
    with pytest.raises(ValueError, match=message):
        play(BanditEnv(arms), [0])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("Bernoulli", {"means": [0.5, 1.2]}, r"means\[1\] is 1.2"),
        ("Bernoulli", {"means": [0.5, np.nan]}, r"means\[1\] is nan"),
        ("Gaussian", {"means": [0.5, np.inf]}, r"means\[1\] is inf"),
        ("Bernoulli", {"means": [0.5]}, "arms.*at least 2"),
        ("Bernoulli", {"means": "unifrom"}, "did you mean 'uniform'"),
        ("Bernoulli", {"means": [0.1, 0.2], "gap": 0.1}, "gap.*no effect"),
        ("Bernoulli", {"means": [0.1, 0.2], "n_arms": 3}, "2 means"),
        ("Bernoulli", {"gap": 0.6}, "best_mean - gap"),
        ("Bernoulli", {"horizon": 0}, "horizon.*at least 1"),
        ("Bernoulli", {"horizon": 2.5}, "horizon.*integer"),
        ("Bernoulli", {"horzon": 5}, "did you mean 'horizon'"),
        ("Bernoulli", {"shuffle": "no"}, "True or False"),
        ("Bernoulli", {"observation": "sumary"}, "did you mean 'summary'"),
        ("Gaussian", {"sigma": 0}, r"sigma.*\(0, "),
        ("Adversarial", {"rewards": [[0, 2]]}, "rescale=True"),
        ("Adversarial", {"rewards": [[0, 1]], "horizon": 2}, "only 1 rounds"),
        ("ClippedGaussian", {"member": 10}, "member.*at most 9"),
        ("Empirical", {"samples": {"a": [1], "b": []}}, r"samples\['b'\] is empty"),
        ("Empirical", {}, "needs your data"),
        ("MovieLens", {}, "grouplens.org"),
        ("PKIS2", {}, "pone.0181585"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gym.make(f"{name}Bandit-v0", **arguments)


@pytest.mark.parametrize("action", [-1, 10, 1.0, "1", None, True, np.array([1, 2]), 2**70])
def test_a_bad_action_changes_nothing(action):
    env = gym.make("GaussianBandit-v0").unwrapped
    expected = play(env, [0], seed=0)[0]
    env.reset(seed=0)
    with pytest.raises((ValueError, TypeError), match=r"integer.*0 to 9"):
        env.step(action)
    assert [env.step(0)[1]] == expected


def test_steps_outside_an_episode():
    env = gym.make("BernoulliBandit-v0", horizon=1).unwrapped
    with pytest.raises(ResetNeeded, match="before reset"):
        env.step(0)
    play(env, [0, 0])
    with pytest.raises(ResetNeeded, match="episode ended"):
        env.step(0)


def test_importing_loads_nothing_heavy():
    heavy = "{'torch', 'pandas', 'matplotlib', 'numba', 'scipy'}"
    assert python(f"import sys, bandit_gym; print({heavy} & set(sys.modules))") == "set()\n"


@pytest.mark.slow
def test_an_id_can_import_the_package():
    code = "import gymnasium as g; print(g.make('bandit_gym:BernoulliBandit-v0').action_space)"
    assert python(code) == "Discrete(10)\n"
