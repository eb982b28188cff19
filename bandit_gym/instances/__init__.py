"""Instances: the arms of a bandit, apart from the rules of an episode.

Wrap your own reward distribution in `CustomDistribution`, or your own adversary in
`CustomAdversary`, and give it to `BanditEnv`, `BanditVectorEnv` or `evaluate`.
"""

# What is imported here but is not in `__all__` is for the other packages, and is not public.

from bandit_gym.instances._adversaries import (
    ClippedGaussian,
    LateLeader,
    RewardTable,
    family_offsets,
)
from bandit_gym.instances._assumptions import AnyInstance, assume, bernoulli, empirical, gaussian
from bandit_gym.instances._builtin import (
    Bernoulli,
    Gaussian,
    Labels,
    Means,
    NumberByArm,
    Sample,
    SigmaLike,
)
from bandit_gym.instances._custom import CustomAdversary, CustomDistribution, SeededGenerator
from bandit_gym.instances._description import TOLD, _Origin, caveats, describe
from bandit_gym.instances._drawn import DrawnMeans
from bandit_gym.instances._instance import Instance
from bandit_gym.instances._rewards import (
    BERNOULLI,
    BITS,
    CLIPPED,
    EMPIRICAL,
    GAUSSIAN,
    RUN,
    SUPPLIED,
    add_rewards,
    draw,
    fill_rewards,
    in_round,
    nth_of_any,
    success_bits,
)
from bandit_gym.instances._ties import ROUNDING
from bandit_gym.instances._totals import draw_summary, draw_total

__all__ = ["CustomAdversary", "CustomDistribution", "Instance"]


def __dir__() -> list[str]:
    return __all__
