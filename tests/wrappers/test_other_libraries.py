"""What TorchRL and Gymnasium's own wrappers expect of an env."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector as theirs

from bandit_gym._core.registry import ENV_IDS
from bandit_gym.wrappers import vector

ID = "BernoulliBandit-v0"
WHERE = {"means": [0.8, 0.3], "horizon": 4}


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("name", ["frameskip", "from_pixels"])
def test_an_unknown_keyword_is_refused_in_pythons_words(make, env_id, name):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{name}'"):
        make(env_id, **{name: 1})


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_vector_env_has_its_autoreset_mode(mode):
    assert gym.make_vec(ID, 2, autoreset_mode=mode.value).autoreset_mode is mode


def test_numpy_to_torch_passes_on_the_trial():
    torch = pytest.importorskip("torch")

    def rewards(env, action):
        env.reset(seed=1, options={"trial": 5})
        return np.array([np.asarray(env.step(action)[1]) for _ in range(30)]).tolist()

    single, many = gym.make(ID), gym.make_vec(ID, 2)
    assert rewards(gym.wrappers.NumpyToTorch(single), torch.tensor(0)) == rewards(single, 0)
    assert rewards(theirs.NumpyToTorch(many), torch.tensor([0, 1])) == rewards(many, [0, 1])


@pytest.mark.parametrize(
    ("names", "mode"),
    [
        ("NumpyToTorch", AutoresetMode.NEXT_STEP),  # it fails on any env in the same-step mode
        ("DictInfoToList", AutoresetMode.NEXT_STEP),
        ("DictInfoToList", AutoresetMode.SAME_STEP),
    ],
)
def test_record_trials_works_around_them(names, mode):
    torch = pytest.importorskip("torch")

    def recorded(wrap, as_actions):
        envs = vector.RecordTrials(wrap(gym.make_vec(ID, 3, autoreset_mode=mode, **WHERE)))
        envs.reset(seed=0)
        for t in range(20):
            envs.step(as_actions([t % 2, 0, 1]))
        return envs.summary(), envs.curve().to_dict()

    as_actions = torch.tensor if names == "NumpyToTorch" else np.array
    assert recorded(getattr(theirs, names), as_actions) == recorded(lambda env: env, np.array)
