"""The compiled engine: whole trials with no Python between pulls."""

import copy
from collections.abc import Callable

import numpy as np

from bandit_gym._core.streams import agent_keys
from bandit_gym._engine import compiled_batches, stepping
from bandit_gym._engine.fast import ceilings, level_sweep, phases, python_rewards, scaled, thompson
from bandit_gym._engine.recorder import Recorder, Rows
from bandit_gym.agents import (
    CompiledAgent,
    IndexAgent,
    PhasedAgent,
    RadiusAgent,
    ScaledRadiusAgent,
    ThompsonSampling,
    can_stop,
)
from bandit_gym.envs import Episodes, EpisodesInBatches, Setting, episodes_for

Scratch = Callable[[], tuple[object, ...]]


def _plays_as(agent: CompiledAgent, base: type[CompiledAgent], *more_hooks: str) -> bool:
    """Whether the agent inherits `start`, `choose`, `update` and `more_hooks` from `base`.

    A fast path stands in for those hooks, so it is exact only if none of them is overridden.
    """
    functions, hooks = agent._algorithm.functions, ("start", "choose", "update", *more_hooks)
    return isinstance(agent, base) and all(functions[h] is getattr(base, h) for h in hooks)


def _choose_path(agent: CompiledAgent, setting: Setting) -> tuple[Callable[..., None], Scratch]:
    """Return the fastest path that is exact for this agent, and a factory for its scratch."""
    n_arms = setting.instance.n_arms
    if setting.problem.in_batches:
        return compiled_batches.play, tuple
    if _plays_as(agent, ScaledRadiusAgent, "index"):
        return scaled.play, lambda: scaled.scratch(n_arms)
    if _plays_as(agent, IndexAgent) and getattr(agent, "grows_with_time", False):
        return ceilings.play, lambda: (np.zeros(n_arms, np.int64),)
    draws_betas = _plays_as(agent, ThompsonSampling) and agent._states["bernoulli"][0]
    if draws_betas and n_arms >= thompson.FEWEST_ARMS:
        return thompson.play, lambda: thompson.scratch(n_arms)
    if setting.instance.adversarial:  # rewards depend on the round, so pulls cannot be reordered
        return stepping.play, tuple
    return _reordering_path(agent, setting)


def _reordering_path(agent: CompiledAgent, setting: Setting) -> tuple[Callable[..., None], Scratch]:
    """Choose a path that makes each arm's pulls together, or the plain path if none is exact."""
    if _plays_as(agent, PhasedAgent):
        return phases.play, tuple
    if (
        _plays_as(agent, RadiusAgent)
        and (proof := level_sweep.proof_for(agent))
        and (tables := level_sweep.tables(agent, setting.horizon))
    ):
        n_arms, ranked = setting.instance.n_arms, setting.instance._ranked
        return level_sweep.play, lambda: (*level_sweep.scratch(n_arms, tables), ranked, *proof)
    return stepping.play, tuple


def _start(
    agent: CompiledAgent, setting: Setting, seed: int, trials: range
) -> tuple[Episodes, tuple[np.ndarray, ...]]:
    """Begin these trials, and return their episodes and the first five arguments of a path."""
    episodes = episodes_for(setting, len(trials))
    episodes.begin_trials(seed, trials)
    agent._begin(setting.problem, agent_keys(seed, trials))
    return episodes, (agent._states, agent._arms, episodes.trials, episodes.arms, episodes.data)


class CompiledRunner:
    """Plays many trials at once for one agent.

    The constructor compiles the code, after which threads may share the runner.
    """

    def __init__(self, agent: CompiledAgent, setting: Setting) -> None:
        self._agent, self._setting = copy.copy(agent), setting
        episodes, state = _start(self._agent, setting, 0, range(1))
        path, self._scratch = _choose_path(self._agent, setting)
        self._kernel = self._agent._algorithm.kernel(path)
        self._kernel(*state, 0, np.zeros(1, bool), *self._extras(self._agent, episodes))
        self._agent.recommend()

    def _extras(self, agent: CompiledAgent, episodes: Episodes) -> tuple[object, ...]:
        """Return the arguments that the path takes after `halt`."""
        if isinstance(episodes, EpisodesInBatches):
            env_state = episodes.clocks, episodes.lines, episodes.rings
            reserved = np.zeros(episodes.instance.n_arms, np.int64)
            totals, shares = self._setting.draws_totals, self._setting.shares
            return agent._in_flight().arrays(), env_state, totals, shares, reserved
        return self._scratch()

    def play(self, seed: int, trials: range, traced: bool, halt: np.ndarray) -> Rows:
        agent = copy.copy(self._agent)
        episodes, state = _start(agent, self._setting, seed, trials)
        scratch = self._extras(agent, episodes)
        return _recorded(
            agent,
            episodes,
            trials,
            traced,
            halt,
            lambda until: self._kernel(*state, until, halt, *scratch),
        )


def play_on_python_rewards(
    agent: CompiledAgent, setting: Setting, seed: int, trials: range, traced: bool, halt: np.ndarray
) -> Rows:
    """Play a compiled agent's trials on an env whose rewards come from a Python function."""
    episodes, _ = _start(agent, setting, seed, trials)
    return _recorded(
        agent,
        episodes,
        trials,
        traced,
        halt,
        lambda until: python_rewards.play(agent, episodes, until, halt),
    )


def _recorded(
    agent: CompiledAgent,
    episodes: Episodes,
    trials: range,
    traced: bool,
    halt: np.ndarray,
    play_until: Callable[[int], None],
) -> Rows:
    """Call `play_until` for each checkpoint in turn, and return the trials' recorded results."""
    recorder, lanes = Recorder(episodes.setting, trials, traced), episodes.lanes
    for until in recorder.times.tolist() or [episodes.setting.horizon]:
        play_until(until)
        if halt[0]:
            raise KeyboardInterrupt
        if traced:
            recorder.checkpoint(lanes, episodes, lanes)
    recommended = episodes.trials["recommended"] = np.asarray(agent.recommend())
    capped = can_stop(agent) & ~np.asarray(agent.done)
    recorder.finish(lanes, episodes.outcome(lanes), recommended, episodes.arms["id"], capped)
    return recorder.rows
