"""The arguments that `train` gives each algorithm. The values were found by experiment."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym

from bandit_gym.wrappers import Beliefs

N_ENVS = {"PPO": 256, "A2C": 64, "DQN": 64}

_ACTOR_CRITIC = {"gae_lambda": 0.9, "ent_coef": 0.005}
_SETTINGS: dict[str, dict[str, Any]] = {
    "PPO": _ACTOR_CRITIC | {"n_steps": 32, "batch_size": 1024, "n_epochs": 3},
    "A2C": _ACTOR_CRITIC | {"n_steps": 8, "vf_coef": 0.05, "normalize_advantage": True},
    "DQN": {
        "n_steps": 3,
        "buffer_size": 100_000,
        "batch_size": 256,
        "train_freq": 2,
        "target_update_interval": 4096,
        "exploration_fraction": 0.3,
        "exploration_final_eps": 0.01,
    },
}
# A Gaussian policy's entropy is unbounded, so it gets no bonus.
_IN_BATCHES = {"gae_lambda": 0.8, "ent_coef": 0.0, "policy_kwargs": {"log_std_init": -0.5}}


def model_settings(
    algorithm: str, env: gym.Env, beliefs: Beliefs | None, overrides: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments for the algorithm's class. `beliefs` is None in batches."""
    from stable_baselines3.common.utils import LinearSchedule

    from bandit_gym.wrappers import PosteriorPolicy, PosteriorQPolicy, SymmetricPolicy

    if beliefs is None and algorithm == "DQN":
        raise ValueError(
            "DQN chooses among a few actions, but in batches an action is a share for each arm; "
            "use PPO or A2C"
        )
    posterior = PosteriorQPolicy if algorithm == "DQN" else PosteriorPolicy
    common = {
        "policy": _stock_policy(env) or (posterior if beliefs else SymmetricPolicy),
        "gamma": 1.0,
        "learning_rate": LinearSchedule(3e-3, 1e-4, 1),
        "device": "cpu",
    }
    settings = common | _SETTINGS[algorithm] | ({} if beliefs else _IN_BATCHES) | dict(overrides)
    if settings["policy"] is posterior:
        settings["policy_kwargs"] = {"beliefs": beliefs, **(settings.get("policy_kwargs") or {})}
    return settings


def _stock_policy(env: gym.Env) -> str | None:
    """Name the policy for an env whose wrappers change its spaces, which ours could not read."""
    base = env.unwrapped
    if (env.observation_space, env.action_space) == (base.observation_space, base.action_space):
        return None
    return "MultiInputPolicy" if isinstance(env.observation_space, gym.spaces.Dict) else "MlpPolicy"
