"""Instances: the arms of a bandit, apart from the rules of an episode.

Wrap your own reward distribution in `CustomDistribution`, or your own adversary in
`CustomAdversary`, and give it to `BanditEnv`, `BanditVectorEnv` or `evaluate`.
"""

# What is imported here but is not in `__all__` is for the other packages, and is not public.
# They find each kind's class, and the compiled draws, in `kinds`.

from bandit_gym.instances import _kinds as kinds
from bandit_gym.instances._bernoulli import bernoulli, success_bits
from bandit_gym.instances._clipped_gaussian import family_offsets
from bandit_gym.instances._custom import CustomAdversary, CustomDistribution
from bandit_gym.instances._description import Origin, caveats, describe
from bandit_gym.instances._drawn_ahead import Windows, lanes_that_fit
from bandit_gym.instances._draws import BITS, RUN
from bandit_gym.instances._empirical import Sample, empirical, without_sigma_warning
from bandit_gym.instances._gaussian import SigmaLike, gaussian
from bandit_gym.instances._generators import SeededGenerator
from bandit_gym.instances._instance import AnyInstance, Instance, Labels, assume
from bandit_gym.instances._means import DrawnMeans, Means, NumberByArm
from bandit_gym.instances._phases import GivenMeans, Pattern
from bandit_gym.instances._ties import ROUNDING

__all__ = ["CustomAdversary", "CustomDistribution", "Instance"]


def __dir__() -> list[str]:
    return __all__
