import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium.vector import AutoresetMode

import bandit_gym
from bandit_gym import Problem, evaluate, wrappers
from bandit_gym.agents import check_agent
from bandit_gym.experiments._training.settings import reward_scale
from helpers import assert_plays_as_in_a_loop, assert_same

sb3 = pytest.importorskip("stable_baselines3")
torch = pytest.importorskip("torch")
training = pytest.importorskip("bandit_gym.wrappers._sb3_training")

ID = "BernoulliBandit-v0"
WHERE = {
    "means": [0.1, 0.05, 0.05],
    "horizon": 1900,
    "batch_size": 400,
    "delay": 1,
    "shuffle": True,
}
PROBLEM = Problem(3, 1900, batch_size=400, delay=1)
EQUAL_SPLIT = 1900 * 0.05 * 2 / 3


@pytest.fixture(scope="module")
def model():
    quick = {"n_steps": 6, "batch_size": 512}
    return bandit_gym.train("PPO", steps=60_000, model_arguments=quick, **WHERE)


@pytest.mark.slow
def test_ppo_learns_to_share_out_batches(model):
    summary = evaluate(wrappers.SB3Agent(model), trials=1000, **WHERE).summary().iloc[0]
    assert summary.regret_high < 0.7 * EQUAL_SPLIT  # two batches are blind, which costs 0.42 of it
    assert summary.failure_high < 0.05


@pytest.mark.slow
def test_the_curve_and_the_steps_are_saved_with_the_model(model, tmp_path):
    model.save(tmp_path / "m.zip")
    loaded = sb3.PPO.load(tmp_path / "m.zip")
    curve = pd.DataFrame(loaded.learning_curve)
    assert curve.steps.iloc[-1] == loaded.num_timesteps == 40 * 256 * 6
    assert curve.episodes.sum() == 40 * 256
    assert curve.regret.iloc[0] == pytest.approx(EQUAL_SPLIT, rel=0.05)
    assert curve.regret.iloc[-1] < 0.7 * EQUAL_SPLIT
    saved, live = ({"rl": wrappers.SB3Agent(given)} for given in (tmp_path / "m.zip", model))
    assert_same(evaluate(saved, trials=30, **WHERE), evaluate(live, trials=30, **WHERE))


@pytest.mark.parametrize("early_stop", [False, True])
@pytest.mark.parametrize("kind", ["symmetric", "mlp", "squashed"])
def test_a_deterministic_agent_is_the_models_own_predict(kind, early_stop):
    env = gym.make(ID, early_stop=early_stop, **WHERE)
    policy = wrappers.SymmetricPolicy if kind == "symmetric" else "MlpPolicy"
    extra = (
        {"use_sde": True, "policy_kwargs": {"squash_output": True}} if kind == "squashed" else {}
    )
    model = sb3.A2C(policy, env, seed=2, **extra).learn(30)
    agent = wrappers.SB3Agent(model, deterministic=True)
    results = evaluate(agent, trials=6, engine="single", **WHERE)
    assert_plays_as_in_a_loop(results, env, lambda x, _: model.predict(x, deterministic=True))


@pytest.mark.parametrize("least", [0.1, {1: 0.3}, {0: 0.499, 1: 0.4999, 2: 0.0001}])
def test_an_agent_sees_dealt_pulls_as_the_env_shows_them(least):
    where = WHERE | {"min_share": least}
    env = gym.make(ID, **where)
    model = sb3.A2C("MlpPolicy", env, seed=2).learn(30)
    agent = wrappers.SB3Agent(model, deterministic=True)
    for trial in range(4):
        (seen, _), ended = env.reset(seed=0, options={"trial": trial}), False
        while not ended:
            seen, _, ended, _, info = env.step(model.predict(seen, deterministic=True)[0])
        ours = bandit_gym.replay(agent, seed=0, trial=trial, **where)
        assert (list(ours["arm_pulls"]), ours["failed"]) == (
            list(info["arm_pulls"]),
            info["failed"],
        )


@pytest.mark.slow
def test_by_default_it_samples_as_the_policy_does(model):
    agent, n = wrappers.SB3Agent(model), 4000
    agent.reset(PROBLEM, np.random.default_rng(0).spawn(n))
    agent.observe_totals(np.full((n, 3), 190), np.tile([19, 15, 10], (n, 1)))
    seen = np.tile([0.1, 0.1, 0.1, 19 / 190, 15 / 190, 10 / 190, 0, 0, 0, 0.3, 0], (n, 1))
    torch.manual_seed(0)
    theirs, ours = model.predict(seen)[0], agent.allocate(10**6) / 10**6
    theirs /= theirs.sum(axis=1, keepdims=True)
    assert (abs(ours.mean(0) - theirs.mean(0)) < 4 * theirs.std(0) * np.sqrt(2 / n)).all()
    assert ours.std(0) == pytest.approx(theirs.std(0), rel=0.15)
    check_agent(wrappers.SB3Agent(model), Problem(3, 40, batch_size=9, delay=1))


@pytest.mark.slow
def test_the_policy_is_symmetric(model):
    seen, order = torch.rand(5, 11, generator=torch.manual_seed(0)), np.array([2, 0, 1])
    moved = seen[:, [*order, *order + 3, *order + 6, 9, 10]]
    before, after = (model.policy.get_distribution(x).distribution for x in (seen, moved))
    assert torch.allclose(before.mean[:, order], after.mean, atol=1e-3)
    assert len(before.stddev.unique()) == 1


@pytest.mark.slow
def test_single_results_are_their_totals(model):
    def batch(tell):
        agent = wrappers.SB3Agent(model)
        agent.reset(PROBLEM, np.random.default_rng(0))
        agent.allocate(400)
        tell(agent)
        return agent.allocate(400).tolist()

    def singly(agent):
        for arm, reward in [(0, 1), (1, 0), (0, 1), (2, 0)] * 9:
            agent.observe(arm, reward)
            agent.recommend()

    assert batch(singly) == batch(lambda agent: agent.observe_totals([18, 9, 9], [18, 0, 0]))
    with pytest.raises(ValueError, match="nan"):
        batch(lambda agent: agent.observe_totals([1, 1, 1], [0, np.nan, 0]))
    with pytest.raises(TypeError, match="call allocate"):
        batch(lambda agent: agent.act())


def test_training_pays_minus_the_regret_and_the_weighted_failure():
    where = {"means": [0.75, 0.25], "horizon": 120, "batch_size": 60, "delay": 1}
    lanes = gym.make_vec(ID, 2, autoreset_mode=AutoresetMode.SAME_STEP, **where)
    episodes = lanes.unwrapped._episodes
    given = reward_scale(lanes.unwrapped.problem, equal_regret=30, weight=30)
    envs = training.RegretReward(lanes, lambda: episodes.regret(episodes.lanes), 30, given)
    envs.reset(seed=0)
    actions = [[[1, 0], [0, 1]], [[1, 1], [1, 0]], [[1, 0], [0, 1]], [[1, 1], [1, 1]]]
    paid = np.array([envs.step(action)[1] for action in actions])
    scale = 30 / 3 + 30 / 30  # from an equal split's regret, and the weight
    assert paid * scale == pytest.approx(-np.array([[0, 30], [15, 0], [0, 30], [15, 15]]))


@pytest.mark.slow
def test_the_default_weight_suits_the_env(model):
    assert model.weight == pytest.approx(EQUAL_SPLIT, rel=0.01)
    assert bandit_gym.train("A2C", steps=1, weight=10.0, **WHERE).weight == 10
    assert bandit_gym.train("A2C", steps=1).weight == 10


def test_a_callback_sees_each_step_and_can_stop():
    seen = []
    model = bandit_gym.train(
        "A2C", steps=10**6, callback=[lambda *_: seen.append(0), lambda *_: len(seen) < 7], **WHERE
    )
    assert (len(seen), model.num_timesteps) == (7, 7 * 64)
    assert model.learning_curve["episodes"] == [64]
    with pytest.raises(TypeError, match=r"callback.*'print'"):
        bandit_gym.train(callback="print")


@pytest.mark.slow
def test_what_does_not_suit_batches_is_refused(model):
    with pytest.raises(ValueError, match=r"DQN.*PPO.*A2C"):
        bandit_gym.train("DQN", **WHERE)
    with pytest.raises(ValueError, match="trained in batches"):
        evaluate(wrappers.SB3Agent(model), n_arms=3)
    single = wrappers.SB3Agent(sb3.A2C("MlpPolicy", gym.make(ID, n_arms=3)))
    with pytest.raises(ValueError, match=r"trained a pull.*batches"):
        evaluate(single, **WHERE)
    assert not hasattr(single, "allocate")


def test_a_model_of_the_latest_results_is_refused():
    env = gym.make(ID, observation="last_pull", **WHERE)
    with pytest.raises(ValueError, match="observation='summary'"):
        evaluate(wrappers.SB3Agent(sb3.A2C("MlpPolicy", env)), **WHERE)
    with pytest.raises(ValueError, match="observation='summary'"):
        sb3.A2C(wrappers.SymmetricPolicy, env)


def test_the_command_reports_its_steps_and_curve(cli, tmp_path):
    files = "--save", tmp_path / "m.zip", "--curve", tmp_path / "curve.csv"
    where = "-L", 3, "-T", 30, "--batch-size", 10, "--trials", 20
    status, out, err = cli("train", "--algorithm", "A2C", "--steps", 1000, *files, *where)
    assert (status, "ThompsonSampling" in out, "1,024 steps" in err) == (0, True, True)
    assert pd.read_csv(tmp_path / "curve.csv").episodes.sum() == 1024 / 4
