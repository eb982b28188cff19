"""The part of a compiled agent that chooses many pulls at once, and learns their results late."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base import pending
from bandit_gym.agents._base.capabilities import CountsPendingPulls
from bandit_gym.agents._base.hooks import Algorithm
from bandit_gym.agents._base.pending import choose_each

BATCH_HOOKS = ("_allocate", "_receive", "_priority")


def comes_first(owner: type, name: str, other: str) -> bool:
    """Whether `owner` overrides `name` further down its class hierarchy than it does `other`."""
    for base in owner.__mro__:
        if name in vars(base) or other in vars(base):
            return other not in vars(base)
    return False


class PlaysInBatches(CountsPendingPulls):
    """The methods and default hooks with which a `CompiledAgent` plays in batches."""

    # Whether the algorithm weights each result by 1 / the probability with which its arm was drawn.
    _weighted: ClassVar[bool] = False
    # Whether the next batch depends only on each arm's totals and pending pulls.
    _from_totals: ClassVar[bool] = False
    _batch_state: pending.PendingPulls | None = None  # None until the agent plays in batches
    _states: Records = None
    _arms: Records
    _algorithm: Algorithm
    _problem: Problem
    _single: bool
    _supported: tuple[float, float]

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        choose_each(s, arms, queue, size)

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        pass

    @staticmethod
    def _priority(s: Record, mean: float, pulls: int, t: int) -> float:
        return 0.0

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        """Learn from a pull that `s` and `arms` already count. By default this hook does nothing.

        Args:
            s: the trial's record.
            arms: the arms' records.
            arm: the pulled arm's place in `arms`.
            reward: what it paid.
        """

    def allocate(self, size: int) -> np.ndarray:
        """Choose many pulls at once. They count as pending until their results are observed.

        Args:
            size: the number of pulls, at least 1.

        Returns:
            The pulls by arm; in the vector form, a row for each trial.

        Raises:
            ValueError: if `size` is out of range.
            RuntimeError: before `reset`.
        """
        size = checks.integer("size", size, 1, checks.MAX_HORIZON)
        in_flight = self._in_flight()
        kernel: Any = pending.allocate if self._splits_at_once() else pending.allocate_by_choice
        self._algorithm.kernel(kernel)(self._states, self._arms, *in_flight.arrays(), size)
        return self._by_id(in_flight.queues["take"])

    def observe_totals(self, pulls: ArrayLike, totals: ArrayLike) -> None:
        """Learn many results at once.

        Args:
            pulls: each arm's number of new results; in the vector form, a row for each trial.
            totals: the sums of their rewards, in the same shape.

        Raises:
            ValueError: if a shape is wrong, or a total does not fit its pulls.
            TypeError: if the class has an `update` of its own, which must see each reward.
            RuntimeError: before `reset`.
        """
        if not self._learns_in_bulk():
            raise TypeError(
                f"{type(self).__name__}.update must see each reward; call observe() for each"
            )
        self._require_reset()
        shape = self._arms.shape[1:] if self._single else self._arms.shape
        pulls = checks.counts("pulls", pulls, shape)
        totals = checks.floats("totals", totals, len(shape))
        if totals.shape != shape:
            raise ValueError(f"expected totals of shape {shape}, got shape {totals.shape}")
        checks.within("totals of arms with no pulls", np.where(pulls, 0, totals), 0, 0)
        low, high = self._supported
        means = np.where(pulls, totals / np.maximum(pulls, 1), low)
        # Allow a heuristic margin for rounding in a long sum. A sum of rewards in [0, 1] cannot
        # round to a mean outside that range, so it needs none.
        slack = 0.0 if (low, high) == (0, 1) else 1e-9 * (high - low)
        checks.within("totals / pulls", means, low - slack, high + slack)
        self._take_in(pulls, totals)

    @property
    def pending_pulls(self) -> np.ndarray:
        """Each arm's pulls whose results have yet to come."""
        self._require_reset()
        if self._batch_state is None:
            return self._by_id(np.zeros(self._arms.shape, int))
        return self._by_id(self._batch_state.queues["pending"])

    def _count_as_pending(self, pulls: np.ndarray) -> None:
        """Count as pending some pulls that were chosen elsewhere."""
        in_flight = self._in_flight()
        if np.any(pulls):
            in_flight.queues["take"] = self._by_place(pulls)
            pending.expect(*in_flight.arrays())

    def _await_only(self, pulls: np.ndarray) -> None:
        """Replace the counts of pending pulls with `pulls`, whatever the agent itself chose."""
        if self._batch_state is not None:
            self._batch_state.queues["pending"] = self._by_place(pulls)

    def _observe_late(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        in_flight = self._in_flight()
        if self._learns_in_bulk():
            pulled = np.arange(self._arms.shape[1]) == arms[:, None]
            self._take_in(pulled, np.where(pulled, rewards[:, None], 0.0))
        else:
            observe = self._algorithm.kernel(pending.observe_singly)
            observe(self._states, self._arms, in_flight.turns, in_flight.queues, arms, rewards)

    def _take_in(self, pulls: np.ndarray, totals: np.ndarray) -> None:
        in_flight = self._in_flight()
        in_flight.queues["new_pulls"] = self._by_place(pulls)
        in_flight.queues["new_total"] = self._by_place(totals)
        self._algorithm.kernel(pending.observe_totals)(
            self._states, self._arms, *in_flight.arrays()
        )

    @classmethod
    def _splits_at_once(cls) -> bool:
        """Whether `_allocate` may be used: it may not if a subclass has overridden `choose`."""
        return not comes_first(cls, "choose", "_allocate")

    @classmethod
    def _learns_in_bulk(cls) -> bool:
        """Whether `_receive` may be used: it may not if a subclass has overridden `update`."""
        return not comes_first(cls, "update", "_receive")

    def _in_flight(self) -> pending.PendingPulls:
        """Return the agent's `PendingPulls`, creating them on first use."""
        self._require_reset()
        if self._batch_state is None:
            self._batch_state = pending.PendingPulls(
                self._problem, len(self._states), self._weighted
            )
        return self._batch_state

    def _by_id(self, values: np.ndarray) -> np.ndarray:
        """Reorder values from the trial's shuffled places to the env's numbers for the arms."""
        values = np.take_along_axis(values, self._arms["place"], axis=1)
        return values[0] if self._single else values

    def _by_place(self, values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.atleast_2d(values), self._arms["id"], axis=1)

    def _require_reset(self) -> None:
        if self._states is None:
            raise RuntimeError(f"call {type(self).__name__}.reset(problem, rng) first")
