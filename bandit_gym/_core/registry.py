"""The Gymnasium ids."""

import gymnasium as gym

ENV_IDS = (
    "BernoulliBandit-v0",
    "GaussianBandit-v0",
    "AdversarialBandit-v0",
    "ClippedGaussianBandit-v0",
    "DriftingBandit-v0",
    "DistributionBandit-v0",
    "EmpiricalBandit-v0",
    "MovieLensBandit-v0",
    "PKIS2Bandit-v0",
)


def register_envs() -> None:
    # No max_episode_steps: a time limit would cut off the recommendation.
    for env_id in ENV_IDS:
        name = env_id.partition("-")[0]
        gym.register(
            env_id,
            entry_point=f"bandit_gym.envs:{name}",
            vector_entry_point=f"bandit_gym.envs._vector_ids:{name}",
        )
