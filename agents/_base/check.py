"""A conformance check that authors run on their own agents."""

import math
import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.protocol import as_single, fresh_copy, is_batched, require_agent

_Trace = list[int]  # the arms pulled, then the one recommended
_SEEDS = range(6)


def check_agent(agent: Any, problem: Problem | None = None) -> None:
    """Play a few short trials on copies of `agent`; raise AssertionError saying what is wrong.

    It looks for missing methods, invalid arms, randomness not drawn from the given generator,
    state that survives `reset`, and a batched form that disagrees with its lanes. An exception
    from the agent itself passes through. `problem` defaults to 4 arms and 120 pulls in [0, 1].
    """
    problem = problem or Problem(n_arms=4, horizon=120)
    try:
        require_agent(agent)
    except TypeError as error:
        raise AssertionError(str(error)) from None
    name = type(agent).__name__

    def alone(player: Any, seed: int) -> _Trace:
        if getattr(player, "batched", False):
            return _play(player, problem, [seed])[0]
        return _play_single(as_single(player), problem, seed)

    shared = _global_state()
    traces = [alone(fresh_copy(agent), seed) for seed in _SEEDS]
    if _global_state() != shared:
        raise AssertionError(
            f"{name} draws from the global np.random or random; "
            "draw only from the generator given to reset()"
        )
    if any(alone(fresh_copy(agent), seed) != traces[seed] for seed in _SEEDS):
        raise AssertionError(
            f"two new copies of {name} played differently on the same generator and rewards; "
            "draw only from the generator given to reset(), and keep no state on the class"
        )
    used = fresh_copy(agent)
    if any(alone(used, seed) != traces[seed] for seed in _SEEDS):
        raise AssertionError(
            f"{name} played differently after an earlier trial, so state survives reset(); "
            "set all counters there, and draw only from the generator given to it"
        )
    if is_batched(agent):
        for lane, trace in enumerate(_play(fresh_copy(agent), problem, _SEEDS)):
            if trace != traces[lane]:
                raise AssertionError(
                    f"lane {lane} of a batch of {name} disagrees with the same trial played "
                    "alone; each lane may use only its own generator and its own rewards"
                )


def _global_state() -> Any:
    legacy: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), legacy[1].tobytes(), legacy[2:]


def _rewards(problem: Problem, seed: int) -> Callable[[int], float]:
    """Arms that pay the ends of the reward range, the best of them differing by seed."""
    rng = np.random.default_rng([seed, 1])
    chances = rng.uniform(0.2, 0.8, problem.n_arms)
    low, high = problem.reward_range
    if math.isinf(high - low):
        low = max(low, min(0.0, high - 1))
        high = min(high, low + 1)
    return lambda arm: high if rng.random() < chances[arm] else low


def _valid(method: str, check: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return check("arm", *arguments)
    except (TypeError, ValueError) as error:
        raise AssertionError(f"{method}() returned an invalid arm: {error}") from None


def _play_single(agent: Any, problem: Problem, seed: int) -> _Trace:
    reward, trace = _rewards(problem, seed), list[int]()
    agent.reset(problem, np.random.default_rng(seed))
    while len(trace) < problem.horizon and not getattr(agent, "done", False):
        trace.append(arm := _valid("act", checks.index, agent.act(), problem.n_arms))
        agent.observe(arm, reward(arm))
    return [*trace, _valid("recommend", checks.index, agent.recommend(), problem.n_arms)]


def _play(agent: Any, problem: Problem, seeds: Sequence[int]) -> list[_Trace]:
    rewards, shape = [_rewards(problem, seed) for seed in seeds], (problem.n_arms, len(seeds))
    traces: list[_Trace] = [[] for _ in seeds]
    live = np.ones(len(seeds), bool)
    agent.reset(problem, [np.random.default_rng(seed) for seed in seeds])
    for t in range(problem.horizon + 1):
        ending = live & (np.asarray(getattr(agent, "done", False), bool) | (t == problem.horizon))
        if ending.any():
            finals = _valid("recommend", checks.indices, agent.recommend(), *shape)
            for lane in np.flatnonzero(ending):
                traces[lane].append(finals[lane])
        if not (live := live & ~ending).any():
            break
        arms = _valid("act", checks.indices, agent.act(), *shape)
        for lane in np.flatnonzero(live):
            traces[lane].append(arms[lane])
        agent.observe(arms, np.array([pay(arm) for pay, arm in zip(rewards, arms, strict=True)]))
    return traces
