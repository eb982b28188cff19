"""A job is one agent on one env, with all that a worker needs to play any of its trials."""

import os
import traceback
from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym
import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._engine.compiled import CompiledRunner, play_on_python_rewards
from bandit_gym._engine.env_wrappers import own_copy
from bandit_gym._engine.gymnasium_loops import bare_env, play_single, play_vector
from bandit_gym._engine.policy_loop import play_policy
from bandit_gym._engine.recorder import TRACES, Keep, Rows, concatenate
from bandit_gym.agents import (
    AnyAgent,
    BadBatchError,
    fresh_copy,
    is_compiled,
    is_vectorised,
    reads,
    takes_totals,
)
from bandit_gym.envs import Setting
from bandit_gym.instances import lanes_that_fit

ENGINES = ("auto", "compiled", "vector", "single")
_FROM_OUR_CHECKS = (TypeError, ValueError, BadBatchError)


class TrialError(RuntimeError):
    """Reports that your code raised an exception during a trial; `replay` plays that trial again.

    Args:
        message: what was raised, and where.
        seed: the run's seed, kept as an attribute.
        trial: the trial's number, kept as an attribute.
    """

    def __init__(self, message: str, seed: int, trial: int) -> None:
        super().__init__(message)
        self.seed, self.trial = seed, trial

    def __reduce__(self) -> tuple[type["TrialError"], tuple[str, int, int]]:
        return type(self), (str(self), self.seed, self.trial)


def choose_engine(asked: str, name: str, agent: Any, setting: Setting, wrapped: bool) -> str:
    """Return the engine that was asked for, or for "auto" the fastest that can be used."""
    checks.choice("engine", asked, ENGINES)
    require_bulk_for_totals(name, agent, setting)
    fastest, obstacle = _fastest_engine(name, agent, setting, wrapped)
    if (asked == "compiled" and obstacle) or (asked == "vector" and wrapped):
        raise ValueError(f"engine={asked!r} cannot be used: {obstacle}; use engine='auto'")
    chosen = fastest if asked == "auto" else asked
    # An agent that overrides `choose` or `update` handles one pull at a time, so in batches it
    # needs the vector engine. Its hooks are still compiled, but a Python loop calls them.
    if chosen == "compiled" and setting.problem.in_batches:
        return chosen if agent._splits_at_once() and agent._learns_in_bulk() else "vector"
    return chosen


def require_bulk_for_totals(name: str, agent: object, setting: Setting) -> None:
    """Check that the agent can learn from totals, if the env draws only each batch's totals."""
    if setting.draws_totals and not takes_totals(agent):
        raise ValueError(
            f"{name!r} learns from each reward, and {option(draws='totals')} draws only their "
            "sums; leave draws out, or give the agent an observe_totals(pulls, totals) method"
        )


def _fastest_engine(name: str, agent: AnyAgent, setting: Setting, wrapped: bool) -> tuple[str, str]:
    """Return the fastest usable engine, and why it is not the compiled one ("" if it is)."""
    if wrapped:
        return "single", "a wrapped env runs only on the single engine"
    if not is_compiled(agent):
        engine = "vector" if is_vectorised(agent) else "single"
        return engine, f"{name!r} is written in Python, not as a CompiledAgent"
    if setting.instance._is_from_python:
        return "vector", "the env's rewards come from a Python function, one at a time"
    return "compiled", ""


@dataclass(eq=False)
class Job:
    name: str
    agent: Any
    setting: Setting
    wrapped: gym.Env | None
    engine: str
    seed: int
    traced: int  # how many of the run's first trials keep their `TRACES`
    anytime: bool = field(default=False, kw_only=True)  # whether all keep their `ANYTIME_CURVES`
    _expected: int = field(default=1, init=False)
    _runner: CompiledRunner | None = field(default=None, init=False)

    @property
    def releases_gil(self) -> bool:
        """Whether a trial runs no Python, so that threads can play many at once."""
        return self.engine == "compiled" and not self.setting.instance._calls_python

    def expect(self, trials: int) -> None:
        """Say how many trials are about to be played, which decides whether to compile more."""
        self._expected = trials
        if self._runner and self._runner.is_plain:
            self._runner = None

    @property
    def lanes(self) -> int:
        """How many trials are played at once.

        The compiled engine takes few enough to stay in the processor's cache, and the other engines
        take enough to spread the cost of Python.
        """
        cells, most = (2**15, 4096) if self.engine == "compiled" else (2**20, 256)
        problem = self.setting.problem
        if self.setting.instance._is_drawn_ahead:
            most = min(most, lanes_that_fit(self.setting.instance, problem.horizon))
        # An agent that takes results one by one needs every pending pull to be held in memory.
        if self.engine != "compiled" and not takes_totals(self.agent):
            pending = min(problem.horizon, problem.batch_size * (problem.delay + 1))
            most = min(most, 4 * cells // pending)
        return max(1, min(most, cells // (problem.n_arms * problem._batches_in_flight)))

    def prepare(self) -> None:
        if self.engine == "compiled" and self._runner is None:
            self._runner = CompiledRunner(self.agent, self.setting, self._expected)

    def run(self, trials: range, halt: np.ndarray) -> Rows:
        """Play any range of trials, `lanes` at a time. An error names the trial that raised it."""
        self.prepare()
        parts, start = [], trials.start
        while start < trials.stop:
            if halt[0]:
                raise KeyboardInterrupt
            stop = min(trials.stop, (start // self.lanes + 1) * self.lanes)
            if start < self.traced and self.engine != "vector":
                stop = min(stop, self.traced)
            try:
                rows = self.play(range(start, stop), halt)
            except MemoryError:
                raise
            except Exception as error:
                culprits, cause = self._narrow(range(start, stop), error, halt)
                raise self._explain(culprits, cause) from cause
            for name in set(TRACES) & set(rows):
                rows[name] = rows[name][: self.traced - start]
            parts.append(rows)
            start = stop
        return concatenate(parts)

    def play(self, trials: range, halt: np.ndarray) -> Rows:
        """Play these trials together, on the job's engine."""
        keep = Keep(trials.start < self.traced, self.anytime)
        if self._runner:
            return self._runner.play(self.seed, trials, keep, halt)
        agent = fresh_copy(self.agent)
        if self.engine == "vector":
            supplied = self.setting.instance._is_from_python
            if supplied and is_compiled(agent) and not self.setting.problem.in_batches:
                return play_on_python_rewards(agent, self.setting, self.seed, trials, keep, halt)
            return play_vector(agent, self.setting, self.seed, trials, keep)
        if self.wrapped is None:
            return play_single(agent, bare_env(self.setting), self.seed, trials, keep)
        if reads(agent, self.wrapped):
            return play_policy(agent, self.wrapped, self.seed, trials, keep)
        # A wrapper may keep state between episodes, so each trial gets its own copy. Otherwise the
        # results would depend on how the trials are divided among calls.
        envs = (own_copy(self.wrapped) for _ in trials)
        return concatenate(
            [
                play_single(agent, env, self.seed, range(trial, trial + 1), keep)
                for trial, env in zip(trials, envs, strict=True)
            ]
        )

    def _narrow(self, trials: range, error: Exception, halt: np.ndarray) -> tuple[range, Exception]:
        """Bisect a failed range of trials, down to one that fails alone if there is one.

        Return the smallest failing range found, and the error that it raised.
        """
        middle = len(trials) // 2
        for half in (trials[:middle], trials[middle:]) if middle else ():
            try:
                self.play(half, halt)
            except Exception as again:
                return self._narrow(half, again, halt)
        return trials, error

    def _explain(self, trials: range, error: Exception) -> Exception:
        which = f"trial {trials[0]}" if len(trials) == 1 else f"trials {trials[0]} to {trials[-1]}"
        where = f"agent {self.name!r}, seed {self.seed}, {which}"
        frames = _users_frames(error)
        if not frames and type(error) in _FROM_OUR_CHECKS:
            return type(error)(f"{error} ({where})")
        message = f"{type(error).__name__}: {error} ({where})\n{''.join(frames)}"
        return TrialError(message + self._how_to_repeat(trials[0]), self.seed, trials[0])

    def _how_to_repeat(self, trial: int) -> str:
        text = f"To see it again: bandit_gym.replay(agent, env, seed={self.seed}, trial={trial})"
        if self.anytime:
            text += "\nOnly anytime=True calls recommend() from the first pull on; replay does not."
        return text

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_runner": None}


def _users_frames(error: Exception) -> list[str]:
    """Return the formatted traceback, starting from the first frame outside this package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frames: list[tuple[str, int, str, None]] = []
    for frame, line in traceback.walk_tb(error.__traceback__):
        module, file = frame.f_globals, frame.f_code.co_filename
        if file == "<dynamic-code>":  # cloudpickle's stand-in for the file's name, in a worker
            file = module.get("__file__", file)
        if frames or not (
            file.startswith(package) or module.get("__name__", "").startswith("bandit_gym.")
        ):
            frames.append((file, line, frame.f_code.co_name, None))
    return traceback.format_list(frames)
