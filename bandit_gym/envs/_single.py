"""The single environment."""

import inspect
from typing import Any, SupportsIndex, Unpack

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.warnings import UsageWarning, warn
from bandit_gym.envs import _render, _rules
from bandit_gym.envs._batches import EpisodesInBatches, episodes_for
from bandit_gym.envs._episodes import trial_number
from bandit_gym.envs._options import Options, shows_options, with_defaults
from bandit_gym.envs._setting import Setting, action_count, action_space, observation_space
from bandit_gym.envs._shares import checked_actions
from bandit_gym.instances import Instance

Step = tuple[np.ndarray, float, bool, bool, dict[str, Any]]


class BanditEnv(gym.Env[np.ndarray, Any]):
    """T pulls of an instance's L arms, then one recommendation.

    ## Actions
    `Discrete(L)`: the arm to pull or, at step T + 1, the arm to recommend. With `early_stop`,
    `Discrete(2L)`, where L + i recommends arm i at once.

    ## Observations
    A flat float32 `Box`. `"summary"`: each arm's pulls / T, each arm's empirical mean (0 until
    pulled), t / T, and 1 if the next action is the recommendation. `"last_pull"`: the last arm
    (-1 at first), its reward, and the same final two entries.

    ## Rewards
    A pull pays the arm's reward. The recommendation pays 1 for a best arm, or one within
    `tolerance` of it, and 0 otherwise.

    ## Episode end
    The recommendation terminates the episode. Only its `info` holds the truth: `regret`,
    `failed`, `simple_regret`, `best_arm`, `pulls` (in all) and `arm_pulls`; on drifting arms, also
    `dynamic_regret`.

    ## In batches
    With `batch_size` above 1 or a `delay`, a step is a batch. An action is in `Box(-1, 1, (L,))`:
    the arms share the batch in proportion to the positive entries or, if there are none, the
    highest share it alike. The last step recommends the highest entry. With `early_stop` there are
    2L entries, and a highest entry of L + i recommends arm i at once.

    The observation is each arm's results in hand / T, their mean, its pending pulls / T, and the
    usual final two entries; `"last_pull"` counts only the results that the step brought. The
    reward is the sum of those, and `info` has them by arm: `arrived_pulls` and `arrived_totals`.

    ## Arguments
    - `instance`: the arms.
    - `horizon`: T; 1000 by default, or the length of a reward table, or the rows of drifting
      means if there are more.
    - `shuffle`: permute the arms in each trial; by default only generated arms are.
    - `observation`, `early_stop`: as above.
    - `render_mode`: `"ansi"` or `"rgb_array"`.
    - `minimize`: lower is better. Pulls then pay 1 - x for rewards in [0, 1], and otherwise -x.
    - `tolerance`: a recommendation fails only if it is more than this below the best.
    - `uncertain`: for arms from a pilot, draw each trial's true means from the posterior.
    - `batch_size`, `delay`: choose so many pulls at a time, and see them so many batches late.
    - `min_share`: in batches, the minimum share of each for every arm, or a mapping by label. These
      pulls are assigned first, and the action splits the rest.
    - `draws`: in batches, `"totals"` draws each arm's total at once, so a batch costs the same at
      any size. Its distribution is that of `"pulls"`, but a seed gives other numbers.

    `reset(seed=s)` starts trial 0 of seed s, each later `reset()` the next trial, and
    `reset(options={"trial": k})` trial k. `np_random`, which wrappers draw from, depends on both.
    `problem` holds what an agent may know.

    Raises:
        ValueError: if an argument is out of range, or does not suit the instance.
        TypeError: if `instance` is no `Instance`, or another argument has the wrong type.

    Example:
        >>> from bandit_gym.envs import BanditEnv
        >>> from bandit_gym.instances import CustomDistribution
        >>> arms = CustomDistribution(lambda rng, arm: rng.normal(arm), means=[0, 1], sigma=1)
        >>> env = BanditEnv(arms, horizon=3)
        >>> observation, info = env.reset(seed=0)
        >>> for arm in (0, 1, 1):
        ...     observation, reward, terminated, truncated, info = env.step(arm)
        >>> observation, reward, terminated, truncated, info = env.step(1)  # the recommendation
        >>> terminated, info["regret"], info["failed"]
        (True, 1.0, False)
    """

    metadata = _render.METADATA
    _pinned: tuple[int, int] | None = None  # a seed and trial that override those given to reset

    @shows_options
    def __init__(self, instance: Instance, **options: Unpack[Options]) -> None:
        chosen = with_defaults(self, options)
        observation, early_stop = chosen["observation"], chosen["early_stop"]
        self._setting = Setting.checked(instance, chosen)
        self.instance, self.problem = self._setting.instance, self._setting.problem
        self.action_space = action_space(self.problem, early_stop)
        self.observation_space = observation_space(self.problem, observation)
        self.render_mode = _render.checked_mode(chosen["render_mode"])
        self.metadata = dict(self.metadata)  # Gymnasium's vectorisers write into it
        self._observation, self._early_stop = observation, early_stop
        self._n_actions = action_count(self.problem, early_stop)
        self._episodes = episodes_for(self._setting, 1, observation)
        self._started = self._running = False

    @classmethod
    def _arguments(cls) -> list[str]:
        """List the keywords that the env takes: its own, and the options of every env."""
        own, common = (inspect.signature(c.__init__).parameters for c in (cls, BanditEnv))
        return [name for name in {**own, **common} if name not in ("self", "instance", "common")]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        options = options or {}
        checks.arguments("reset(options=...)", options, ["trial"])
        trial = trial_number(options.get("trial", 0))
        seed = None if seed is None else checks.seed(seed)
        if self._pinned:
            (seed, trial), options = self._pinned, {"trial": self._pinned[1]}
        super().reset(seed=seed)
        episodes = self._episodes
        if seed is not None or options:
            episodes.assign(episodes.lanes, seed, trial, 1)
        episodes.begin(episodes.lanes)
        if self._np_random_seed not in (None, -1):  # else it is unseeded, or the user's own
            self._np_random = episodes.wrappers_generator()
        self._started = self._running = True
        return episodes.observe()[0], {}

    def step(self, action: SupportsIndex | ArrayLike) -> Step:
        if not self._running:
            when = "after the episode ended" if self._started else "before reset()"
            raise ResetNeeded(f"step() was called {when}; call reset() first")
        episodes = self._episodes
        if isinstance(episodes, EpisodesInBatches):
            return self._step_batch(episodes, action)
        action = checks.index("action", action, self._n_actions)
        if episodes.supplied:
            episodes.supply([action])
        observation = np.empty(episodes.width, np.float32)
        reward, ended = _rules.step_one(
            episodes.trials, episodes.arms, episodes.data, action, observation
        )
        return self._finish(observation) if ended else (observation, reward, False, False, {})

    def _step_batch(self, batches: EpisodesInBatches, action: SupportsIndex | ArrayLike) -> Step:
        _, ended, arrived = batches.step(checked_actions(action, (self._n_actions,)))
        if ended[0]:
            return self._finish(batches.observe()[0])
        info = {key: rows[0] for key, rows in arrived.items()}
        return batches.observe()[0], float(info["arrived_totals"].sum()), False, False, info

    def _finish(self, observation: np.ndarray) -> Step:
        self._running = False
        outcome = self._episodes.outcome(self._episodes.lanes)
        info = {key: row[0] if row.ndim > 1 else row.item() for key, row in outcome.items()}
        return observation, float(not info["failed"]), True, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            warn("render() needs an env made with render_mode='ansi' or 'rgb_array'", UsageWarning)
            return None
        return _render.render(self._episodes, 0, self.render_mode)
