"""Ways to split a batch among the arms without taking a step for every pull."""

import math
from collections.abc import Callable

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.tournament import rank_all, rerank, top
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.random import uniform

priority = hooks._virtual("_priority")


@inline
def all_pulls(arms: Records, queue: Records, i: int) -> int:
    """Count an arm's pulls: those with results, those pending, and those in the batch so far."""
    return arms[i].pulls + queue[i].pending + queue[i].take


@inline
def pulls_issued(arms: Records, queue: Records) -> int:
    """Count all the arms' pulls before this batch, with results or pending."""
    pulls = 0
    for i in range(len(arms)):
        pulls += arms[i].pulls + queue[i].pending
    return pulls


@inline
def set_means(s: Record, arms: Records, queue: Records) -> int:
    """Set each arm's `mean` in the queue, and return the number of all pulls so far.

    An arm with no result yet takes the mean of all results.
    """
    total = 0.0
    for arm in arms:
        total += arm.total
    for i in range(len(arms)):
        queue[i].mean = arms[i].mean if arms[i].pulls else total / max(1, s.t)
    return pulls_issued(arms, queue)


def pouring(height: Callable[[Record, Record, Record, int, int], float]) -> Callable[..., None]:
    """Make `pour(s, arms, queue, size, t)`, which gives each of `size` pulls to the highest arm.

    `height(s, arm, line, pulls, t)` is an arm's priority once it has so many pulls, counting
    pending ones. It must not rise with the pulls.

    Pulls are given `step` at a time, and `index` holds each arm's height just before the last of
    its next `step`. This is exact while at least `step` pulls per arm are left: no other arm has
    `step` pulls that outrank the last of the top arm's, so the top arm is sure to get all its own.
    """

    @inline
    def pour(s: Record, arms: Records, queue: Records, size: int, t: int) -> None:
        while size:
            step = 1
            while 2 * step * len(arms) <= size:
                step *= 2
            for i in range(len(arms)):
                pulls = all_pulls(arms, queue, i) + step - 1
                queue[i].index = height(s, arms[i], queue[i], pulls, t)
            rank_all(queue)
            while size >= (step * len(arms) if step > 1 else 1):
                i = top(queue)
                queue[i].take += step
                size -= step
                pulls = all_pulls(arms, queue, i) + step - 1
                queue[i].index = height(s, arms[i], queue[i], pulls, t)
                rerank(queue, i)

    return pour


@inline
def _index_height(s: Record, arm: Record, line: Record, pulls: int, t: int) -> float:
    return priority(s, line.mean, pulls, t) if pulls else math.inf


_pour_by_index = pouring(_index_height)


@inline
def level_pulls(arms: Records, queue: Records, size: int) -> None:
    """Give each pull to the arm with the fewest, skipping arms marked `out`.

    A tie goes to the first such arm.
    """
    level, before = 2**62, -1
    while True:  # the level falls as the arms above it are left out
        count, total = 0, size
        for i in range(len(arms)):
            pulls = all_pulls(arms, queue, i)
            if pulls <= level and not queue[i].out:
                count, total = count + 1, total + pulls
        if count == before:
            break
        level, before = total // count, count
    extra = total - level * count
    for i in range(len(arms)):
        pulls = all_pulls(arms, queue, i)
        if pulls <= level and not queue[i].out:
            queue[i].take += level - pulls + (extra > 0)
            extra -= 1


@inline
def level_indices(s: Record, arms: Records, queue: Records, size: int) -> None:
    """Give each pull to the arm with the highest index, counting pending pulls as made."""
    t = set_means(s, arms, queue) + size - 1
    if s.t:
        _pour_by_index(s, arms, queue, size, t)
    else:
        level_pulls(arms, queue, size)


@inline
def first_pulls(arms: Records, queue: Records, size: int) -> int:
    """Give one pull to each arm that has had none, and return how many of `size` are left."""
    for i in range(len(arms)):
        if size and not all_pulls(arms, queue, i):
            queue[i].take, size = 1, size - 1
    return size


@inline
def by_chance(s: Record, queue: Records, size: int) -> None:
    """Split a batch in proportion to each arm's `chance`, with unbiased random rounding."""
    total, likeliest = 0.0, 0
    for i in range(len(queue)):
        total += queue[i].chance
        likeliest = i if queue[i].chance > queue[likeliest].chance else likeliest
    position, given = uniform(s), 0
    for line in queue:
        line.chance /= total
        position += line.chance * size
        reached = min(size, int(position))
        line.take, given = line.take + reached - given, reached
    queue[likeliest].take += size - given


@inline
def by_probabilities(s: Record, arms: Records, queue: Records, size: int) -> None:
    """Split a batch as `by_chance` does, where each arm's field `p` is its probability."""
    for i in range(len(arms)):
        queue[i].chance = arms[i].p
    by_chance(s, queue, size)
