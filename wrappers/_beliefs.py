"""What a policy needs to know to read an observation, measured on a short pilot of the env.

An observation gives pulls as shares of the horizon, and means in the rewards' own unit. To judge
how sure a mean is, a policy also needs the horizon, and how much rewards and arms vary.
"""

from typing import Any, TypedDict

import numpy as np
from gymnasium.vector import AutoresetMode

from bandit_gym.envs import BanditVectorEnv, Setting

FIRST_TRAINING_TRIAL = 2**40  # far beyond any trial that `evaluate` plays, whatever the seeds

_LANES, _PULLS = 256, 256  # the size of the pilot
_LEAST_NOISE = 1e-3  # as a share of the rewards' spread, for arms that always pay the same


class Beliefs(TypedDict):
    """A prior for an arm's mean. It is a plain dict, so that a saved model holds it as JSON."""

    horizon: int
    mean: float  # of all the arms' rewards
    pulls: float  # how many pulls the prior is worth
    noise: float  # the standard deviation of one arm's rewards
    binary: bool  # whether rewards are 0 or 1, so that an arm's noise follows from its mean


def measured_beliefs(setting: Setting, seed: int) -> Beliefs:
    """Fit a prior to the rewards of a pilot. No true mean is used."""
    rewards = _pilot(setting, seed)
    spread = float(rewards.std()) or 1.0
    within = float(rewards.var(axis=1, ddof=1).mean()) if rewards.shape[1] > 1 else spread**2
    noise = max(within**0.5, _LEAST_NOISE * spread)
    # Arms that seem alike make a strong prior, but it may not outweigh an equal split's results.
    most_pulls = max(1, setting.horizon / setting.instance.n_arms)
    between = max(spread**2 - within, noise**2 / most_pulls)
    return {
        "horizon": setting.horizon,
        "mean": float(rewards.mean()),
        "pulls": noise**2 / between,
        "noise": noise,
        "binary": bool(np.isin(rewards, (0, 1)).all()),
    }


def _pilot(setting: Setting, seed: int) -> np.ndarray:
    """Pull one arm many times in each of many trials, and return the rewards, a row a trial."""
    singly: dict[str, Any] = {"batch_size": 1, "delay": 0, "min_share": 0, "draws": "pulls"}
    envs = BanditVectorEnv(
        **{**setting.arguments(), **singly},
        num_envs=_LANES,
        observation="last_pull",
        autoreset_mode=AutoresetMode.DISABLED,
    )
    envs.reset(seed=seed, options={"trial": FIRST_TRAINING_TRIAL - _LANES})
    arms = np.arange(_LANES) * setting.instance.n_arms // _LANES
    return np.array([envs.step(arms)[1] for _ in range(min(_PULLS, setting.horizon))]).T
