"""Loading a Stable-Baselines3 model, and finding how it was trained."""

import os
import pickle
from dataclasses import dataclass
from typing import Any

import numpy as np
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym.envs import BanditEnv, BanditVectorEnv
from bandit_gym.wrappers._sb3_vec_env import BanditVecEnv

_FIX = (
    "a saved model does not hold their statistics, so pass "
    "SB3Agent(model, vec_normalize=...) the VecNormalize, or the file from its save()"
)


def loaded(model: object) -> BaseAlgorithm:
    if isinstance(model, BaseAlgorithm):
        return model
    if not isinstance(model, str | os.PathLike):
        raise TypeError(f"expected a Stable-Baselines3 model or its path, got {model!r}")
    path = os.fspath(model)
    if not (os.path.isfile(path) or os.path.isfile(f"{path}.zip")):
        raise FileNotFoundError(f"no saved model at {path}")
    data = load_from_zip_file(path, device="cpu")[0] or {}
    if "policy_class" not in data:
        raise ValueError(f"{path} is not a saved Stable-Baselines3 model")
    if "exploration_rate" in data:
        return DQN.load(path, device="cpu", buffer_size=1)
    return (PPO if "clip_range" in data else A2C).load(path, device="cpu")


def best_arms_in_training(model: BaseAlgorithm) -> list[int] | None:
    """List the arms that a model may have learnt are best; None if its training env is unknown."""
    if not model.num_timesteps:
        return []
    envs: list[Any] = []
    # Giving a model another env clears `_last_obs`, so if it is set, this is the training env.
    if model.env is not None and model._last_obs is not None:
        inner = model.env.unwrapped
        if isinstance(inner, DummyVecEnv):
            envs = [env.unwrapped for env in inner.envs]
        elif isinstance(inner, BanditVecEnv):
            envs = [inner.env.unwrapped]
    if envs and all(isinstance(env, BanditEnv | BanditVectorEnv) for env in envs):
        return sorted({arm for env in envs for arm in env._setting.predictable_best_arms()})
    return getattr(model, "_best_arms_in_training", None)  # saved by `train`


@dataclass(frozen=True)
class Normaliser:
    """A frozen copy of a `VecNormalize`'s statistics, as the wrapper can't be copied alone."""

    mean: np.ndarray
    deviation: np.ndarray
    clip: float

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        scaled = (observations - self.mean) / self.deviation
        return scaled.clip(-self.clip, self.clip).astype(np.float32)


def normaliser(model: BaseAlgorithm, given: object) -> Normaliser | None:
    """Find how the model's observations are normalised, from `given` or else its env.

    None means that the model sees raw observations.
    """
    wrapper: Any = model.get_vec_normalize_env() if given is None else _vec_normalize(given)
    if wrapper is None:
        _require_raw(model)
    if wrapper is None or not wrapper.norm_obs:
        return None
    if wrapper.observation_space.shape != model.observation_space.shape:
        raise ValueError(
            f"vec_normalize is for observations of shape {wrapper.observation_space.shape}, but "
            f"the model's are {model.observation_space.shape}; pass the one it was trained with"
        )
    running = wrapper.obs_rms
    return Normaliser(running.mean.copy(), np.sqrt(running.var + wrapper.epsilon), wrapper.clip_obs)


def _vec_normalize(given: object) -> VecNormalize:
    if isinstance(given, VecNormalize):
        return given
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"vec_normalize must be a VecNormalize or its file's path, got {given!r}")
    with open(given, "rb") as file:
        try:
            found = pickle.load(file)
        except (pickle.UnpicklingError, EOFError):
            found = None
    if not isinstance(found, VecNormalize):
        raise ValueError(f"{given} is not a saved VecNormalize; write one with its save()")
    return found


def _require_raw(model: BaseAlgorithm) -> None:
    """Refuse a model that shows signs of training on normalised observations.

    A model keeps the last observations that it saw. If they lie outside its observation space, they
    must have been normalised.
    """
    seen: Any = model._last_obs
    if model._last_original_obs is None:  # only VecNormalize and DQN set this
        return
    if seen is not None and not all(map(model.observation_space.contains, seen)):
        raise ValueError(f"the model was trained on normalised observations; {_FIX}")
    if seen is None and not isinstance(model, DQN):  # the model's env has been replaced
        message = f"the model was trained with VecNormalize. If that scaled observations, {_FIX}"
        warn(message, AgentWarning)
