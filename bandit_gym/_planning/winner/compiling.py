"""Compiling the agents of a plan for a verdict side by side, to shorten a first run."""

import functools
from collections.abc import Sequence

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._planning.winner.job import World
from bandit_gym._workers import RunOptions, compile_side_by_side
from bandit_gym.agents import (
    _BUILT_IN,
    CompiledAgent,
    RoundRobin,
    from_totals_in_lanes,
    has_batch_code,
    refusal,
)
from bandit_gym.envs import Setting
from bandit_gym.experiments import NamedAgent, problem_with


def compile_agents(entries: Sequence[NamedAgent], setting: Setting, options: RunOptions) -> None:
    """Compile the built-in agents that no run has yet, while this process compiles the rest."""
    problem = problem_with(setting.problem, delay=0)
    agents = {
        type(agent): agent
        for agent in (entry.agent for entry in entries)
        if isinstance(agent, CompiledAgent) and type(agent) in _BUILT_IN.values()
        if type(agent) is not RoundRobin and not refusal(agent, problem)
        if not has_batch_code(agent, problem)
    }
    others = [functools.partial(_split_a_batch, agent, problem) for agent in agents.values()]
    compile_side_by_side([functools.partial(_play_a_first_day, setting, problem), *others], options)


def _split_a_batch(agent: CompiledAgent, problem: Problem) -> np.ndarray:
    keys, nothing = np.zeros(1, np.uint64), np.zeros((1, problem.n_arms), np.int64)
    player = from_totals_in_lanes(agent, problem, keys, nothing, 0.0 * nothing, nothing)
    return player.allocate(min(problem.batch_size, problem.horizon))


def _play_a_first_day(setting: Setting, problem: Problem) -> None:
    """Compile what every agent's trials need: the equal split that they start with, and the env."""
    if not refusal(RoundRobin(), problem) and not setting.instance._calls_python:
        world = World(setting, 0, range(1))
        world.play(world.episodes.lanes, _split_a_batch(RoundRobin(), problem))
