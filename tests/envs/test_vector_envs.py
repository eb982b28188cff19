import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector

pytestmark = pytest.mark.filterwarnings("error")

ENV = "GaussianBandit-v0"


def comparable(step):
    return (*step[:4], {k: list(v) if k == "final_obs" else v for k, v in step[4].items()})


@pytest.mark.parametrize("mode", list(AutoresetMode))
@pytest.mark.parametrize("other", ["sync", "async"])
def test_every_autoreset_mode_matches_gymnasiums_vectorisers(mode, other):
    arguments = {"n_arms": 3, "horizon": 3, "early_stop": True}
    ours = gym.make_vec(ENV, 3, autoreset_mode=mode, **arguments)
    options = {"autoreset_mode": mode} | ({"context": "fork"} if other == "async" else {})
    theirs = gym.make_vec(ENV, 3, other, options, **arguments)
    assert ours.metadata["autoreset_mode"] is mode
    np.testing.assert_equal(ours.reset(seed=[4, 9, 2]), theirs.reset(seed=[4, 9, 2]))
    ends = 0
    for actions in np.random.default_rng(0).integers(4, size=(40, 3)):
        step = ours.step(actions)
        np.testing.assert_equal(*map(comparable, (step, theirs.step(actions))))
        assert step[0] in ours.observation_space
        ends += step[2].sum()
        if mode is AutoresetMode.DISABLED and step[2].any():
            options = {"reset_mask": step[2]}
            mine = ours.reset(options=options)
            np.testing.assert_equal(
                mine, theirs.reset(options={"reset_mask": options["reset_mask"]})
            )
    theirs.close()
    assert ends > 20


def test_modes_do_not_leak_between_envs():
    gym.make_vec(ENV, 2, autoreset_mode="SameStep")
    assert gym.make_vec(ENV, 2).metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP


def test_no_trial_is_played_twice():
    envs, wide = gym.make_vec(ENV, 2, horizon=1), gym.make_vec(ENV, 6, horizon=1)
    envs.reset(seed=np.int64(3))
    wide.reset(seed=3)
    rewards = [envs.step([0, 0])[1] for _ in range(9)]  # a cycle is T + 2 calls
    assert np.concatenate(rewards[::3]).tolist() == wide.step([0] * 6)[1].tolist()


def test_uniform_means_differ_between_sub_envs():
    envs = gym.make_vec(ENV, 4, means="uniform", sigma=1e-12)
    envs.reset(seed=0)
    assert len(set(envs.step([0] * 4)[1].round(6))) == 4


def test_gymnasiums_vector_wrappers():
    envs = gym.make_vec("BernoulliBandit-v0", 2, means=[1, 0], horizon=3)
    envs = vector.RecordEpisodeStatistics(envs)
    envs = vector.DictInfoToList(vector.NormalizeReward(vector.NormalizeObservation(envs)))
    envs.reset(seed=0)
    infos = [envs.step(np.array([0, 1])) for _ in range(4)][-1][4]
    assert [(i["episode"]["r"], i["episode"]["l"], i["regret"]) for i in infos] == [
        (4, 4, 0),
        (0, 4, 3),
    ]


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([0, 10, 0], "lane 1.*got 10"),
        ([0, 0, -1], "lane 2.*got -1"),
        ([0, 1.5, 0], "lane 1.*got 1.5"),
        ([0, None, 0], "lane 1.*got None"),
        ([0, 0], r"shape \(3,\)"),
    ],
)
def test_one_bad_lane_stops_the_whole_step(actions, message):
    envs = gym.make_vec(ENV, 3)
    before = envs.reset(seed=0)[0]
    with pytest.raises((TypeError, ValueError), match=message):
        envs.step(actions)
    assert (envs._episodes.observe() == before).all()


def test_misuse():
    envs = gym.make_vec(ENV, 2, horizon=1, autoreset_mode=AutoresetMode.DISABLED)
    with pytest.raises(ResetNeeded, match="before reset"):
        envs.step([0, 0])
    with pytest.raises(ValueError, match=r"seed.*sub-env"):
        envs.reset(seed=[1])
    envs.reset(seed=0)
    with pytest.raises(ValueError, match="bool array"):
        envs.reset(options={"reset_mask": [1, 0]})
    envs.step([0, 0])
    envs.step([0, 0])
    with pytest.raises(ResetNeeded, match="sub-env 0"):
        envs.step([0, 0])


def test_a_frame_for_each_sub_env():
    envs = gym.make_vec(ENV, 2, render_mode="ansi")
    envs.reset(seed=0)
    envs.step([0, 1])
    first, second = envs.render()
    assert first != second
    assert "1 of 1,000" in first.splitlines()[0]
