"""Agents that pull each arm once, and from then on the arm with the highest index."""

import math
from typing import Any, ClassVar

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.tournament import rank_all, rerank, top

WARMING_UP = 1e200  # an index above this stands for an infinite radius


class IndexAgent(CompiledAgent):
    """Define the static method `index(s, mean, pulls, t)`, where t counts all pulls so far.

    If the index never falls as t grows, and reads the time from `t` alone, set
    `grows_with_time = True`: the compiled engine then skips arms that cannot be on top.
    """

    grows_with_time: ClassVar[bool] = False
    _hook_names = (*CompiledAgent._hook_names, "index")
    _pulls_every_arm = True

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        best, highest = 0, -math.inf
        for i in range(len(arms)):
            value = _index_now(s, arms[i])
            if value > highest:
                best, highest = i, value
        return best

    @property
    def indices(self) -> np.ndarray:
        """Each arm's index now."""
        self._require_reset()
        out = np.empty(self._arms.shape)
        self._algorithm.kernel(_fill_indices)(self._states, self._arms, out)
        return self._by_id(out)


@inline
def valid(index: float) -> float:
    if math.isnan(index):
        raise ValueError("an arm's index is NaN; look for the log or root of a negative number")
    return index


@inline
def _index_now(s: Record, arm: Record) -> float:
    return valid(hooks.index(s, arm.mean, arm.pulls, s.t)) if arm.pulls else math.inf


def _fill_indices(states: Records, arms: Records, out: np.ndarray) -> None:
    for lane in range(len(states)):
        for i in range(arms.shape[1]):
            out[lane, i] = _index_now(states[lane], arms[lane, i])


class ScaledRadiusAgent(IndexAgent):
    """Define the static methods `scale(s, t)` and `radius(s, pulls)`.

    The index is the arm's mean plus their product, which the compiled engine works out for many
    arms at once. The radius must be finite, and must not depend on the time.
    """

    _hook_names = (*IndexAgent._hook_names, "scale", "radius")

    @staticmethod
    def index(s: Record, mean: float, pulls: int, t: int) -> float:
        return mean + hooks.scale(s, t) * hooks.radius(s, pulls)


class RadiusAgent(CompiledAgent):
    """Define the static method `radius(s, pulls)`; the index is the arm's mean plus that.

    The radius must not depend on the time, and past 65,536 pulls must not grow; that is what lets
    the compiled engine sweep. Arms with an infinite radius are pulled in turn. To stop early,
    also define `stops(s, arms)`, which may read each arm's `radius`.
    """

    arm_fields: ClassVar[dict[str, Any]] = {"radius": float, "index": float, "winner": int}
    _hook_names = (*CompiledAgent._hook_names, "radius", "stops")
    _pulls_every_arm = True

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
        pulled = arms[arm]
        pulled.radius = valid(hooks.radius(s, pulled.pulls))
        pulled.index = upper_bound(pulled.mean, pulled.radius, pulled.pulls)
        rerank(arms, arm)
        if arms[top(arms)].index < WARMING_UP and hooks.stops(s, arms):
            s.done = True

    @staticmethod
    def stops(s: Record, arms: Records) -> bool:
        return False

    @property
    def indices(self) -> np.ndarray:
        """Each arm's index now."""
        self._require_reset()
        return self._by_id(self._arms["mean"] + self._arms["radius"])


@inline
def upper_bound(mean: float, radius: float, pulls: int) -> float:
    """Mean plus radius. Among infinite radii, the arm with fewer pulls comes first."""
    return mean + radius if radius < WARMING_UP else 1e300 / pulls
