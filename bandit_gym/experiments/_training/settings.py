"""The arguments that `train` gives each algorithm. The values were found by experiment."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym

from bandit_gym._core.problem import Problem
from bandit_gym.wrappers import Beliefs

N_ENVS = {"PPO": 256, "A2C": 64, "DQN": 64}

_A2C = {"n_steps": 8, "vf_coef": 0.05, "normalize_advantage": True}
# Exploring mostly loses a little, and now and then gains a lot. Clipping would cut off those rare
# gains, and the policy would grow greedier the longer it trained. So there is almost none, and in
# return each sample is used only once.
_UNCLIPPED = {"n_epochs": 1, "clip_range": 1.0, "max_grad_norm": 100.0}
_BY_PULL: dict[str, dict[str, Any]] = {
    "PPO": {"n_steps": 32, "batch_size": 512, "gae_lambda": 0.9} | _UNCLIPPED,
    "A2C": _A2C | {"gae_lambda": 0.9},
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
_GAUSSIAN = {"gae_lambda": 0.8, "ent_coef": 0.0, "policy_kwargs": {"log_std_init": -0.5}}
_IN_BATCHES: dict[str, dict[str, Any]] = {
    "PPO": _GAUSSIAN | {"n_steps": 32, "batch_size": 1024, "n_epochs": 3},
    "A2C": _GAUSSIAN | _A2C,
}


def model_settings(
    algorithm: str,
    env: gym.Env,
    beliefs: Beliefs | None,
    weight: float,
    overrides: Mapping[str, Any],
) -> dict[str, Any]:
    """Return the arguments for the algorithm's class. `beliefs` is None in batches."""
    from stable_baselines3.common.utils import LinearSchedule

    from bandit_gym.wrappers import PosteriorPolicy, PosteriorQPolicy, SymmetricPolicy

    posterior = PosteriorQPolicy if algorithm == "DQN" else PosteriorPolicy
    first_rate = 5e-3 if beliefs and algorithm == "PPO" else 3e-3
    settings = {
        "policy": _stock_policy(env) or (posterior if beliefs else SymmetricPolicy),
        "gamma": 1.0,
        "learning_rate": LinearSchedule(first_rate, 1e-4, 1),
        "device": "cpu",
        **(_BY_PULL if beliefs else _IN_BATCHES)[algorithm],
    }
    if beliefs and algorithm != "DQN":
        settings["ent_coef"] = _entropy_bonus(beliefs["horizon"], weight / reward_unit(beliefs))
    settings |= overrides
    if settings["policy"] is posterior:
        settings["policy_kwargs"] = {"beliefs": beliefs, **(settings.get("policy_kwargs") or {})}
    return settings


def require_support(algorithm: str, problem: Problem) -> None:
    if problem.in_batches and algorithm not in _IN_BATCHES:
        raise ValueError(
            f"{algorithm} chooses among a few actions, but in batches an action is a share for "
            "each arm; use PPO or A2C"
        )


def reward_unit(beliefs: Beliefs) -> float:
    """Return the size of a reward: 1 if they are 0 or 1, and otherwise their noise."""
    return 1.0 if beliefs["binary"] else beliefs["noise"]


def reward_scale(problem: Problem, equal_regret: float, weight: float) -> float:
    """Return what to divide the rewards by, so that returns have a similar size on any env."""
    return (equal_regret + weight / 10) / (3 if problem.in_batches else 15) or 1.0


def _entropy_bonus(horizon: int, weight: float) -> float:
    """Keep a policy exploring where the gain comes too late for training to see all of it.

    That is so at long horizons, and the more so if much of the gain is a right recommendation.
    """
    return 0.02 * min(1, horizon * (weight + 30) / 60_000)


def _stock_policy(env: gym.Env) -> str | None:
    """Name the policy for an env whose wrappers change its spaces, which ours could not read."""
    base = env.unwrapped
    if (env.observation_space, env.action_space) == (base.observation_space, base.action_space):
        return None
    return "MultiInputPolicy" if isinstance(env.observation_space, gym.spaces.Dict) else "MlpPolicy"
