import gymnasium as gym
import numpy as np
import pytest

import bandit_gym
from bandit_gym import evaluate, frontier, wrappers
from bandit_gym.agents import UCB1, check_agent
from helpers import assert_frequencies, assert_plays_as_in_a_loop, assert_same

sb3 = pytest.importorskip("stable_baselines3")
torch = pytest.importorskip("torch")
env_util = pytest.importorskip("stable_baselines3.common.env_util")

ID = "BernoulliBandit-v0"
WHERE = {"means": [0.8, 0.3, 0.3, 0.3], "horizon": 40, "shuffle": True}


@pytest.fixture(scope="module")
def model():
    return bandit_gym.train("PPO", steps=250_000, **WHERE)


@pytest.mark.slow
def test_ppo_really_learns(model):
    summary = evaluate(wrappers.SB3Agent(model), trials=2000, **WHERE).summary().iloc[0]
    assert summary.regret_high < 6.3  # Thompson sampling's; uniform play has 15
    assert summary.failure_high < 0.05
    assert model.gamma == 1
    assert model.get_env().unwrapped.env.unwrapped._episodes.trials["number"].min() > 10**8


def test_unmodified_stable_baselines_works_as_it_is():
    for env in (gym.make(ID, horizon=5), env_util.make_vec_env(ID, 2, env_kwargs={"horizon": 5})):
        trained = sb3.PPO("MlpPolicy", env, n_steps=32, batch_size=32).learn(64)
        assert {episode["l"] for episode in trained.ep_info_buffer} == {6}


def test_the_vec_env_matches_dummy_vec_env():
    ours = wrappers.BanditVecEnv(ID, 3, horizon=2, early_stop=True)
    theirs = sb3.common.vec_env.DummyVecEnv([lambda: gym.make(ID, horizon=2, early_stop=True)] * 3)
    ours.seed(7)
    theirs._seeds = [7] * 3
    theirs.set_options([{"trial": k} for k in range(3)])
    np.testing.assert_equal(ours.reset(), theirs.reset())
    for actions in ([0, 1, 2], [3, 3, 3], [0, 15, 4]):
        mine, expected = ours.step(np.array(actions)), theirs.step(np.array(actions))
        np.testing.assert_equal(mine, expected)
        assert [x.dtype for x in mine[:3]] == [x.dtype for x in expected[:3]]
    assert "terminal_observation" in mine[3][0]
    for name in ("problem", "action_space", "render_mode"):
        assert ours.get_attr(name, [0, 2]) == theirs.get_attr(name, [0, 2])
    assert (ours.has_attr("nothing"), ours.env_is_wrapped(gym.Wrapper)) == (False, [False] * 3)
    with pytest.raises(ValueError, match="applies to all"):
        ours.set_attr("x", 1, [0])
    with pytest.raises(ValueError, match="SAME_STEP"):
        wrappers.BanditVecEnv(gym.make_vec(ID, 2))


@pytest.mark.parametrize("algorithm", ["PPO", "A2C", "DQN"])
@pytest.mark.parametrize("extra", [{}, {"early_stop": True, "observation": "last_pull"}])
def test_a_deterministic_agent_is_the_models_own_predict(algorithm, extra, tmp_path):
    env = gym.make(ID, **WHERE, **extra)
    getattr(sb3, algorithm)("MlpPolicy", env, seed=1).save(tmp_path / "model")
    loaded = getattr(sb3, algorithm).load(tmp_path / "model")
    results = evaluate(
        wrappers.SB3Agent(tmp_path / "model.zip", deterministic=True), trials=8, **WHERE
    )
    assert_plays_as_in_a_loop(results, env, lambda x, _: loaded.predict(x, deterministic=True))


@pytest.mark.slow
def test_by_default_it_samples_from_the_policy(model):
    agent, problem = wrappers.SB3Agent(model), bandit_gym.Problem(4, 40)
    agent.reset(problem, np.random.default_rng(0).spawn(4000))
    agent.observe(np.full(4000, 2), np.zeros(4000))
    seen = torch.tensor([[0, 0, 0.025, 0, 0, 0, 0, 0, 0.025, 0]])
    chances = model.policy.get_distribution(seen).distribution.probs[0].tolist()
    assert_frequencies(np.bincount(agent.act(), minlength=4), chances)
    check_agent(agent)


@pytest.mark.slow
def test_the_policy_is_symmetric(model):
    seen, order = torch.rand(5, 10, generator=torch.manual_seed(0)), [2, 0, 3, 1]
    moved = seen[:, [*order, *(4 + arm for arm in order), 8, 9]]
    before, after = (model.policy.get_distribution(x).distribution.probs for x in (seen, moved))
    assert torch.allclose(before[:, order], after, atol=1e-5)


@pytest.mark.slow
def test_it_shares_a_table_workers_and_a_folder(model, tmp_path):
    agents = {"ppo": wrappers.SB3Agent(model), "ucb": UCB1()}
    results = evaluate(agents, trials=300, out=tmp_path, **WHERE)
    assert_same(results, evaluate(agents, trials=300, workers=2, **WHERE))
    assert frontier(agents, trials=300, **WHERE).pareto.agent.iloc[0] == "ppo"
    other = wrappers.SB3Agent(bandit_gym.train("PPO", steps=1, **WHERE))
    with pytest.raises(ValueError, match=r"different agent.*'ppo'"):
        evaluate({"ppo": other}, trials=300, out=tmp_path, **WHERE)


@pytest.mark.slow
def test_other_spaces_are_refused(model):
    where = {"env": "GaussianBandit-v0", "n_arms": 4}
    with pytest.raises(ValueError, match="other spaces"):
        evaluate(wrappers.SB3Agent(model), **where)
    with pytest.raises(TypeError, match=r"SB3Agent\(model\)"):
        evaluate({"ppo": model}, **where)


@pytest.mark.parametrize("algorithm", ["A2C", "DQN"])
def test_the_train_command(cli, tmp_path, algorithm):
    path, where = tmp_path / "m.zip", ("-L", 3, "-T", 10, "--trials", 20, "--format", "csv")
    command = "train", "--algorithm", algorithm, "--steps", 2000, "--save", path, *where
    status, trained, _ = cli(*command)
    again = cli("run", "-a", f"{algorithm}=SB3Agent({str(path)!r})", *where)[1]
    assert (status, trained.splitlines()[1]) == (0, again.splitlines()[1])
    assert "new .zip file" in cli(*command)[2]
