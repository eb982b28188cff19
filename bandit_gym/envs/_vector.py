"""The native vector environment."""

from collections.abc import Collection
from typing import Any, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym.envs import _render, _rules
from bandit_gym.envs._batches import EpisodesInBatches, episodes_for
from bandit_gym.envs._episodes import trial_number
from bandit_gym.envs._options import Options, lists_options, shows_options, with_defaults
from bandit_gym.envs._setting import Setting, action_count, action_space, observation_space
from bandit_gym.envs._shares import checked_actions
from bandit_gym.instances import Instance


@lists_options
class BanditVectorEnv(VectorEnv):
    """Plays `num_envs` episodes of `BanditEnv` side by side, each step in one compiled call.

    After `reset(seed=s)`, sub-env i plays trials i, i + num_envs, ... of seed s, so none is played
    twice. After `reset(seed=[s0, s1, ...])` it plays trials 0, 1, ... of its own seed, as a single
    env would. `options` may hold `"reset_mask"`, and `"trial"`: sub-env 0's trial, or one for each.

    ## Arguments
    - `instance`: the arms.
    - `num_envs`: the number of sub-envs.
    - `autoreset_mode`: when a finished sub-env starts again: an `AutoresetMode`, or its value.

    It also takes the options of `BanditEnv`:
    {options}.

    Raises:
        ValueError: if an argument is out of range, or does not suit the instance.
        TypeError: if `instance` is no `Instance`, or another argument has the wrong type.

    Example:
        >>> import gymnasium as gym
        >>> import bandit_gym
        >>> envs = gym.make_vec("BernoulliBandit-v0", num_envs=3, means=[0.0, 1.0], horizon=10)
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, info = envs.step([0, 1, 1])
        >>> rewards.tolist()
        [0.0, 1.0, 1.0]
    """

    metadata = {**_render.METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    @shows_options
    def __init__(
        self,
        instance: Instance,
        num_envs: int = 1,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **options: Unpack[Options],
    ) -> None:
        chosen = with_defaults(self, options)
        observation, early_stop = chosen["observation"], chosen["early_stop"]
        self._setting = Setting.checked(instance, chosen)
        self.instance, self.problem = self._setting.instance, self._setting.problem
        self.num_envs = checks.integer(
            f"num_envs, with {instance.n_arms:,} arms,",
            num_envs,
            1,
            min(checks.MAX_ENVS, checks.MAX_CELLS // instance.n_arms),
        )
        if not isinstance(autoreset_mode, AutoresetMode):
            checks.choice("autoreset_mode", autoreset_mode, [m.value for m in AutoresetMode])
        self._mode = AutoresetMode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self._mode}
        self.render_mode = _render.checked_mode(chosen["render_mode"])
        self.single_action_space = action_space(self.problem, early_stop)
        self.single_observation_space = observation_space(self.problem, observation)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._n_actions = action_count(self.problem, early_stop)
        self._episodes = episodes_for(self._setting, self.num_envs, observation)
        self._ended: np.ndarray | None = None  # the lanes awaiting a reset; None before the first

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When a finished sub-env starts again."""
        return self._mode

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        options = options or {}
        checks.arguments("reset(options=...)", options, ["trial", "reset_mask"])
        episodes = self._episodes
        chosen = self._reset_mask(options.get("reset_mask"))
        trials = self._trials(options["trial"]) if "trial" in options else None
        if isinstance(seed, list | tuple) or np.ndim(seed):
            self._seed_each(chosen, seed)
        elif seed is not None:
            seed = checks.seed(seed)
            super().reset(seed=seed)
            episodes.assign(episodes.lanes[chosen], seed, episodes.lanes[chosen], self.num_envs)
        lanes = episodes.lanes[chosen]
        if trials is not None:
            episodes.assign(lanes, None, trials[lanes], episodes.trials["stride"][lanes])
        episodes.begin(lanes)
        if isinstance(seed, int) and chosen[0]:
            self._np_random = episodes.wrappers_generator()
        self._ended = np.flatnonzero(episodes.trials["recommended"] >= 0)
        return episodes.observe(), {}

    def _seed_each(self, chosen: np.ndarray, given: Collection[object]) -> None:
        """Set each chosen sub-env that has a seed to play that seed's trials, from 0."""
        seeds = [None if seed is None else checks.seed(seed) for seed in self._each("seed", given)]
        for lane in np.flatnonzero(chosen):
            if seeds[lane] is not None:
                self._episodes.assign(np.array([lane]), seeds[lane], 0, 1)

    def _each(self, name: str, values: Collection[object]) -> list[object]:
        if len(values) != self.num_envs:
            raise ValueError(f"expected one {name} per sub-env, {self.num_envs}, got {len(values)}")
        return list(values)

    def _trials(self, trial: Any) -> np.ndarray:
        if np.ndim(trial):
            return np.array([trial_number(k) for k in self._each("trial", trial)])
        return trial_number(trial) + self._episodes.lanes

    def _reset_mask(self, given: ArrayLike | None) -> np.ndarray:
        mask = np.ones(self.num_envs, bool) if given is None else np.asarray(given)
        if mask.dtype != bool or mask.shape != (self.num_envs,):
            raise ValueError(
                f"reset_mask must be a bool array of shape ({self.num_envs},), "
                f"got {mask.dtype} of shape {mask.shape}"
            )
        if self._ended is None and not mask.all():
            raise ResetNeeded("the first reset() must reset every sub-env; leave out reset_mask")
        return mask

    def step(
        self, actions: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        if self._ended is None:
            raise ResetNeeded("step() was called before reset(); call reset() first")
        if len(self._ended) and self._mode is AutoresetMode.DISABLED:
            raise ResetNeeded(
                f"step() was called after the episode ended in sub-env {self._ended[0]}; "
                "call reset(options={'reset_mask': terminated}) first"
            )
        episodes = self._episodes
        if isinstance(episodes, EpisodesInBatches):
            rewards, terminated, info = self._play_batch(episodes, actions)
        else:
            rewards, terminated, info = self._pull(actions)
        if len(self._ended):
            episodes.begin(self._ended)
        self._ended = terminated.nonzero()[0]
        if len(self._ended):
            info |= self._finish(self._ended, terminated, rewards)
        return episodes.observe(), rewards, terminated, np.zeros(self.num_envs, bool), info

    def _pull(self, actions: ArrayLike) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        actions = checks.indices("action", actions, self._n_actions, self.num_envs)
        episodes = self._episodes
        if episodes.supplied:
            episodes.supply(actions)
        rewards, terminated = np.zeros(self.num_envs), np.zeros(self.num_envs, bool)
        _rules.step_all(episodes.trials, episodes.arms, episodes.data, actions, rewards, terminated)
        return rewards, terminated, {}

    def _play_batch(
        self, batches: EpisodesInBatches, actions: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        played, ended, arrived = batches.step(
            checked_actions(actions, (self.num_envs, self._n_actions))
        )
        info = arrived | {f"_{key}": played.copy() for key in arrived} if played.any() else {}
        return arrived["arrived_totals"].sum(axis=1), ended, info

    def _finish(self, lanes: np.ndarray, mask: np.ndarray, rewards: np.ndarray) -> dict[str, Any]:
        """Reward the lanes that have just recommended, and build their info."""
        outcome = self._episodes.outcome(lanes)
        rewards[lanes] = ~outcome["failed"]
        info: dict[str, Any] = {}
        for key, values in outcome.items():
            info[key] = np.zeros((self.num_envs, *values.shape[1:]), values.dtype)
            info[key][lanes] = values
            info[f"_{key}"] = mask.copy()
        if self._mode is not AutoresetMode.SAME_STEP:
            return info
        observations, final = self._episodes.observe(), np.full(self.num_envs, None, object)
        for lane in lanes:
            final[lane] = observations[lane]
        self._episodes.begin(lanes)
        self._ended = lanes[:0]
        masks = {"_final_obs": mask.copy(), "_final_info": mask.copy()}
        return {"final_obs": final, "final_info": info, **masks}

    def render(self) -> Any:
        if self.render_mode is None:
            warn("render() needs an env made with render_mode='ansi' or 'rgb_array'", UsageWarning)
            return None
        episodes = self._episodes
        return tuple(
            _render.render(episodes, lane, self.render_mode) for lane in range(self.num_envs)
        )
