"""What `train` adds to a Stable-Baselines3 run: a quieter reward, staggered starts, a curve."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from gymnasium.vector import VectorEnv, VectorWrapper
from stable_baselines3.common.callbacks import BaseCallback

from bandit_gym.wrappers._beliefs import Beliefs
from bandit_gym.wrappers._sb3_features import PosteriorFeatures

_POINTS = 50  # the number of points on a learning curve
_LAST_PULLS = 60  # over how many a doubt is charged; a heuristic


class RegretReward(VectorWrapper):
    """Pays minus each step's regret, and minus `weight` for a wrong recommendation, over `scale`.

    The env's own reward is mostly a constant plus noise, and in batches may come steps later. This
    one has the same best policy. Observations are left alone, so a policy still cannot see the true
    means. `env` must use the same-step autoreset mode, and `regrets` returns each sub-env's so far.
    """

    def __init__(
        self, env: VectorEnv, regrets: Callable[[], np.ndarray], weight: float, scale: float
    ) -> None:
        super().__init__(env)
        self._regrets, self._weight, self._scale = regrets, weight, scale

    def reset(self, **arguments: Any) -> Any:
        started = self.env.reset(**arguments)
        self._before = self._regrets()
        return started

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        observations, _, terminated, truncated, info = self.env.step(actions)
        costs = regrets = self._regrets()
        if terminated.any():
            final = info["final_info"]
            costs = np.where(terminated, final["regret"] + self._weight * final["failed"], regrets)
        rewards, self._before = (self._before - costs) / self._scale, regrets
        return observations, rewards, terminated, truncated, info


class DoubtCharge(VectorWrapper):
    """Charges `price` times the doubt about the best arm over the last pulls, and then refunds it.

    An episode's total is unchanged, and so is the best policy. But a pull that settles a doubt is
    paid at once, and not only through one noisy recommendation. Earlier doubt is not charged, as
    later pulls may settle it anyway. `env` must show "summary" observations, a pull at a time, in
    the same-step autoreset mode.
    """

    def __init__(self, env: VectorEnv, beliefs: Beliefs, price: float) -> None:
        super().__init__(env)
        self._posterior, self._price = PosteriorFeatures(beliefs), price
        self._last_share = min(1, _LAST_PULLS / beliefs["horizon"])

    def _charges(self, observations: np.ndarray) -> np.ndarray:
        nearness = (1 - (1 - observations[:, -2]) / self._last_share).clip(0)
        return self._price * nearness * self._posterior.doubt(torch.as_tensor(observations)).numpy()

    def reset(self, **arguments: Any) -> Any:
        observations, info = self.env.reset(**arguments)
        self._charged = self._charges(observations)
        return observations, info

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        refund, self._charged = self._charged, self._charges(observations)
        return observations, rewards + refund - self._charged, terminated, truncated, info


class StaggeredStarts(VectorWrapper):
    """Starts the sub-envs at stages spread over the first `span` steps, reached by random play.

    Episodes have one length, so sub-envs that start together stay in step. An update would then see
    only one stage of an episode, and most updates no recommendation.
    """

    def __init__(self, env: VectorEnv, span: int) -> None:
        super().__init__(env)
        self._span = span

    def reset(self, **arguments: Any) -> Any:
        observations, info = self.env.reset(**arguments)
        self.action_space.seed(arguments.get("seed"))
        restarts = np.arange(self.num_envs) * self._span // self.num_envs
        for step in range(self._span):
            if (due := restarts == step).any():
                self.env.reset(options={"reset_mask": due})
            observations = self.env.step(self.action_space.sample())[0]
        return observations, info


class LearningCurve(BaseCallback):
    """Keeps `model.learning_curve` as plain lists, which a saved model holds as JSON."""

    def __init__(self, steps: int, advance: Callable[[int], None]) -> None:
        super().__init__()
        self._spacing, self._advance = steps / _POINTS, advance
        self._curve: dict[str, list[float]] = {
            n: [] for n in ("steps", "episodes", "regret", "failure")
        }
        self._ended: list[tuple[float, bool]] = []

    def _on_training_start(self) -> None:
        self.model.learning_curve = self._curve  # type: ignore[attr-defined]

    def _on_step(self) -> bool:
        self._advance(self.training_env.num_envs)
        ended = (self.locals["infos"][lane] for lane in np.flatnonzero(self.locals["dones"]))
        self._ended += [(info["regret"], info["failed"]) for info in ended]
        if self.num_timesteps >= max(self._curve["steps"], default=0) + self._spacing:
            self._add_point()
        return True

    def _on_training_end(self) -> None:
        self._add_point()

    def _add_point(self) -> None:
        if self._ended:
            point = self.num_timesteps, len(self._ended), *np.mean(self._ended, axis=0).tolist()
            for column, value in zip(self._curve.values(), point, strict=True):
                column.append(value)
            self._ended = []
