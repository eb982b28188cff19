"""A policy on a wrapped env: the ordinary Gymnasium loop, on many copies of the env at once."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._engine.env_wrappers import own_copy
from bandit_gym._engine.recorder import Keep, Recorder, Rows
from bandit_gym._engine.wrapped_trial import ENDED_EARLY, begin_trial, outcome_row


def play_policy(agent: Any, wrapped: gym.Env, seed: int, trials: range, keep: Keep) -> Rows:
    """Play each trial on its own copy of the env, with one call to the policy for each step."""
    return play_policy_on(agent, [own_copy(wrapped) for _ in trials], seed, trials, keep)


def play_policy_on(agent: Any, envs: Sequence[Any], seed: int, trials: range, keep: Keep) -> Rows:
    problem = envs[0].get_wrapper_attr("problem")
    recorder = Recorder(envs[0].unwrapped._setting, trials, keep)
    chooser = agent._chooser(problem, [generator(key) for key in agent_keys(seed, trials)])
    playing = [_Trial(env, row, recorder, agent._may_stop(problem)) for row, env in enumerate(envs)]
    # A trial that has ended keeps its last observation, and its actions are ignored.
    seen = [begin_trial(env, seed, trial) for env, trial in zip(envs, trials, strict=True)]
    while playing:
        actions = chooser.choose(_stacked(seen))
        if len(actions) != len(envs):
            raise ValueError(
                f"the policy must return an action for each of its {len(envs)} rows of "
                f"observations, got shape {actions.shape}"
            )
        if _splits_a_batch_twice(playing[0].env):
            chooser.advance()
        chooser.advance()
        for trial in playing:
            seen[trial.row] = trial.step(actions[trial.row])
        playing = [trial for trial in playing if not trial.ended]
    return recorder.rows


def _splits_a_batch_twice(env: Any) -> bool:
    """Whether `min_share` reserves a part of the next batch, and leaves a part to the policy.

    On an unwrapped env the chooser advances after each part, and it must draw the same here.
    """
    setting, episodes = env.unwrapped._setting, env.unwrapped._episodes
    if setting.shares is None:
        return False
    size = min(setting.batch_size, setting.horizon - episodes.trials["t"][0])
    return bool(episodes.reserved().sum() < size)


def _stacked(observations: Sequence[Any]) -> Any:
    """Stack observations into an array or, if they have parts, into an array for each part."""
    if isinstance(first := observations[0], dict):
        return {name: _stacked([each[name] for each in observations]) for name in first}
    if isinstance(first, tuple):
        return tuple(map(_stacked, zip(*observations, strict=True)))
    return np.stack(observations)


class _Trial:
    """Steps one env, and records it in one `row` of the results."""

    def __init__(self, env: Any, row: int, recorder: Recorder, may_stop: bool) -> None:
        self.env, self.row, self.ended = env, row, False
        self._recorder, self._may_stop = recorder, may_stop
        self._episodes, self._checkpoints = env.unwrapped._episodes, recorder.times.tolist()

    def step(self, action: Any) -> Any:
        observation, _, terminated, truncated, info = self.env.step(action)
        episodes = self._episodes
        while self._checkpoints and self._checkpoints[0] <= episodes.trials["t"][0]:
            self._recorder.checkpoint(np.array([self.row]), episodes, episodes.lanes)
            del self._checkpoints[0]
        if terminated or truncated:
            self._finish(action, info)
        return observation

    def _finish(self, action: Any, info: dict[str, Any]) -> None:
        episodes, self.ended = self._episodes, True
        if episodes.trials["recommended"][0] < 0:
            raise ValueError(ENDED_EARLY)
        stopped = (np.argmax(action) if np.ndim(action) else action) >= episodes.instance.n_arms
        capped = np.array([self._may_stop and not stopped])
        self._recorder.finish(
            np.array([self.row]), episodes, episodes.lanes, outcome_row(info), capped
        )
