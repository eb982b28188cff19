"""The compiled engine: whole trials with no Python between pulls."""

import copy
import math
from collections.abc import Callable

import numpy as np

from bandit_gym._core.streams import agent_keys
from bandit_gym._engine import compiled_batches, payback, stepping
from bandit_gym._engine.fast import ceilings, level_sweep, phases, python_rewards, scaled, thompson
from bandit_gym._engine.recorder import Keep, Recorder, Rows
from bandit_gym.agents import (
    CompiledAgent,
    IndexAgent,
    PhasedAgent,
    RadiusAgent,
    ScaledRadiusAgent,
    ThompsonSampling,
    can_stop,
    trend_with_time,
)
from bandit_gym.envs import Episodes, EpisodesInBatches, Setting, episodes_for

Scratch = Callable[[], tuple[object, ...]]


def _plays_as(agent: CompiledAgent, base: type[CompiledAgent], *more_hooks: str) -> bool:
    """Whether the agent inherits `start`, `choose`, `update` and `more_hooks` from `base`.

    A fast path stands in for those hooks, so it is exact only if none of them is overridden.
    """
    functions, hooks = agent._algorithm.functions, ("start", "choose", "update", *more_hooks)
    return isinstance(agent, base) and all(functions[h] is getattr(base, h) for h in hooks)


def _choose_path(
    agent: CompiledAgent, setting: Setting, pulls: float = math.inf
) -> tuple[Callable[..., None], Scratch]:
    """Return the path for a job of so many pulls, and a factory for its scratch.

    That is the fastest path that is exact for this agent, if it is worth compiling.
    """
    n_arms = setting.instance.n_arms

    def pays(path: Callable[..., None]) -> bool:
        return payback.pays(agent, path, pulls, n_arms)

    if setting.problem.in_batches:
        return compiled_batches.play, tuple
    if _plays_as(agent, ScaledRadiusAgent, "index"):
        if pays(scaled.play):
            return scaled.play, lambda: scaled.scratch(n_arms)
    elif _plays_as(agent, IndexAgent) and (trend := trend_with_time(agent)):
        if pays(ceilings.play):
            return ceilings.play, lambda: (np.zeros(n_arms, np.int64), trend > 0)
    elif _plays_as(agent, ThompsonSampling) and agent._states["bernoulli"][0]:
        if n_arms >= thompson.FEWEST_ARMS and pays(thompson.play):
            return thompson.play, lambda: thompson.scratch(n_arms)
    elif setting.instance.adversarial:
        pass  # the paths below reorder the pulls, but these rewards depend on the round
    elif _plays_as(agent, PhasedAgent):
        if pays(phases.play):
            return phases.play, tuple
    elif (
        _plays_as(agent, RadiusAgent)
        and (proof := level_sweep.proof_for(agent))
        and pays(level_sweep.play)
        and (tables := level_sweep.tables(agent, setting.horizon))
    ):
        ranked = setting.instance._ranked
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

    The constructor compiles the code, after which threads may share the runner. `trials` is how
    many it is expected to play in all.
    """

    def __init__(self, agent: CompiledAgent, setting: Setting, trials: int) -> None:
        self._agent, self._setting = copy.copy(agent), setting
        episodes, state = _start(self._agent, setting, 0, range(1))
        path, self._scratch = _choose_path(self._agent, setting, trials * setting.horizon)
        self.is_plain = path is stepping.play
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

    def play(self, seed: int, trials: range, keep: Keep, halt: np.ndarray) -> Rows:
        agent = copy.copy(self._agent)
        episodes, state = _start(agent, self._setting, seed, trials)
        scratch = self._extras(agent, episodes)
        return _recorded(
            agent,
            episodes,
            trials,
            keep,
            halt,
            lambda until: self._kernel(*state, until, halt, *scratch),
        )


def play_on_python_rewards(
    agent: CompiledAgent, setting: Setting, seed: int, trials: range, keep: Keep, halt: np.ndarray
) -> Rows:
    """Play a compiled agent's trials on an env whose rewards come from a Python function."""
    episodes, _ = _start(agent, setting, seed, trials)
    return _recorded(
        agent,
        episodes,
        trials,
        keep,
        halt,
        lambda until: python_rewards.play(agent, episodes, until, halt),
    )


def _recorded(
    agent: CompiledAgent,
    episodes: Episodes,
    trials: range,
    keep: Keep,
    halt: np.ndarray,
    play_until: Callable[[int], None],
) -> Rows:
    """Call `play_until` for each checkpoint in turn, and return the trials' recorded results."""
    recorder, lanes = Recorder(episodes.setting, trials, keep), episodes.lanes
    for until in recorder.times.tolist() or [episodes.setting.horizon]:
        play_until(until)
        if halt[0]:
            raise KeyboardInterrupt
        if any(keep):
            recorder.checkpoint(lanes, episodes, lanes, agent._recommend_now)
    episodes.trials["recommended"] = agent.recommend()
    capped = can_stop(agent) & ~np.asarray(agent.done)
    recorder.finish(lanes, episodes, lanes, episodes.outcome(lanes), capped)
    return recorder.rows
