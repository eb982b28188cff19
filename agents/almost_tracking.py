"""Almost Tracking: Komiyama, Jang and Honda (2026)."""

from typing import Any, ClassVar

from bandit_gym._core import checks
from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.compiled import CompiledAgent
from bandit_gym.agents._base.kernels import fewest_pulls, highest_mean
from bandit_gym.agents._base.splits import all_pulls, by_chance, level_pulls, pulls_issued


class AlmostTracking(CompiledAgent):
    """Shares each group of 2L pulls among the arms that are short of their target weights.

    It starts with two rounds of all arms. With g the gaps to the highest mean, an arm's weight is 1
    over the sum, for the other arms j, of (g / (g + g_j))^2. The leader's is the largest of those.
    While the lead is tied, all the weights are equal. Fractions of a pull are rounded at random. In
    batches, each batch is one group.

    Args:
        c: in (0, 1); an arm is short while its share of the pulls is at most its weight / c.

    Raises:
        ValueError: if `c` is out of range.
    """

    # `left` counts the pulls that are still to come in this group, and `take` an arm's part.
    trial_fields: ClassVar[dict[str, Any]] = {"left": int}
    arm_fields: ClassVar[dict[str, Any]] = {"weight": float, "chance": float, "take": int}
    _pulls_every_arm = _from_totals = True

    def __init__(self, c: float = 0.999) -> None:
        self.c = checks.probability("c", c)

    @staticmethod
    def choose(s: Record, arms: Records) -> int:
        least = fewest_pulls(arms)
        if arms[least].pulls < 2:
            return least
        if not s.left:
            _set_weights(arms)
            for i in range(len(arms)):
                arms[i].chance = _weight_if_short(s, arms[i].weight, arms[i].pulls / s.t)
            s.left = 2 * len(arms)
            by_chance(s, arms, s.left)
        due = 0
        for i in range(len(arms)):
            if arms[i].take > arms[due].take:
                due = i
        arms[due].take -= 1
        s.left -= 1
        return due

    @staticmethod
    def _allocate(s: Record, arms: Records, turn: Record, queue: Records, size: int) -> None:
        if arms[fewest_pulls(arms)].pulls < 2:
            level_pulls(arms, queue, size)
            return
        _set_weights(arms)
        t = pulls_issued(arms, queue)
        for i in range(len(arms)):
            queue[i].chance = _weight_if_short(s, arms[i].weight, all_pulls(arms, queue, i) / t)
        by_chance(s, queue, size)


@inline
def _weight_if_short(s: Record, weight: float, share: float) -> float:
    # The margin is for rounding, which with c next to 1 could leave no arm short.
    return weight if share <= weight / s.c + 1e-12 else 0.0


@inline
def _set_weights(arms: Records) -> None:
    """Set each arm's `weight`. They sum to 1, and are equal if the lead is tied."""
    leader = highest_mean(arms)
    best, tied, largest, total = arms[leader].mean, False, 0.0, 0.0
    for i in range(len(arms)):
        tied |= i != leader and arms[i].mean == best
    for i in range(len(arms)):
        if i != leader:
            arms[i].weight = 1.0 if tied else 1 / _crowding(arms, i, best)
            largest, total = max(largest, arms[i].weight), total + arms[i].weight
    arms[leader].weight = largest
    for i in range(len(arms)):
        arms[i].weight /= total + largest


@inline
def _crowding(arms: Records, i: int, best: float) -> float:
    gap, total = best - arms[i].mean, 0.0
    for j in range(len(arms)):
        if j != i:
            total += (gap / (gap + (best - arms[j].mean))) ** 2
    return total
