"""A `RadiusAgent`'s split of a batch, at a cost that does not grow with the batch's size."""

import math

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents._base.splits import all_pulls, level_indices, priority, set_means

FALLING_FROM = 2**16  # a `RadiusAgent`'s radius must not grow after this many pulls

# These two are heuristics. They affect how fast a split is found, but not the split itself.
_NEWTON_STEPS = 12
_SPARE = 1.5  # pulls taken off each arm's guess, so that it is unlikely to be too high


@inline
def level_radii(s: Record, arms: Records, queue: Records, size: int) -> None:
    """Split a batch as `level_indices` does, but start from a guess that leaves few pulls to give.

    Priorities fall as pulls are added. So if every arm that had pulls in the guess goes on to get
    more, no arm's guess was too high, and the split is exact. Otherwise the guess is discarded and
    the batch is split from scratch.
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
    """Guess by Newton's method the split at which priorities are equal, and return its total.

    Each arm's guess, less `_SPARE`, goes in its `take` and is remembered in `below`. No guess is
    made, and 0 is returned, unless every arm is past `FALLING_FROM` pulls and has a falling
    priority.

    During the iteration, `mass` is the arm's current part of the batch, `priority` is its priority
    after that part, and `width` is the number of pulls that would lower the priority by 1.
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
        # Newton's method converges quadratically, so the next step would move less than a pull.
        if _move_to_level(queue, size) < math.sqrt(FALLING_FROM):
            break
    given = 0
    for line in queue:
        line.below = line.take = min(size - given, max(0, int(line.mass - _SPARE)))
        given += line.take
    return given


@inline
def _move_to_level(queue: Records, size: int) -> float:
    """Take one Newton step, and return the largest change in any arm's `mass`.

    The step shares out `size` pulls so that the priorities would be equal if each fell linearly.
    """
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
