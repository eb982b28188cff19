"""Stable-Baselines3's `VecEnv` over the native vector env."""

from collections.abc import Sequence
from typing import Any, Unpack

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from bandit_gym.envs import BanditVectorEnv, EnvArguments, trial_number

_SINGLE = {"observation_space": "single_observation_space", "action_space": "single_action_space"}


class VecEnvAdapter(VecEnv):
    """Offers a Gymnasium vector env, in the same-step autoreset mode, to Stable-Baselines3."""

    def __init__(self, env: VectorEnv) -> None:
        self.env = env
        super().__init__(env.num_envs, env.single_observation_space, env.single_action_space)

    def set_options(self, options: list[dict] | dict | None = None) -> None:
        if isinstance(options, dict) and "trial" in options:
            first = trial_number(options["trial"])
            options = [options | {"trial": first + lane} for lane in range(self.num_envs)]
        super().set_options(options)

    def reset(self) -> np.ndarray:
        names = {name for options in self._options for name in options}
        if any(set(options) != names for options in self._options):
            raise ValueError("set_options must give every sub-env the same keys")
        options = {name: [each[name] for each in self._options] for name in names}
        observations, info = self.env.reset(seed=self._seeds[0], options=options)
        self.reset_infos = [{} for _ in range(self.num_envs)]
        _distribute(info, self.reset_infos)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, done, _, info = self.env.step(self._actions)
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in range(self.num_envs)]
        info = dict(info)
        if done.any():
            _distribute(info.pop("final_info"), infos, done)
            _distribute({"terminal_observation": info.pop("final_obs")}, infos, done)
        _distribute(info, infos)
        return observations, rewards.astype(np.float32), done, infos

    def close(self) -> None:
        self.env.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        return self.env.render() or [None] * self.num_envs  # type: ignore[return-value]

    def _layers(self) -> list[VectorEnv]:
        layers = [self.env]
        while isinstance(layers[-1], VectorWrapper):
            layers.append(layers[-1].env)
        return layers

    def _owner(self, name: str) -> VectorEnv:
        return next((layer for layer in self._layers() if hasattr(layer, name)), self.env)

    def _count(self, indices: VecEnvIndices, changing: bool = False) -> int:
        chosen = list(self._get_indices(indices))
        if changing and sorted(chosen) != list(range(self.num_envs)):
            raise ValueError("the sub-envs are one object, so this applies to all; omit indices")
        return len(chosen)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        name = _SINGLE.get(attr_name, attr_name)
        return [getattr(self._owner(name), name)] * self._count(indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        self._count(indices, changing=True)
        setattr(self._owner(attr_name), attr_name, value)

    def env_method(
        self,
        method_name: str,
        *method_args: Any,
        indices: VecEnvIndices = None,
        **method_kwargs: Any,
    ) -> list[Any]:
        if method_name == "render":
            frames = self.get_images()
            return [frames[lane] for lane in self._get_indices(indices)]
        count = self._count(indices, changing=True)
        return [
            getattr(self._owner(method_name), method_name)(*method_args, **method_kwargs)
        ] * count

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [any(isinstance(x, wrapper_class) for x in self._layers())] * self._count(indices)


class BanditVecEnv(VecEnvAdapter):
    """Offers the native vector env to Stable-Baselines3, in place of `make_vec_env`.

    After `seed(s)` the sub-envs play trials 0, 1, ... of seed s; after `set_options({"trial": k})`,
    trials k, k + 1, ... The sub-envs are one object, so they share their attributes and methods. A
    wrapper's info, such as the `episode` of Gymnasium's `RecordEpisodeStatistics`, is passed on.

    Args:
        env: an id such as "BernoulliBandit-v0"; or a native vector env, wrapped or not, made with
            `autoreset_mode=AutoresetMode.SAME_STEP`.
        num_envs: with an id, the number of sub-envs; by default 1.
        **arguments: with an id, the env's arguments, such as `horizon=40`.

    Raises:
        TypeError: if `env` is neither an id nor a native vector env, or is a vector env and comes
            with other arguments.
        ValueError: if it has another autoreset mode, or the env refuses its arguments.
    """

    def __init__(
        self, env: str | VectorEnv, num_envs: int | None = None, **arguments: Unpack[EnvArguments]
    ) -> None:
        if isinstance(env, str):
            lanes = 1 if num_envs is None else num_envs
            env = gym.make_vec(env, lanes, autoreset_mode=AutoresetMode.SAME_STEP, **arguments)
        elif num_envs is not None or arguments:
            raise TypeError("num_envs and env arguments go with an id, not with an env")
        if not isinstance(getattr(env, "unwrapped", None), BanditVectorEnv):
            raise TypeError(f"expected an id or a native bandit_gym vector env, got {env!r}")
        if env.metadata["autoreset_mode"] is not AutoresetMode.SAME_STEP:
            raise ValueError("make the vector env with autoreset_mode=AutoresetMode.SAME_STEP")
        super().__init__(env)


def _distribute(
    info: dict[str, Any], infos: list[dict[str, Any]], mask: bool | np.ndarray = True
) -> None:
    """Copy the entries of a vector env's `info` into `infos`, which has a dict for each sub-env.

    An entry `name` goes to the sub-envs marked in `info["_name"]` or, without that, in `mask`.
    """
    for name, values in info.items():
        if name.startswith("_"):
            continue
        own = np.broadcast_to(info.get(f"_{name}", mask), len(infos))
        lanes = np.flatnonzero(own).tolist()
        if isinstance(values, dict):
            each: Any = [{} for _ in infos]
            _distribute(values, each, own)
        elif np.shape(values)[:1] == (len(infos),):
            each = values.tolist() if getattr(values, "ndim", 0) == 1 else values
        else:  # one value for all the sub-envs
            each = [values] * len(infos)
        for lane in lanes:
            infos[lane][name] = each[lane]
