"""The vector and single engines: ordinary Gymnasium loops, for agents written in Python."""

import functools
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.streams import agent_keys, generator
from bandit_gym._engine.batch_loop import BareEpisodes, SteppedEnv, play_batches
from bandit_gym._engine.fast.reward_buffer import RewardBuffer
from bandit_gym._engine.recorder import OUTCOME, Keep, Recorder, Rows
from bandit_gym._engine.wrapped_trial import begin_trial, last_step, require_early_stop, step_on
from bandit_gym.agents import (
    Agent,
    as_single,
    as_vectorised,
    can_stop,
    is_vectorised,
    recommendation_now,
)
from bandit_gym.envs import BanditEnv, BanditVectorEnv, Episodes, EpisodesInBatches, Setting


def _arguments(setting: Setting) -> dict[str, Any]:
    return setting.arguments() | {"observation": "last_pull", "early_stop": True}


def bare_env(setting: Setting) -> BanditEnv:
    return BanditEnv(**_arguments(setting))


class _Steps:
    """Plays one trial's pulls through the env's `step`."""

    def __init__(self, env: gym.Env, n_arms: int) -> None:
        self._env, self._n_arms, self._t = env, n_arms, 0

    def play(self, agent: Agent, until: int) -> int:
        while self._t < until and not getattr(agent, "done", False):
            arm = checks.index("the arm from act()", agent.act(), self._n_arms)
            agent.observe(arm, step_on(self._env, arm))
            self._t += 1
        return self._t


def _pull_source(env: gym.Env, episodes: Episodes, n_arms: int) -> RewardBuffer | _Steps:
    """Return a `RewardBuffer` if rewards can be drawn ahead, and otherwise a `_Steps`.

    They can if the arms are stochastic, their rewards do not come from Python, and no wrapper or
    subclass needs to see the steps.
    """
    independent = not (episodes.supplied or episodes.instance.adversarial)
    return RewardBuffer(episodes) if independent and type(env) is BanditEnv else _Steps(env, n_arms)


def play_single(agent: Any, env: gym.Env, seed: int, trials: range, keep: Keep) -> Rows:
    base: Any = env.unwrapped
    problem, episodes = env.get_wrapper_attr("problem"), base._episodes
    agent, recorder = as_single(agent), Recorder(base._setting, trials, keep)
    for row, key in enumerate(agent_keys(seed, trials)):
        begin_trial(env, seed, trials[row])
        agent.reset(problem, rng := generator(key))
        rows, ask = np.array([row]), functools.partial(recommendation_now, agent, [rng])
        if problem.in_batches:
            play_batches(agent, problem, SteppedEnv(env), recorder, rows, ask, vector=False)
            continue
        t, pulls = 0, _pull_source(env, episodes, problem.n_arms)
        for until in recorder.times.tolist() or [problem.horizon]:
            if (t := pulls.play(agent, until)) == until and any(keep):
                recorder.checkpoint(rows, episodes, episodes.lanes, ask)
        capped = np.array([can_stop(agent) and not getattr(agent, "done", False)])
        outcome = _recommend(agent, env, problem, early=t < problem.horizon)
        recorder.finish(rows, episodes, episodes.lanes, outcome, capped)
    return recorder.rows


def _recommend(agent: Agent, env: gym.Env, problem: Problem, early: bool) -> Rows:
    if early:
        require_early_stop(env)
    arm = checks.index("the arm from recommend()", agent.recommend(), problem.n_arms)
    return last_step(env, problem.n_arms + arm if early else arm)


def play_vector(agent: Any, setting: Setting, seed: int, trials: range, keep: Keep) -> Rows:
    if setting.problem.in_batches:
        return _play_vector_batches(agent, setting, seed, trials, keep)
    env = BanditVectorEnv(num_envs=len(trials), **_arguments(setting))
    problem, episodes = env.problem, env._episodes
    agent, recorder = as_vectorised(agent), Recorder(setting, trials, keep)
    times, shape = set(recorder.times.tolist()), (problem.n_arms, len(trials))
    env.reset(seed=seed, options={"trial": trials.start})
    agent.reset(problem, rngs := _generators(seed, trials))
    ask = functools.partial(recommendation_now, agent, rngs)
    # The vector env resets a finished lane to another trial, which is not recorded. The agent still
    # expects a reward in that lane, so it is given one that is within the range.
    live = np.ones(len(trials), bool)
    rewards = np.full(len(trials), float(np.clip(0, *problem.reward_range)))
    for t in range(problem.horizon + 1):
        done = np.broadcast_to(np.asarray(getattr(agent, "done", False), bool), live.shape)
        ending = live if t == problem.horizon else live & done
        if any_ending := ending.any():
            finals = checks.indices("arm from recommend()", agent.recommend(), *shape)
            live = live & ~ending
        playing = live.any()
        arms = checks.indices("arm from act()", agent.act(), *shape) if playing else finals
        actions = np.where(ending, problem.n_arms + finals, arms) if any_ending else arms
        _, paid, _, _, info = env.step(actions)
        if any_ending:
            lanes = np.flatnonzero(ending)
            outcome = _outcome(info, lanes)
            capped = can_stop(agent) & ~done[lanes]
            recorder.finish(lanes, episodes, lanes, outcome, capped)
        if not playing:
            break
        rewards = np.where(live, paid, rewards)
        agent.observe(arms, rewards.copy())
        if t + 1 in times:
            lanes = np.flatnonzero(live)
            recorder.checkpoint(lanes, episodes, lanes, ask)
    return recorder.rows


def _generators(seed: int, trials: range) -> list[np.random.Generator]:
    return [generator(key) for key in agent_keys(seed, trials)]


def _outcome(info: Rows, lanes: np.ndarray) -> Rows:
    return {name: info[name][lanes] for name in OUTCOME if name in info}


def _play_vector_batches(
    agent: Any, setting: Setting, seed: int, trials: range, keep: Keep
) -> Rows:
    if not is_vectorised(agent):  # running copies of it side by side would be no faster
        return play_single(agent, bare_env(setting), seed, trials, keep)
    batches, recorder = EpisodesInBatches(setting, len(trials)), Recorder(setting, trials, keep)
    batches.begin_trials(seed, trials)
    agent.reset(setting.problem, rngs := _generators(seed, trials))
    ask = functools.partial(recommendation_now, agent, rngs)
    play_batches(
        agent, setting.problem, BareEpisodes(batches), recorder, batches.lanes, ask, vector=True
    )
    return recorder.rows
