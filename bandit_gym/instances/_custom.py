"""Instances whose rewards come from the user's own Python function."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym.instances._generators import SeededGenerator
from bandit_gym.instances._instance import DRAWN_AHEAD, UNBOUNDED, Instance
from bandit_gym.instances._stated_means import warn_of_other_means

_PLAIN = {float, int, bool, np.float64, np.int64}  # rewards that need no conversion


class CustomDistribution(Instance):
    """Makes stochastic arms whose rewards come from your function.

    Args:
        sample: `sample(rng, arm)` returns one reward, drawing only from `rng`.
        means: each arm's true mean, from which regret and failure are computed.
        sigma: the sub-Gaussian scale told to agents; needed if rewards are unbounded.
        reward_range: the least and greatest possible reward.
        labels: the arms' names.
        vectorized: call `sample(rng, arm, size)`, which returns `size` independent rewards. They
            are drawn ahead, which is many times faster, so some may go unused or be drawn again.

    Raises:
        ValueError: if a mean is outside `reward_range`, the labels do not fit the arms, or
            unbounded rewards have no sigma. A bad reward is refused when it is drawn.

    Example:
        >>> from bandit_gym.envs import BanditEnv
        >>> from bandit_gym.instances import CustomDistribution
        >>> def sample(rng, arm):
        ...     return rng.beta(1 + arm, 2)
        >>> arms = CustomDistribution(sample, means=[1 / 3, 1 / 2], reward_range=(0, 1))
        >>> env = BanditEnv(arms, horizon=100)
        >>> _ = env.reset(seed=0)
        >>> 0 < env.step(1)[1] < 1
        True
    """

    def __init__(
        self,
        sample: Callable[..., ArrayLike],
        means: ArrayLike,
        *,
        sigma: float | None = None,
        reward_range: tuple[float, float] = UNBOUNDED,
        labels: Sequence[object] | None = None,
        vectorized: bool = False,
    ) -> None:
        means = checks.floats("means", means, 1)
        super().__init__(len(means), sigma, reward_range, labels)
        self._set_means(means)
        self._sample = sample
        if checks.flag("vectorized", vectorized):
            if not _takes(sample, 3):
                raise TypeError(
                    "with vectorized=True, sample must be a function of (rng, arm, size)"
                )
            self._kind = DRAWN_AHEAD
            warn_of_other_means(self, np.arange(self.n_arms))
        elif not _takes(sample, 2) and _takes(sample, 3):
            raise TypeError("sample takes (rng, arm, size), so it needs vectorized=True")

    def _draw_block(self, rng: np.random.Generator, arm: int, block: range) -> ArrayLike:
        return self._sample(rng, arm, len(block))

    def _supply(self, rng: np.random.Generator, arm: int, n: int) -> float:
        reward: Any = self._sample(rng, arm)
        low, high = self.reward_range
        if type(reward) in _PLAIN and low <= reward <= high and abs(reward) <= checks.MAX_REWARD:
            return float(reward)
        reward = np.asarray(reward).tolist()
        reward = float(reward) if isinstance(reward, bool) else reward
        name = f"the reward from sample(rng, {arm})"
        return checks.number(name, reward, *checks.reward_limits(low, high), "[]")


class CustomAdversary(Instance):
    """Makes an oblivious adversary whose rewards come from your function.

    Args:
        rewards: `rewards(rng, t)` returns every arm's reward in round t (from 0), each in [0, 1].
            It must depend on `rng` and `t` alone, as it is called again to score the trial.
        n_arms: the number of arms.
        labels: the arms' names.
        vectorized: call `rewards(rng, rounds)`, which takes an array of rounds and returns a row
            for each. That is a hundred times faster. Each call gets its own generator, so a
            random choice lasts only for that call's rounds, not for the whole trial.

    Raises:
        ValueError: if there are under two arms, or the labels do not fit them. A bad reward is
            refused when it is drawn.
    """

    adversarial = True

    def __init__(
        self,
        rewards: Callable[[np.random.Generator, Any], ArrayLike],
        n_arms: int,
        *,
        labels: Sequence[object] | None = None,
        vectorized: bool = False,
    ) -> None:
        super().__init__(n_arms, labels=labels)
        self._rewards = rewards
        if checks.flag("vectorized", vectorized):
            self._kind = DRAWN_AHEAD

    def _draw_block(self, rng: np.random.Generator, arm: int, block: range) -> ArrayLike:
        return self._rewards(rng, np.arange(block.start, block.stop))

    def _row(self, rng: np.random.Generator, t: int) -> np.ndarray:
        name = f"rewards(rng, {t})"
        row = checks.floats(name, self._rewards(rng, t), 1)
        if len(row) != self.n_arms:
            raise ValueError(f"{name} must give {self.n_arms} rewards, got {len(row)}")
        checks.within(name, row, 0, 1)
        return row

    def _supply(self, rng: np.random.Generator, arm: int, n: int) -> float:
        return self._row(rng, n)[arm]

    def _gains(self, key: int, horizon: int, rounds: range, before: np.ndarray) -> np.ndarray:
        generators = SeededGenerator()
        return sum((self._row(generators.at(key, t), t) for t in rounds), before)


def _takes(function: Callable[..., object], n_arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(n_arguments))
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature to check
        pass
    return True
