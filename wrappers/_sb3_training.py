"""What `train` adds to a Stable-Baselines3 run: a reward that suits batches, and a curve."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.vector import VectorWrapper
from stable_baselines3.common.callbacks import BaseCallback

from bandit_gym.envs import BanditVectorEnv
from bandit_gym.wrappers._single import checked_weight

_POINTS = 50  # the number of points on a learning curve


class RegretReward(VectorWrapper):
    """Pays minus each batch's regret, and minus `weight` for a wrong recommendation.

    The env's own reward for a batch is mostly a constant plus noise, and may come steps later. This
    reward has the same best policy, and is scaled by the regret of an equal split. Observations are
    left alone, so a policy still cannot see the true means. `env` must use the same-step autoreset
    mode.
    """

    def __init__(self, env: BanditVectorEnv, weight: float | None, seed: int, trial: int) -> None:
        """Play an equal split from `seed` and `trial`, whose mean regret is the default weight."""
        super().__init__(env)
        given = None if weight is None else checked_weight(weight)
        self._episodes = env._episodes
        equal = np.zeros(env.action_space.shape or (), np.float32)
        equal[:, : env.problem.n_arms] = 1
        env.reset(seed=seed, options={"trial": trial})
        for _ in range(env.problem.n_batches):
            env.step(equal)
        regret = float(np.abs(self._episodes.regret(self._episodes.lanes)).mean())
        self.weight = regret if given is None else given
        # This scale gives returns a similar size on any env. The 3 and the 30 are heuristics.
        self._scale = regret / 3 + self.weight / 30 or 1.0

    def reset(self, **arguments: Any) -> Any:
        self._regrets = np.zeros(self.num_envs)
        return self.env.reset(**arguments)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        observations, _, terminated, truncated, info = self.env.step(actions)
        costs = regrets = self._episodes.regret(self._episodes.lanes)
        if terminated.any():
            final = info["final_info"]
            costs = np.where(terminated, final["regret"] + self.weight * final["failed"], regrets)
        rewards, self._regrets = (self._regrets - costs) / self._scale, regrets
        return observations, rewards, terminated, truncated, info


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
