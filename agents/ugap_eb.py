"""UGapEb: Gabillon, Ghavamzadeh and Lazaric (2012), for one arm."""

from math import inf, log, sqrt
from typing import Any, ClassVar

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base.compiled import CompiledAgent, optional_positive
from bandit_gym.agents._base.kernels import highest_mean
from bandit_gym.agents._base.splits import all_pulls, first_pulls, level_pulls, set_means


class UGapEb(CompiledAgent):
    """Pulls the less certain of J, the arm with the least possible regret B, and its rival.

    Recommends the J of the round in which B was smallest.

    Args:
        a: the exploration parameter in the width 2 sigma sqrt(a / n); default log T.
        h2: the hardness H2, if known, in place of `a`; sets a = (T - L) / (16 H2) for rewards in
            [0, 1], and in general measures the gaps in units of 2 sigma.
        sigma: the sub-Gaussian scale; default the problem's.

    Raises:
        ValueError: if an argument is not positive, or both `a` and `h2` are given.
    """

    trial_fields: ClassVar[dict[str, Any]] = {"next": int, "favourite": int, "least_b": float}
    arm_fields: ClassVar[dict[str, Any]] = {"width": float}
    _pulls_every_arm = _from_totals = True

    def __init__(
        self, a: float | None = None, *, h2: float | None = None, sigma: float | None = None
    ) -> None:
        if a is not None and h2 is not None:
            raise ValueError("a and h2 each set UGapEb's parameter; give only one")
        self.a = optional_positive("a", a)
        self.h2 = optional_positive("h2", h2)
        self.sigma = optional_positive("sigma", sigma)

    def constants(self, problem: Problem) -> dict[str, float]:
        if self.h2:
            hardness = self.h2 * (2 * (self.sigma or problem.sigma)) ** 2
            return {"a": (problem.horizon - problem.n_arms) / (16 * hardness)}
        return {"a": self.a or log(problem.horizon)}

    @staticmethod
    def start(s: Record, arms: Records) -> None:
        s.least_b = inf

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        return s.next

    @staticmethod
    def update(s: Record, arms: Records, arm: int, reward: float) -> None:
        arms[arm].width = _width(s, arms[arm].pulls)
        _review(s, arms, s.t < s.horizon)  # no round follows the last pull

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if not s.t:
            level_pulls(arms, queue, size)
            return
        set_means(s, arms, queue)
        size = first_pulls(arms, queue, size)
        for i in range(len(arms)):
            queue[i].width = _width(s, all_pulls(arms, queue, i))
        while size:
            i = _round(queue)[2]
            # To save time, add 1/64 of the arm's pulls at once. This heuristic narrows its width by
            # under 1% a step.
            step = min(size, 1 + all_pulls(arms, queue, i) // 64)
            queue[i].take, size = queue[i].take + step, size - step
            queue[i].width = _width(s, all_pulls(arms, queue, i))

    @staticmethod
    def _receive(s: Record, arms: Records, queue: Records) -> None:
        for arm in arms:
            arm.width = _width(s, arm.pulls)
        _review(s, arms, True)

    @staticmethod
    def best(s: Record, arms: Records) -> int:
        return s.favourite if s.least_b < inf else highest_mean(arms)

    @classmethod
    def trade_offs(cls, problem: Problem) -> dict[str, list[Any]]:
        return {"a": [0.5, 1.0, 2.0, 4.0, 8.0]}


@inline
def _width(s: Record, pulls: int) -> float:
    return 2 * s.sigma * sqrt(s.a / pulls)


@inline
def _review(s: Record, arms: Records, counts: bool) -> None:
    """Choose the next arm and, if this round `counts`, keep its J when its B is the least yet."""
    for i in range(len(arms)):
        if not arms[i].pulls:
            s.next = i
            return
    j, b_j, s.next = _round(arms)
    if counts and b_j < s.least_b:
        s.favourite, s.least_b = j, b_j


@inline
def _round(arms: Records) -> tuple[int, float, int]:
    """Return J, its B, and the arm to pull, from each arm's `mean` and `width`."""
    first, second, highest, runner_up = 0, 0, -inf, -inf
    for i in range(len(arms)):
        upper = arms[i].mean + arms[i].width
        if upper > highest:
            first, second, highest, runner_up = i, first, upper, highest
        elif upper > runner_up:
            second, runner_up = i, upper
    j, b_j = 0, inf
    for i in range(len(arms)):
        b = (runner_up if i == first else highest) - (arms[i].mean - arms[i].width)
        if b < b_j:
            j, b_j = i, b
    rival = second if j == first else first
    return j, b_j, rival if arms[rival].width > arms[j].width else j
