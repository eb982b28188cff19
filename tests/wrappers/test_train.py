"""What `train` takes, what it learns, and when it warns."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from bandit_gym import AgentWarning, UsageWarning, evaluate, train, wrappers
from helpers import assert_plays_as_in_a_loop

sb3 = pytest.importorskip("stable_baselines3")
torch = pytest.importorskip("torch")

ID = "BernoulliBandit-v0"
WHERE = {"means": [0.8, 0.3, 0.3], "horizon": 12}
QUICK = {"algorithm": "A2C", "steps": 25_000}

no_warning = pytest.mark.filterwarnings("error::bandit_gym.AgentWarning")
unlearnt = pytest.mark.filterwarnings("ignore:.*(too few|no better|little better)")


def summary(model, env=ID, trials=500, **where):
    return evaluate(wrappers.SB3Agent(model), env, trials=trials, **where).summary().iloc[0]


@pytest.mark.slow
@no_warning
def test_it_beats_thompson_sampling_on_the_default_env():
    model = train(steps=600_000)
    found = summary(model, trials=1000)
    assert found.regret_high < 66  # Thompson sampling's; an equal split has 90
    assert found.failure_high < 0.32  # an equal split's
    assert len(model.learning_curve["steps"]) > 30


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize(("unit", "offset"), [(1e-6, 0), (1e5, 1e7)])
@no_warning
def test_it_learns_rewards_of_any_scale(unit, offset, minimize):
    means = offset + unit * np.array([-1 if minimize else 1, 0, 0])
    where = {"means": means, "sigma": unit / 2, "horizon": 12, "minimize": minimize}
    model = train(env="GaussianBandit-v0", **QUICK, **where)
    found = summary(model, "GaussianBandit-v0", shuffle=True, **where)
    assert found.regret_high < 0.6 * 8 * unit  # of an equal split's
    assert found.failure_high < 0.2
    assert model.weight == pytest.approx(5 * unit)


@no_warning
def test_it_learns_logged_rewards():
    rng = np.random.default_rng(0)
    where = {"samples": [rng.gamma(9, x, 300) for x in (200, 100, 100)], "horizon": 12}
    model = train(env="EmpiricalBandit-v0", **QUICK, **where)
    found = summary(model, "EmpiricalBandit-v0", shuffle=True, **where)
    assert found.regret_high < 0.6 * 8 * 900  # of an equal split's


def test_the_prior_is_fitted_to_the_arms():
    def beliefs(**where):
        return wrappers.measured_beliefs(gym.make(ID, **where).unwrapped._setting, seed=0)

    # A uniform prior on a rate is worth two pulls. 256 means give their variance to within 6%.
    assert beliefs(means="uniform", n_arms=10)["pulls"] == pytest.approx(2, rel=0.3)
    assert beliefs(means=[0.5, 0.5], horizon=600)["pulls"] == pytest.approx(300)


def test_the_features_hold_the_posterior_of_a_uniform_prior():
    from bandit_gym.wrappers._sb3_features import PosteriorFeatures

    uniform = {"horizon": 20, "mean": 0.5, "pulls": 2.0, "noise": 1.0, "binary": True}
    seen = torch.tensor([[8 / 20, 2 / 20, 0.75, 0.0, 0.5, 0.0]])
    squashed = PosteriorFeatures(uniform)(seen)[0, :, :2].numpy()
    means, deviations = (np.sign(squashed) * np.expm1(abs(squashed))).T
    # The posteriors are Beta(7, 3) and Beta(1, 3).
    assert 0.5 + means == pytest.approx([0.7, 0.25], abs=1e-6)
    assert deviations**2 == pytest.approx([21 / 1100, 3 / 80], rel=1e-5)


def test_a_doubt_is_charged_and_then_refunded():
    def make():
        mode = AutoresetMode.SAME_STEP
        return gym.make_vec(ID, 1, autoreset_mode=mode, means=[0.0, 1.0], horizon=2)

    uniform = {"horizon": 2, "mean": 0.5, "pulls": 2.0, "noise": 1.0, "binary": True}
    plain, charged = make(), wrappers.DoubtCharge(make(), uniform, price=10)
    plain.reset(seed=0)
    charged.reset(seed=0)
    charges = np.cumsum([plain.step([arm])[1] - charged.step([arm])[1] for arm in (0, 1, 1)])
    # After both pulls the means are 1/3 and 2/3, each with a variance of 1/18: 1 SD apart.
    assert charges[1:] == pytest.approx([10 * 2 * 0.8413 * 0.1587, 0], abs=2e-3)


def test_staggered_episodes_end_evenly():
    lanes = gym.make_vec(ID, 8, autoreset_mode=AutoresetMode.SAME_STEP, horizon=16)
    seen, _ = wrappers.StaggeredStarts(lanes, 16).reset(seed=0)
    assert (seen[:, -2] * 16).tolist() == [16, 14, 12, 10, 8, 6, 4, 2]


@unlearnt
@pytest.mark.parametrize(
    "env",
    [
        lambda **given: gym.make(ID, **WHERE, **given),
        lambda: gym.make(ID, shuffle=True, **WHERE),
        gym.make(ID, shuffle=True, **WHERE),
    ],
)
def test_it_takes_what_evaluate_takes(env):
    model = train("A2C", env, steps=500)
    assert (model.action_space.n, model._best_arms_in_training) == (3, [])


@unlearnt
def test_it_warns_of_arms_that_it_cannot_shuffle():
    with pytest.warns(AgentWarning, match="shuffle=True"):
        train("A2C", lambda: gym.make(ID, **WHERE), steps=1)


@unlearnt
@pytest.mark.parametrize(
    "wrap", [gym.wrappers.NormalizeObservation, lambda x: gym.wrappers.FrameStackObservation(x, 2)]
)
def test_it_trains_and_plays_under_an_observation_wrapper(wrap):
    env = wrap(gym.make(ID, shuffle=True, **WHERE))
    model = train("A2C", env, steps=1000)
    assert model.observation_space == env.observation_space
    results = evaluate(wrappers.SB3Agent(model, deterministic=True), env, trials=5)
    assert_plays_as_in_a_loop(results, env, lambda x, _: model.predict(x, deterministic=True))


@pytest.mark.filterwarnings("ignore:.*no effect")
@no_warning
def test_it_learns_on_a_wrapped_env_at_that_envs_weight():
    model = train(env=wrappers.TradeOffReward(gym.make(ID, shuffle=True, **WHERE), 3), **QUICK)
    assert model.weight == 3
    assert summary(model, shuffle=True, **WHERE).regret_high < 0.8 * 4  # of an equal split's


@unlearnt
def test_it_says_that_it_does_not_train_on_a_wrappers_rewards():
    env = gym.wrappers.ClipReward(gym.make(ID, shuffle=True, **WHERE), 0, 0.5)
    with pytest.warns(UsageWarning, match="ClipReward changes the rewards"):
        train("A2C", env, steps=1)


def test_it_warns_of_too_few_episodes():
    with pytest.warns(AgentWarning, match=r"only 0 episodes of 1,001 steps.*at least \d"):
        train("A2C", steps=500)


def test_it_warns_of_a_policy_that_has_not_learnt():
    with pytest.warns(AgentWarning, match="no better than an equal split.*more steps"):
        train(**QUICK, **WHERE, model_arguments={"learning_rate": 0.0})


def test_it_warns_of_a_weight_too_low_to_be_worth_a_pull():
    with pytest.warns(AgentWarning, match="little better than a guess.*Raise the weight"):
        train(**QUICK, **WHERE, early_stop=True, weight=0.1)


@no_warning
def test_a_policy_that_may_stop_learns_to_play_first():
    model = train(**QUICK, **WHERE, early_stop=True, weight=30)
    assert summary(model, shuffle=True, **WHERE).failure_high < 0.35  # a guess fails in 2 of 3


@unlearnt
@pytest.mark.parametrize("algorithm", ["PPO", "DQN"])
def test_a_saved_model_predicts_from_the_envs_own_observations(algorithm, tmp_path):
    model, env = train(algorithm, steps=1, **WHERE), gym.make(ID, shuffle=True, **WHERE)
    model.save(tmp_path / "model")
    loaded = getattr(sb3, algorithm).load(tmp_path / "model", env=env)
    results = evaluate(wrappers.SB3Agent(model, deterministic=True), env, trials=5)
    assert_plays_as_in_a_loop(results, env, lambda x, _: loaded.predict(x, deterministic=True))


def test_it_plays_other_numbers_of_arms_but_warns_of_other_horizons():
    model = train(**QUICK, **WHERE)
    assert summary(model, means=[0.8, 0.3], horizon=12, shuffle=True).regret_high < 0.8 * 3
    with pytest.warns(AgentWarning, match="trained at a horizon of 12"):
        summary(model, means=[0.8, 0.3], horizon=50, shuffle=True, trials=2)
