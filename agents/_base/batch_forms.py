"""Asking any agent for a batch and giving it the results, in the cheapest form that it offers.

Without `n_lanes` the agent plays one trial; with it, it is in the vector form, and every array has
a row for each lane.
"""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.protocol import AnyAgent, as_single, fresh_copy, offers, tell_pending

_T = TypeVar("_T")


class BadBatchError(ValueError):
    """What an agent returned is no batch; as against an error raised inside the agent."""


def next_batch(
    agent: Any, size: int, n_arms: int, n_lanes: int | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The pulls by arm and, if the agent chose them one at a time, their order."""
    if offers(agent, "allocate", "act"):
        shape = (n_arms,) if n_lanes is None else (n_lanes, n_arms)
        return _checked(_checked_counts, agent.allocate(size), size, shape), None
    if n_lanes is None:
        name = "the arm from act()"
        order = np.array([_checked(checks.index, name, agent.act(), n_arms) for _ in range(size)])
        return np.bincount(order, minlength=n_arms), order
    acts = [
        _checked(checks.indices, "arm from act()", agent.act(), n_arms, n_lanes)
        for _ in range(size)
    ]
    order = np.stack(acts, axis=1)
    return np.array([np.bincount(row, minlength=n_arms) for row in order]), order


def rest_of_batch(
    agent: Any, size: int, reserved: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """`next_batch`, for what is left of `size` once some pulls are dealt: as many in every lane.

    The pulls by arm are the agent's own. The order is the whole batch's, with the dealt ones first.
    """
    tell_pending(agent, reserved)
    rows, n_arms = np.atleast_2d(reserved), reserved.shape[-1]
    if not (rest := size - int(rows[0].sum())):
        return np.zeros_like(reserved), None
    counts, order = next_batch(agent, rest, n_arms, len(reserved) if reserved.ndim > 1 else None)
    if order is None:
        return counts, None
    first = np.array([np.repeat(np.arange(n_arms), row) for row in rows])
    return counts, np.hstack([first if reserved.ndim > 1 else first[0], order])


def _checked(check: Callable[..., _T], *arguments: object) -> _T:
    try:
        return check(*arguments)
    except (TypeError, ValueError) as error:
        raise BadBatchError(str(error)) from None


def _checked_counts(given: object, size: int, shape: tuple[int, ...]) -> np.ndarray:
    counts = checks.counts("the pulls from allocate()", given, shape)
    sums = np.atleast_1d(counts.sum(axis=-1))
    if (wrong := sums[sums != size]).size:
        raise ValueError(f"allocate({size}) must give {size:,} pulls in all, got {wrong[0]:,}")
    return counts


def takes_totals(agent: object) -> bool:
    """Whether to call `observe_totals`, rather than `observe` for each result."""
    return offers(agent, "observe_totals", "observe")


def observe_each(agent: Any, arms: np.ndarray, rewards: np.ndarray) -> None:
    if arms.ndim == 1:
        for arm, reward in zip(arms.tolist(), rewards.tolist(), strict=True):
            agent.observe(arm, reward)
    else:
        for column, paid in zip(arms.T, rewards.T, strict=True):
            agent.observe(column.copy(), paid.copy())


def totals_suffice(agent: object) -> bool:
    """Whether its next batch follows from each arm's totals, whatever came in which batch."""
    if isinstance(agent, CompiledAgent) and not (agent._from_totals and agent._splits_at_once()):
        return False
    return takes_totals(agent)


def from_totals(
    agent: AnyAgent,
    problem: Problem,
    rng: np.random.Generator,
    pulls: np.ndarray,
    totals: np.ndarray,
    pending: np.ndarray,
) -> Any:
    """A copy of the agent that has these results in hand, and these pulls pending."""
    player = as_single(fresh_copy(agent))
    player.reset(problem, rng)
    player.observe_totals(np.asarray(pulls), np.asarray(totals, np.float64))
    if isinstance(player, CompiledAgent):
        player._count_as_pending(checks.counts("pending", pending, (problem.n_arms,)))
    elif np.any(pending):
        raise ValueError(
            f"{type(agent).__name__} cannot be told of pending pulls that it did not choose; "
            "run it in a LiveExperiment"
        )
    return player


def from_totals_in_lanes(
    agent: CompiledAgent,
    problem: Problem,
    keys: np.ndarray,
    pulls: np.ndarray,
    totals: np.ndarray,
    pending: np.ndarray,
) -> CompiledAgent:
    """The same in the vector form, with the key of a generator for each lane."""
    player = copy.copy(agent)
    player._begin(problem, keys)
    player.observe_totals(pulls, totals)
    player._count_as_pending(pending)
    return player
