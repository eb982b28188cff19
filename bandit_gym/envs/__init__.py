"""The environments. Make the registered ones with `gym.make` or `gym.make_vec`."""

# What is imported here but is not in `__all__` is for the other packages, and is not public.

from bandit_gym.envs import _ids
from bandit_gym.envs._arguments import EnvArguments, EnvArgumentsButHorizon, NumberByArm, SigmaLike
from bandit_gym.envs._batch_rules import next_size, place_batch
from bandit_gym.envs._batches import EpisodesInBatches, Pulls, episodes_for
from bandit_gym.envs._episodes import Episodes, trial_number
from bandit_gym.envs._ids import *  # noqa: F403 - each registered id's class
from bandit_gym.envs._observations import ObservationBuilder
from bandit_gym.envs._options import DEFAULTS as DEFAULT_OPTIONS
from bandit_gym.envs._rules import pull, quick_pull
from bandit_gym.envs._setting import (
    OBSERVATIONS,
    Setting,
    action_count,
    action_space,
    observation_space,
    why_no_totals,
)
from bandit_gym.envs._shares import batch_observation, checked_actions, whole_pulls
from bandit_gym.envs._single import BanditEnv
from bandit_gym.envs._vector import BanditVectorEnv
from bandit_gym.envs._vector_ids import vectorise

__all__ = ["BanditEnv", "BanditVectorEnv"]
__all__ += _ids.__all__


def __dir__() -> list[str]:
    return __all__
