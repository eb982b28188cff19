"""Env wrappers, and RL policies as agents. Vector wrappers are in `wrappers.vector`.

`BanditVecEnv`, `SB3Agent` and `SymmetricPolicy` need the `rl` extra, and load it on first use.
"""

from typing import TYPE_CHECKING, Any

from bandit_gym._core.lazy import lazy_attributes, require_extra
from bandit_gym.wrappers import vector
from bandit_gym.wrappers._beliefs import FIRST_TRAINING_TRIAL, Beliefs, measured_beliefs
from bandit_gym.wrappers._policy_agent import PolicyAgent
from bandit_gym.wrappers._single import RecordTrials, TradeOffReward, checked_weight

if TYPE_CHECKING:
    from bandit_gym.wrappers._sb3_agent import SB3Agent as SB3Agent
    from bandit_gym.wrappers._sb3_policy import PosteriorPolicy as PosteriorPolicy
    from bandit_gym.wrappers._sb3_policy import PosteriorQPolicy as PosteriorQPolicy
    from bandit_gym.wrappers._sb3_policy import SymmetricPolicy as SymmetricPolicy
    from bandit_gym.wrappers._sb3_policy import SymmetricQPolicy as SymmetricQPolicy
    from bandit_gym.wrappers._sb3_training import DoubtCharge as DoubtCharge
    from bandit_gym.wrappers._sb3_training import LearningCurve as LearningCurve
    from bandit_gym.wrappers._sb3_training import RegretReward as RegretReward
    from bandit_gym.wrappers._sb3_training import StaggeredStarts as StaggeredStarts
    from bandit_gym.wrappers._sb3_vec_env import BanditVecEnv as BanditVecEnv
    from bandit_gym.wrappers._sb3_vec_env import VecEnvAdapter as VecEnvAdapter

__all__ = ["PolicyAgent", "RecordTrials", "TradeOffReward", "vector"]

_RL = {"BanditVecEnv": "_sb3_vec_env", "SB3Agent": "_sb3_agent", "SymmetricPolicy": "_sb3_policy"}
# The names below are used by `train`, and are not public.
_RL |= dict.fromkeys(("PosteriorPolicy", "PosteriorQPolicy", "SymmetricQPolicy"), "_sb3_policy")
_RL |= {"VecEnvAdapter": "_sb3_vec_env"}
_RL |= dict.fromkeys(
    ("DoubtCharge", "LearningCurve", "RegretReward", "StaggeredStarts"), "_sb3_training"
)
_load, _ = lazy_attributes(__name__, _RL)


def __getattr__(name: str) -> Any:
    if name in _RL:
        require_extra("stable_baselines3", "rl")
    return _load(name)
