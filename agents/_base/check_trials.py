"""Short trials for `check_agent`, on made-up rewards because this package may not import envs."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.batch_forms import (
    BadBatchError,
    next_batch,
    observe_each,
    takes_totals,
)

Trace = list[int]  # the arms pulled, then the one recommended


def _rewards(problem: Problem, seed: int) -> Callable[[int], float]:
    """Return a function that draws an arm's reward, which is one end of the reward range.

    Which arm is best depends on the seed. An unbounded range is cut down to one of width 1.
    """
    rng = np.random.default_rng([seed, 1])
    chances = rng.uniform(0.2, 0.8, problem.n_arms)
    low, high = problem.reward_range
    if math.isinf(high - low):
        low = max(low, min(0.0, high - 1))
        high = min(high, low + 1)
    return lambda arm: high if rng.random() < chances[arm] else low


def _valid(method: str, check: Callable[..., Any], *arguments: object) -> Any:
    try:
        return check("arm", *arguments)
    except (TypeError, ValueError) as error:
        raise AssertionError(f"{method}() returned an invalid arm: {error}") from None


def play_alone(agent: Any, problem: Problem, seed: int) -> Trace:
    if problem.in_batches:
        agent.reset(problem, np.random.default_rng(seed))
        return _play_batches(agent, problem, [seed], None)[0]
    reward, trace = _rewards(problem, seed), list[int]()
    agent.reset(problem, np.random.default_rng(seed))
    while len(trace) < problem.horizon and not getattr(agent, "done", False):
        trace.append(arm := _valid("act", checks.index, agent.act(), problem.n_arms))
        agent.observe(arm, reward(arm))
    return [*trace, _valid("recommend", checks.index, agent.recommend(), problem.n_arms)]


def play_lanes(agent: Any, problem: Problem, seeds: Sequence[int]) -> list[Trace]:
    rewards, shape = [_rewards(problem, seed) for seed in seeds], (problem.n_arms, len(seeds))
    traces: list[Trace] = [[] for _ in seeds]
    live = np.ones(len(seeds), bool)
    agent.reset(problem, [np.random.default_rng(seed) for seed in seeds])
    if problem.in_batches:
        return _play_batches(agent, problem, seeds, len(seeds))
    for t in range(problem.horizon + 1):
        if not _end_lanes(agent, problem, traces, live, len(seeds), t):
            break
        arms = _valid("act", checks.indices, agent.act(), *shape)
        for lane in np.flatnonzero(live):
            traces[lane].append(arms[lane])
        agent.observe(arms, np.array([pay(arm) for pay, arm in zip(rewards, arms, strict=True)]))
    return traces


def _end_lanes(
    agent: Any, problem: Problem, traces: list[Trace], live: np.ndarray, lanes: int | None, t: int
) -> bool:
    """Record the recommendation of each lane that ends now, and return whether any is left."""
    ending = live & (np.asarray(getattr(agent, "done", False), bool) | (t == problem.horizon))
    if ending.any():
        check, shape = (checks.indices, [lanes]) if lanes else (checks.index, [])
        finals = np.atleast_1d(
            _valid("recommend", check, agent.recommend(), problem.n_arms, *shape)
        )
        for lane in np.flatnonzero(ending):
            traces[lane].append(finals[lane])
    live &= ~ending
    return bool(live.any())


def _play_batches(
    agent: Any, problem: Problem, seeds: Sequence[int], lanes: int | None
) -> list[Trace]:
    pays, every = [_rewards(problem, seed) for seed in seeds], np.arange(problem.n_arms)
    traces: list[Trace] = [[] for _ in seeds]
    live, t, waiting = np.ones(len(seeds), bool), 0, deque[tuple[np.ndarray, np.ndarray]]()
    while _end_lanes(agent, problem, traces, live, lanes, t):
        size = min(problem.batch_size, problem.horizon - t)
        arms = _next_arms(agent, size, problem.n_arms, lanes)
        for lane in np.flatnonzero(live):
            traces[lane] += arms[lane].tolist()
        rewards = np.array([list(map(pay, row)) for pay, row in zip(pays, arms, strict=True)])
        waiting.append((arms, rewards) if lanes else (arms[0], rewards[0]))
        t += size
        may_wait = problem.delay if t < problem.horizon else 0
        while len(waiting) > may_wait:
            _hand_over(agent, every, *waiting.popleft())
    return traces


def _next_arms(agent: Any, size: int, n_arms: int, lanes: int | None) -> np.ndarray:
    """Return the arm of each pull in the agent's next batch, with a row for each lane."""
    try:
        counts, order = next_batch(agent, size, n_arms, lanes)
    except BadBatchError as error:
        raise AssertionError(f"in batches, {error}") from None
    if order is None:
        return np.array([np.repeat(np.arange(n_arms), row) for row in np.atleast_2d(counts)])
    return np.atleast_2d(order)


def _hand_over(agent: Any, every: np.ndarray, arms: np.ndarray, rewards: np.ndarray) -> None:
    if takes_totals(agent):
        pulled = arms[..., None] == every
        agent.observe_totals(pulled.sum(axis=-2), (pulled * rewards[..., None]).sum(axis=-2))
    else:
        observe_each(agent, arms, rewards)
