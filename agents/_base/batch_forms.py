"""Asking any agent for a batch and giving it the results, in the cheapest form that it offers.

Without `n_lanes` the agent plays one trial. With `n_lanes` it is vectorised, and every array has a
row for each lane.
"""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.capabilities import ReadsObservations
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.protocol import AnyAgent, as_single, fresh_copy, offers, tell_pending

_T = TypeVar("_T")


class BadBatchError(ValueError):
    """An agent returned an invalid arm or split, as opposed to raising an error of its own."""


def next_batch(
    agent: Any, size: int, n_arms: int, n_lanes: int | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Ask an agent for a batch of `size` pulls.

    Returns each arm's number of pulls, and the arms in the order chosen. The order is None if the
    agent split the batch in one call to `allocate`.
    """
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
    """Ask an agent for the pulls that are left in a batch of `size` after the `reserved` ones.

    Every lane must reserve the same number of pulls. The result is as for `next_batch`. Its counts
    cover only the agent's own pulls, while its order covers the whole batch, reserved pulls first.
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


def totals_suffice(agent: object, in_batches: bool = True) -> bool:
    """Whether an agent's next batch depends only on each arm's totals, not on their history."""
    if isinstance(agent, ReadsObservations) and not in_batches:
        return False  # a policy takes totals only in batches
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
    """Return a reset copy of the agent that has observed these totals and awaits `pending`."""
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
    """Return a vectorised copy of the agent that has observed these totals and awaits `pending`.

    `keys` has the key of each lane's random stream, and the other arrays have a row for each lane.
    """
    player = copy.copy(agent)
    player._begin(problem, keys)
    player.observe_totals(pulls, totals)
    player._count_as_pending(pending)
    return player
