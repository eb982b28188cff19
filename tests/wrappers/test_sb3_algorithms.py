"""Every algorithm that `SB3Agent` plays, against the model's own `predict`."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers as w

from bandit_gym import Problem, UsageWarning, evaluate, wrappers
from helpers import assert_frequencies, assert_plays_as_in_a_loop, assert_same

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
torch = pytest.importorskip("torch")

ID = "BernoulliBandit-v0"
PULLS = {"means": [0.8, 0.3, 0.5], "horizon": 12, "shuffle": True}
BATCHES = PULLS | {"horizon": 120, "batch_size": 30}
ON = {"n_steps": 16, "batch_size": 16}
OFF = {"learning_starts": 10, "buffer_size": 100, "batch_size": 8}
LSTM = ON | {"policy_kwargs": {"lstm_hidden_size": 8, "n_lstm_layers": 2}}
CASES = {
    "SAC": (sb3.SAC, BATCHES, OFF),
    "SAC with gSDE": (sb3.SAC, BATCHES, OFF | {"use_sde": True}),
    "TD3": (sb3.TD3, BATCHES, OFF),
    "DDPG": (sb3.DDPG, BATCHES, OFF),
    "QRDQN": (contrib.QRDQN, PULLS, OFF),
    "RecurrentPPO": (contrib.RecurrentPPO, PULLS | {"observation": "last_pull"}, LSTM),
    "RecurrentPPO in batches": (contrib.RecurrentPPO, BATCHES | {"min_share": 0.1}, LSTM),
    "TRPO": (contrib.TRPO, PULLS, ON),
    "PPO": (sb3.PPO, PULLS, ON),
}


def trained(case, wrap=lambda env: env):
    algorithm, where, arguments = CASES[case]
    env = wrap(gym.make(ID, **where))
    policy = "MlpLstmPolicy" if algorithm is contrib.RecurrentPPO else "MlpPolicy"
    if isinstance(env.observation_space, gym.spaces.Dict):
        policy = "MultiInputPolicy"
    return algorithm(policy, env, seed=1, **arguments).learn(16), env


def predicting(model):
    return lambda seen, state: model.predict(seen, state, deterministic=True)


def played(model, env, **arguments):
    return evaluate({"rl": wrappers.SB3Agent(model, **arguments)}, env, trials=8, workers=1)


@pytest.mark.parametrize("case", CASES)
def test_it_plays_as_it_predicts_live_and_saved(case, tmp_path):
    model, env = trained(case)
    assert_plays_as_in_a_loop(played(model, env, deterministic=True), env, predicting(model))
    model.save(tmp_path / "model.zip")
    assert_same(played(tmp_path / "model.zip", env), played(model, env))
    assert_same(played(model, gym.Wrapper(env)), played(model, env))


def as_dict(env):
    space = gym.spaces.Dict({"all": env.observation_space})
    return w.TransformObservation(env, lambda seen: {"all": seen}, space)


@pytest.mark.filterwarnings("error::bandit_gym.BanditGymWarning")
@pytest.mark.parametrize("case", ["PPO", "QRDQN", "SAC", "RecurrentPPO"])
@pytest.mark.parametrize(
    "wrap",
    [
        w.NormalizeObservation,
        lambda env: w.FrameStackObservation(env, 3),
        lambda env: w.TransformReward(env, lambda reward: -reward),
    ],
    ids=["normalised", "stacked", "reward"],
)
def test_it_plays_under_the_wrappers_of_its_training(case, wrap):
    model, env = trained(case, wrap)
    assert_plays_as_in_a_loop(played(model, env, deterministic=True), env, predicting(model))


@pytest.mark.parametrize("case", ["PPO", "SAC"])
def test_it_plays_on_a_dict_of_observations(case):
    model, env = trained(case, as_dict)
    assert_plays_as_in_a_loop(played(model, env, deterministic=True), env, predicting(model))


def test_other_wrappers_than_those_of_training_are_not_passed_over():
    model, env = trained("PPO")
    with pytest.warns(UsageWarning, match="another observation space"):
        played(model, w.NormalizeObservation(env))
    with pytest.warns(UsageWarning) as seen:
        assert_same(played(model, w.FrameStackObservation(env, 2)), played(model, env))
    assert any("not shown this env's observations" in str(each.message) for each in seen)
    with pytest.raises(ValueError, match="under the wrappers that it was trained with"):
        played(trained("PPO", w.NormalizeObservation)[0], env)


def test_sac_samples_as_its_policy_does():
    (model, env), n = trained("SAC"), 4000
    agent = wrappers.SB3Agent(model)
    agent.reset(env.unwrapped.problem, np.random.default_rng(0).spawn(n))
    theirs = model.predict(np.tile(env.reset()[0], (n, 1)))[0]
    ours = agent.allocate(10**6)
    # Either way, an arm gets pulls if its entry is positive or the highest.
    given = ((theirs > 0) | (theirs == theirs.max(axis=1, keepdims=True))).mean(axis=0)
    assert (ours > 0).mean(axis=0) == pytest.approx(given, abs=4 * np.sqrt(2 * 0.25 / n))


def test_qrdqn_is_epsilon_greedy():
    model, env = trained("QRDQN")
    agent, epsilon = wrappers.SB3Agent(model), model.exploration_final_eps
    agent.reset(Problem(3, 12), np.random.default_rng(0).spawn(6000))
    greedy = np.eye(3)[model.predict(env.reset()[0], deterministic=True)[0]]
    assert_frequencies(np.bincount(agent.act(), minlength=3), epsilon / 3 + (1 - epsilon) * greedy)


def test_maskable_ppo_plays_with_no_mask(tmp_path):
    env = gym.make(ID, **PULLS)
    (model := contrib.MaskablePPO("MlpPolicy", env, seed=1)).save(tmp_path / "model.zip")
    results = played(tmp_path / "model.zip", env, deterministic=True)
    assert_plays_as_in_a_loop(results, env, predicting(model))


@pytest.mark.parametrize(
    ("name", "policy"), [("TQC", "MlpPolicy"), ("CrossQ", "MlpPolicy"), ("ARS", "LinearPolicy")]
)
def test_any_other_is_refused_by_name(name, policy, tmp_path):
    small = {} if name == "ARS" else {"buffer_size": 10, "policy_kwargs": {"net_arch": [4]}}
    model = getattr(contrib, name)(policy, gym.make(ID, **BATCHES), **small)
    model.save(tmp_path / "model.zip")
    for given in (model, tmp_path / "model.zip"):
        with pytest.raises(TypeError, match=f"cannot play a {name} model.*PolicyAgent"):
            wrappers.SB3Agent(given)


@pytest.mark.parametrize("early_stop", [False, True])
@pytest.mark.parametrize("where", [PULLS, BATCHES], ids=["pulls", "batches"])
def test_a_symmetric_policy_plays_any_number_of_arms(where, early_stop):
    more = where | {"means": [0.8, 0.3, 0.5, 0.6, 0.1], "early_stop": early_stop}
    env = gym.make(ID, **more)
    small = sb3.A2C(wrappers.SymmetricPolicy, gym.make(ID, **where, early_stop=early_stop), seed=3)
    large = sb3.A2C(wrappers.SymmetricPolicy, env)
    large.policy.load_state_dict(small.learn(20).policy.state_dict())
    assert_plays_as_in_a_loop(played(small, env, deterministic=True), env, predicting(large))
    assert_same(played(small, env), played(large, env))
    assert_same(played(small, gym.Wrapper(env)), played(large, env))
