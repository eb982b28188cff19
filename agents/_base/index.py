"""Agents that pull each arm once, and from then on the arm with the highest index."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.tournament import rank_all, rerank, top
from bandit_gym._hashing import is_ours
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.batching import comes_first
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.large_batches import level_radii
from bandit_gym.agents._base.pending import PendingPulls
from bandit_gym.agents._base.splits import level_indices, priority, set_means

WARMING_UP = 1e200  # an index above this stands for an infinite radius


class _Ranked(CompiledAgent):
    """The base of the index agents, which ranks their arms in batches.

    A subclass defines `_priority(s, mean, pulls, t)`, the index that an arm would have after that
    many pulls, counting pending ones.
    """

    _pulls_every_arm = _from_totals = True

    def _indices_in_batches(self, in_flight: PendingPulls) -> np.ndarray:
        out = np.empty(self._arms.shape)
        self._algorithm.kernel(_fill_priorities)(self._states, self._arms, in_flight.queues, out)
        return self._by_id(np.where(out < WARMING_UP, out, np.inf))


def _fill_priorities(states: Records, arms: Records, queues: Records, out: np.ndarray) -> None:
    for lane in range(len(states)):
        s, row, queue = states[lane], arms[lane], queues[lane]
        t = set_means(s, row, queue)
        for i in range(len(row)):
            pulls = row[i].pulls + queue[i].pending
            out[lane, i] = priority(s, queue[i].mean, pulls, t) if pulls else math.inf


class IndexAgent(_Ranked):
    """Pulls each arm once, and then the arm with the highest index.

    Define the static method `index(s, mean, pulls, t)`, where t counts all pulls so far.

    If the index reads the time from `t` alone, and never falls as t grows, set
    `grows_with_time = True`; if it never rises, `falls_with_time = True`. The compiled engine then
    skips arms that cannot be on top.
    """

    grows_with_time: ClassVar[bool] = False
    falls_with_time: ClassVar[bool] = False
    _hook_names = (*CompiledAgent._hook_names, "index")

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        best, highest = 0, -math.inf
        for i in range(len(arms)):
            value = _index_now(s, arms[i])
            if value > highest:
                best, highest = i, value
        return best

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        level_indices(s, arms, queue, size)

    @staticmethod
    def _priority(s: Record, mean: float, pulls: int, t: int) -> float:
        return not_nan(hooks.index(s, mean, pulls, t))

    @property
    def indices(self) -> np.ndarray:
        """Each arm's index now."""
        self._require_reset()
        if self._batch_state:
            return self._indices_in_batches(self._batch_state)
        out = np.empty(self._arms.shape)
        self._algorithm.kernel(_fill_indices)(self._states, self._arms, out)
        return self._by_id(out)


def trend_with_time(agent: CompiledAgent) -> int:
    """Return 1 if the agent declares that its index grows with time, -1 if it falls, or else 0.

    What a built-in agent declares of its own index does not hold for a subclass's new one.
    """
    kind = type(agent)
    for trend, name in ((1, "grows_with_time"), (-1, "falls_with_time")):
        declarer: Any = next(base for base in kind.__mro__ if name in vars(base))
        outdated = (
            is_ours(declarer) and name not in vars(agent) and comes_first(kind, "index", name)
        )
        if getattr(agent, name) and not outdated:
            return trend
    return 0


@inline
def not_nan(index: float) -> float:
    if math.isnan(index):
        raise ValueError("an arm's index is NaN; look for the log or root of a negative number")
    return index


@inline
def _index_now(s: Record, arm: Record) -> float:
    return not_nan(hooks.index(s, arm.mean, arm.pulls, s.t)) if arm.pulls else math.inf


def _fill_indices(states: Records, arms: Records, out: np.ndarray) -> None:
    for lane in range(len(states)):
        for i in range(arms.shape[1]):
            out[lane, i] = _index_now(states[lane], arms[lane, i])


class ScaledRadiusAgent(IndexAgent):
    """Pulls each arm once, and then the arm with the highest mean + scale * radius.

    Define the static methods `scale(s, t)` and `radius(s, pulls)`, which the compiled engine works
    out for many arms at once. The radius must be finite, and must not depend on the time.
    """

    _hook_names = (*IndexAgent._hook_names, "scale", "radius")

    @staticmethod
    def index(s: Record, mean: float, pulls: int, t: int) -> float:
        return mean + hooks.scale(s, t) * hooks.radius(s, pulls)


class RadiusAgent(_Ranked):
    """Pulls each arm once, and then the arm with the highest mean + radius.

    Define the static method `radius(s, pulls)`.

    The radius must not depend on the time, and past 65,536 pulls must not grow; the compiled engine
    relies on both to make many pulls in one step. Arms with an infinite radius are pulled in turn.
    To stop early, also define `stops(s, arms)`, which may read each arm's `radius`.

    Example:
        >>> import math
        >>> from bandit_gym.agents import RadiusAgent, check_agent
        >>> class Mine(RadiusAgent):
        ...     def __init__(self, c=2.0):
        ...         self.c = c
        ...     @staticmethod
        ...     def radius(s, pulls):
        ...         return s.sigma * math.sqrt(s.c / pulls)
        >>> check_agent(Mine(c=4.0))
    """

    arm_fields: ClassVar[dict[str, Any]] = {"radius": float, "index": float, "winner": int}
    _hook_names = (*CompiledAgent._hook_names, "radius", "stops")

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        for arm in arms:
            arm.radius = arm.index = math.inf
        rank_all(arms)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return top(arms)

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        _reindex(s, arms[arm])
        rerank(arms, arm)
        if _rule_fires(s, arms):
            s.done = True

    @staticmethod
    def stops(s: Record, arms: Records) -> bool:
        """Decide, after a result, whether to stop early. By default this hook never does.

        Args:
            s: the trial's record.
            arms: the arms' records, each with its `radius`.

        Returns:
            Whether to stop and recommend.
        """
        return False

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        level_radii(s, arms, queue, size)

    @staticmethod
    def _priority(s: Record, mean: float, pulls: int, t: int) -> float:
        return upper_bound(mean, not_nan(hooks.radius(s, pulls)), pulls)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        s.done |= stops_on_new_results(s, arms, queue)

    @staticmethod
    def _has_stopping_rule(hooks: Mapping[str, object]) -> bool:
        return hooks["update"] is RadiusAgent.update and hooks["stops"] is not RadiusAgent.stops

    @property
    def indices(self) -> np.ndarray:
        """Each arm's index now."""
        self._require_reset()
        if self._batch_state:
            return self._indices_in_batches(self._batch_state)
        return self._by_id(self._arms["mean"] + self._arms["radius"])


@inline
def _reindex(s: Record, arm: Record) -> None:
    arm.radius = not_nan(hooks.radius(s, arm.pulls))
    arm.index = upper_bound(arm.mean, arm.radius, arm.pulls)


@inline
def _rule_fires(s: Record, arms: Records) -> bool:
    """Whether the stopping rule holds. It is not consulted while any radius is infinite."""
    return arms[top(arms)].index < WARMING_UP and hooks.stops(s, arms)


@inline
def stops_on_new_results(s: Record, arms: Records, queue: Records) -> bool:
    """Update the radii for the new results, and return whether the stopping rule holds.

    Pending pulls do not count towards these radii.
    """
    for i in range(len(arms)):
        if queue[i].new_pulls:
            _reindex(s, arms[i])
    rank_all(arms)
    return _rule_fires(s, arms)


@inline
def upper_bound(mean: float, radius: float, pulls: int) -> float:
    """Return mean + radius or, for an infinite radius, a huge value that favours fewer pulls."""
    return mean + radius if radius < WARMING_UP else 1e300 / pulls
