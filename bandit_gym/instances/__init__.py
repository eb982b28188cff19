"""Instances: the arms of a bandit, apart from the rules of an episode.

Wrap your own reward distribution in `CustomDistribution`, or your own adversary in
`CustomAdversary`, and give it to `BanditEnv`, `BanditVectorEnv` or `evaluate`.
"""

from bandit_gym.instances._custom import CustomAdversary, CustomDistribution
from bandit_gym.instances._instance import Instance

__all__ = ["CustomAdversary", "CustomDistribution", "Instance"]
