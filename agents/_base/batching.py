"""The part of a compiled agent that chooses many pulls at once, and learns their results late."""

from typing import Any, ClassVar

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base import pending
from bandit_gym.agents._base.hooks import Algorithm
from bandit_gym.agents._base.pending import choose_each

BATCH_HOOKS = ("_allocate", "_receive", "_priority")


def comes_first(owner: type, name: str, other: str) -> bool:
    """Whether `name` is defined in a subclass of the last class to define `other`."""
    for base in owner.__mro__:
        if name in vars(base) or other in vars(base):
            return other not in vars(base)
    return False


class Batching:
    _weighted: ClassVar[bool] = False  # it needs the odds at which each result was drawn
    _from_totals: ClassVar[bool] = False  # its next batch depends on totals and pending pulls alone
    _books: pending.PendingPulls | None = None  # None until it plays in batches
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
        pass

    def allocate(self, size: int) -> np.ndarray:
        """The next `size` pulls, by arm. They count as pending until their results are observed."""
        size = checks.integer("size", size, 1, checks.MAX_HORIZON)
        books = self._open_books()
        kernel: Any = pending.allocate if self._splits_at_once() else pending.allocate_by_choice
        self._algorithm.kernel(kernel)(self._states, self._arms, *books.arrays(), size)
        return self._by_id(books.queues["take"])

    def observe_totals(self, pulls: Any, totals: Any) -> None:
        """Learn many results at once: how many each arm has brought, and their sum."""
        if not self._learns_in_bulk():
            raise TypeError(
                f"{type(self).__name__}.update must see each reward; call observe() for each"
            )
        self._require_reset()
        shape = self._arms.shape[self._single :]
        pulls = checks.counts("pulls", pulls, shape)
        totals = checks.floats("totals", totals, len(shape))
        if totals.shape != shape:
            raise ValueError(f"expected totals of shape {shape}, got shape {totals.shape}")
        checks.within("totals of arms with no pulls", np.where(pulls, 0, totals), 0, 0)
        low, high = self._supported
        means = np.where(pulls, totals / np.maximum(pulls, 1), low)
        slack = 1e-9 * (high - low) * (low != 0 or high != 1)  # the rounding in a long sum
        checks.within("totals / pulls", means, low - slack, high + slack)
        self._take_in(pulls, totals)

    @property
    def pending_pulls(self) -> np.ndarray:
        """Each arm's pulls whose results have yet to come."""
        self._require_reset()
        books = self._books
        return self._by_id(books.queues["pending"] if books else np.zeros(self._arms.shape, int))

    def _expect(self, pulls: np.ndarray) -> None:
        """Count as pending some pulls that were chosen elsewhere."""
        self._open_books().queues["pending"] += self._by_place(pulls)

    def _observe_late(self, arms: np.ndarray, rewards: np.ndarray) -> None:
        books = self._open_books()
        if self._learns_in_bulk():
            pulled = np.arange(self._arms.shape[1]) == arms[:, None]
            self._take_in(pulled, np.where(pulled, rewards[:, None], 0.0))
        else:
            observe = self._algorithm.kernel(pending.observe_singly)
            observe(self._states, self._arms, books.turns, books.queues, arms, rewards)

    def _take_in(self, pulls: np.ndarray, totals: np.ndarray) -> None:
        books = self._open_books()
        books.queues["new_pulls"] = self._by_place(pulls)
        books.queues["new_total"] = self._by_place(totals)
        self._algorithm.kernel(pending.observe_totals)(self._states, self._arms, *books.arrays())

    @classmethod
    def _splits_at_once(cls) -> bool:
        return not comes_first(cls, "choose", "_allocate")

    @classmethod
    def _learns_in_bulk(cls) -> bool:
        return not comes_first(cls, "update", "_receive")

    def _open_books(self) -> pending.PendingPulls:
        self._require_reset()
        if self._books is None:
            self._books = pending.PendingPulls(self._problem, len(self._states), self._weighted)
        return self._books

    def _by_id(self, values: np.ndarray) -> np.ndarray:
        values = np.take_along_axis(values, self._arms["place"], axis=1)
        return values[0] if self._single else values

    def _by_place(self, values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.atleast_2d(values), self._arms["id"], axis=1)

    def _require_reset(self) -> None:
        if self._states is None:
            raise RuntimeError(f"call {type(self).__name__}.reset(problem, rng) first")
