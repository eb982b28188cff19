import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from bandit_gym.wrappers import RecordTrials, TradeOffReward, vector
from helpers import play

ENV = {"id": "BernoulliBandit-v0", "means": [1.0, 0.5], "horizon": 4}


def test_only_the_recommendation_is_weighed():
    env = TradeOffReward(gym.make(**ENV), 7)
    assert play(env, [0] * 5)[0] == play(gym.make(env.spec), [0] * 5)[0] == [1, 1, 1, 1, 7]
    envs = vector.TradeOffReward(gym.make_vec(num_envs=2, **ENV), 7)
    envs.reset(seed=0)
    rewards = [envs.step([0, int(t == 4)])[1].tolist() for t in range(5)]
    assert rewards == [[1, 1]] * 4 + [[7, 0]]


def test_recording_by_hand_in_constant_memory():
    env = RecordTrials(gym.make(**ENV, early_stop=True))
    play(env, [1, 1, 0, 1, 0])
    play(env, [1, 3])
    summary = env.summary()
    assert [summary[key] for key in ("trials", "regret", "failure", "pulls")] == [2, 1, 0.5, 2.5]
    assert summary["regret_sd"] == pytest.approx(np.std([1.5, 0.5], ddof=1))
    assert env.curve()[["t", "regret"]].values.tolist() == [[1, 0.5], [2, 0.75], [3, 0.75], [4, 1]]
    size = len(pickle.dumps(env))
    for _ in range(200):
        play(env, [0, 2])
    assert len(pickle.dumps(env)) < size + 50


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("native", [True, False])
def test_recording_a_vector_env(mode, native):
    how = {"autoreset_mode": mode}
    how = how if native else {"vectorization_mode": "sync", "vector_kwargs": how}
    envs = vector.RecordTrials(gym.make_vec(num_envs=2, **ENV, **how))
    envs.reset(seed=0)
    for _ in range(18):
        envs.step(np.array([0, 1]))
    summary = envs.summary()
    assert (summary["trials"], summary["regret"], summary["failure"]) == (6, 1, 0.5)
    assert summary["regret_sd"] == pytest.approx(np.std([0, 2] * 3, ddof=1))
    if native:
        assert envs.curve()["regret"].tolist() == [0.25, 0.5, 0.75, 1]
    else:
        with pytest.raises(ValueError, match="native"):
            envs.curve()


def test_misuse():
    with pytest.raises(ValueError, match="weight"):
        TradeOffReward(gym.make(**ENV), -1)
    with pytest.raises(TypeError, match=r"wrappers\.vector"):
        RecordTrials(gym.make_vec(**ENV))
    with pytest.raises(TypeError, match="single env"):
        vector.TradeOffReward(gym.make(**ENV), 1)
    with pytest.raises(ValueError, match="no episode"):
        RecordTrials(gym.make(**ENV)).summary()
