"""Ways to split a batch among the arms without taking a step for every pull."""

import math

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
def set_means(s: Record, arms: Records, queue: Records) -> int:
    """Set each arm's `mean` in the queue, and return the number of all pulls so far.

    An arm with no result yet takes the mean of all results.
    """
    total, pulls = 0.0, 0
    for i in range(len(arms)):
        total, pulls = total + arms[i].total, pulls + arms[i].pulls + queue[i].pending
    for i in range(len(arms)):
        queue[i].mean = arms[i].mean if arms[i].pulls else total / max(1, s.t)
    return pulls


@inline
def _height(s: Record, arms: Records, queue: Records, i: int, step: int, t: int) -> float:
    """Return the priority that arm `i` would have just before the last of `step` more pulls."""
    pulls = all_pulls(arms, queue, i) + step - 1
    return priority(s, queue[i].mean, pulls, t) if pulls else math.inf


@inline
def _pour(s: Record, arms: Records, queue: Records, size: int, t: int) -> None:
    """Give out `size` pulls as if each in turn went to the arm of highest priority.

    They are given `step` at a time, with `index` holding each arm's `_height`. This is exact while
    at least `step` pulls per arm are left. Priorities fall with pulls, so no other arm has `step`
    pulls that outrank the last of the top arm's, and the top arm is sure to get all of its own.
    """
    while size:
        step = 1
        while 2 * step * len(arms) <= size:
            step *= 2
        for i in range(len(arms)):
            queue[i].index = _height(s, arms, queue, i, step, t)
        rank_all(queue)
        while size >= (step * len(arms) if step > 1 else 1):
            i = top(queue)
            queue[i].take += step
            size -= step
            queue[i].index = _height(s, arms, queue, i, step, t)
            rerank(queue, i)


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
        _pour(s, arms, queue, size, t)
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
