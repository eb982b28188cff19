"""Loading a Stable-Baselines3 model, and finding how it was trained."""

import copy
import importlib
import os
import pickle
from dataclasses import dataclass
from typing import Any

import numpy as np
import stable_baselines3
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm
from stable_baselines3.common.policies import BasePolicy
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym.envs import BanditEnv, BanditVectorEnv
from bandit_gym.wrappers._sb3_vec_env import VecEnvAdapter

_FIX = (
    "a saved model does not hold their statistics, so pass "
    "SB3Agent(model, vec_normalize=...) the VecNormalize, or the file from its save()"
)


# By a policy's class, or a base of it, the algorithm that loads it and says how it is played.
# They are names, because sb3-contrib may be absent.
_ALGORITHMS = {
    "ActorCriticPolicy": "PPO",
    "DQNPolicy": "DQN",
    "SACPolicy": "SAC",
    "TD3Policy": "TD3",
    "QRDQNPolicy": "QRDQN",
    "RecurrentActorCriticPolicy": "RecurrentPPO",
    "MaskableActorCriticPolicy": "MaskablePPO",
}


def algorithm_of(policy: type, name: str = "") -> str:
    """Name the algorithm by which a class of policy is played. `name` is the model's own."""
    for base in policy.__mro__:
        if base.__name__ in _ALGORITHMS:
            return _ALGORITHMS[base.__name__]
    policies = (base for base in reversed(policy.__mro__) if issubclass(base, BasePolicy))
    named = next((base for base in policies if base is not BasePolicy), policy)
    raise TypeError(
        f"SB3Agent cannot play a {name or named.__name__.removesuffix('Policy')} model. It plays "
        "PPO, A2C, DQN, SAC, TD3, QRDQN and RecurrentPPO; for any other, load the model and use "
        "PolicyAgent(lambda observations: model.predict(observations, deterministic=True)[0])"
    )


def loaded(model: object) -> BaseAlgorithm:
    """Return a model that `SB3Agent` can play, loading it first if it is a path."""
    if isinstance(model, BaseAlgorithm):
        algorithm_of(type(model.policy), type(model).__name__)
        return model
    if not isinstance(model, str | os.PathLike):
        raise TypeError(f"expected a Stable-Baselines3 model or its path, got {model!r}")
    path = os.fspath(model)
    data = _saved_settings(path)
    name = algorithm_of(data["policy_class"])
    if name == "PPO" and "clip_range" not in data:
        name = "A2C"
    library = "stable_baselines3" if hasattr(stable_baselines3, name) else "sb3_contrib"
    no_replay = {"buffer_size": 1} if "buffer_size" in data else {}
    return getattr(importlib.import_module(library), name).load(path, device="cpu", **no_replay)


def _saved_settings(path: str) -> dict[str, Any]:
    if not (os.path.isfile(path) or os.path.isfile(f"{path}.zip")):
        raise FileNotFoundError(f"no saved model at {path}")
    try:
        data = load_from_zip_file(path, device="cpu")[0] or {}
    except ModuleNotFoundError as error:
        raise ImportError(f"the model in {path} needs {error.name}; install that first") from None
    if "policy_class" not in data:
        raise ValueError(f"{path} is not a saved Stable-Baselines3 model")
    return data


def frozen_policy(model: BaseAlgorithm) -> Any:
    """Copy a model's policy, to play on the CPU."""
    # A trained policy's last distribution holds a gradient graph, which cannot be copied.
    last = (getattr(layer, "action_dist", None) for layer in model.policy.modules())
    parts = (part for each in last for part in getattr(each, "__dict__", {}).values())
    stale = {id(part): None for part in parts if _has_graph(part)}
    return copy.deepcopy(model.policy, stale).cpu().eval()


def _has_graph(part: object) -> bool:
    return isinstance(part, torch.distributions.Distribution) or bool(
        getattr(part, "grad_fn", None)
    )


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
        elif isinstance(inner, VecEnvAdapter):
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
    if isinstance(running := wrapper.obs_rms, dict):
        raise TypeError(
            "SB3Agent cannot normalise Dict observations; use a PolicyAgent whose function calls "
            "the VecNormalize's normalize_obs"
        )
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
    if model._last_original_obs is None:  # only VecNormalize and off-policy algorithms set this
        return
    if isinstance(seen, dict):
        seen = [dict(zip(seen, row, strict=True)) for row in zip(*seen.values(), strict=True)]
    if seen is not None and not all(map(model.observation_space.contains, seen)):
        raise ValueError(f"the model was trained on normalised observations; {_FIX}")
    if seen is None and not isinstance(model, OffPolicyAlgorithm):  # its env has been replaced
        message = f"the model was trained with VecNormalize. If that scaled observations, {_FIX}"
        warn(message, AgentWarning)
