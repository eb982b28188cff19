"""The vector entry points: each id's own arguments, read by its single env."""

import functools
from collections.abc import Callable
from typing import Unpack

from gymnasium.vector import AutoresetMode

from bandit_gym.envs import _ids
from bandit_gym.envs._arguments import EnvArguments
from bandit_gym.envs._single import BanditEnv
from bandit_gym.envs._vector import BanditVectorEnv


def vectorise(
    env: BanditEnv, num_envs: int, autoreset_mode: AutoresetMode | str
) -> BanditVectorEnv:
    return BanditVectorEnv(
        **env._setting.arguments(),
        num_envs=num_envs,
        observation=env._observation,
        early_stop=env._early_stop,
        render_mode=env.render_mode,
        autoreset_mode=autoreset_mode,
    )


def _make(
    single: Callable[..., BanditEnv],
    num_envs: int = 1,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **arguments: Unpack[EnvArguments],
) -> BanditVectorEnv:
    return vectorise(single(**arguments), num_envs, autoreset_mode)


def __getattr__(name: str) -> Callable[..., BanditVectorEnv]:
    if name not in _ids.__all__:
        raise AttributeError(name)
    return functools.partial(_make, getattr(_ids, name))
