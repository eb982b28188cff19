"""A `RadiusAgent`'s split of a batch, at a cost that does not grow with the batch's size."""

import math

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.splits import all_pulls, level_indices, priority, set_means

FALLING_FROM = 2**16  # pulls, past which a `RadiusAgent`'s radius must not grow

_NEWTON_STEPS = 12  # these two are judgements, and change no split
_SPARE = 1.5  # pulls by which a guess is kept short


@inline
def level_radii(s: Record, arms: Records, queue: Records, size: int) -> None:
    """`level_indices`, from a guess that leaves only a few pulls to give.

    Where priorities fall, the split is the same if every arm that the guess served gets more.
    """
    given = _guess(s, arms, queue, size) if s.t else 0
    while True:
        level_indices(s, arms, queue, size - given)
        if not given:
            return
        stands = True
        for line in queue:
            stands &= line.take > line.below or line.below <= 0
        if stands:
            return
        for line in queue:
            line.take = given = 0


@inline
def _guess(s: Record, arms: Records, queue: Records, size: int) -> int:
    """Set each `take`, and `below`, just short of the split, by Newton's method. Returns their sum.

    `mass` is an arm's part so far, `priority` is taken there, and `width` is the number of pulls
    that lower the priority by 1.
    """
    for i in range(len(arms)):
        if all_pulls(arms, queue, i) <= FALLING_FROM:
            return 0
        queue[i].mass = size / len(arms)
    set_means(s, arms, queue)
    for _ in range(_NEWTON_STEPS):
        for i in range(len(arms)):
            line = queue[i]
            line.mass = math.floor(line.mass)
            pulls = all_pulls(arms, queue, i) + int(line.mass)
            line.priority, more = priority(s, line.mean, pulls, 0), pulls >> 12
            line.width = more / (line.priority - priority(s, line.mean, pulls + more, 0))
            if not 0 < line.width < math.inf:
                return 0
        if _move_to_level(queue, size) < math.sqrt(FALLING_FROM):  # the next would be under a pull
            break
    given = 0
    for line in queue:
        line.below = line.take = min(size - given, max(0, int(line.mass - _SPARE)))
        given += line.take
    return given


@inline
def _move_to_level(queue: Records, size: int) -> float:
    """Share `size` as if each priority fell in a straight line. Returns the largest move."""
    level, before, origin = -math.inf, len(queue) + 1, queue[0].priority
    while True:  # the level rises as the arms below it are left out
        count, pulls, width = 0, -float(size), 0.0
        for line in queue:
            at_origin = line.mass + (line.priority - origin) * line.width
            if at_origin > level * line.width:
                count, pulls, width = count + 1, pulls + at_origin, width + line.width
        if not 0 < count < before:
            break
        level, before = pulls / width, count
    largest = 0.0
    for line in queue:
        part = min(float(size), max(0.0, line.mass + (line.priority - origin - level) * line.width))
        largest, line.mass = max(largest, abs(part - line.mass)), part
    return largest
