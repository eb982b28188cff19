"""The rules of an episode in batches, written once for the envs and the engine.

Rewards are drawn when a batch is placed, and wait in a ring buffer until their delay has passed.
Each arm has two records: the one in `world` counts all its pulls, including those still pending,
and the one in `lines` counts only the results that have arrived.
"""

import math

import numpy as np

from bandit_gym._core.callbacks import deferred
from bandit_gym._core.jit import Record, Records, inline, kernel, record_type
from bandit_gym._core.streams import ROUNDS, TOTALS, Word, to_uniform, trial_key, word
from bandit_gym._core.tournament import rank_all, rerank, top
from bandit_gym.instances import kinds

# `placed` counts the batches played so far, and `arrived` those whose results have come in.
CLOCK = record_type(dict.fromkeys(("batch_size", "delay", "placed", "arrived"), np.int64))
# One arm's pending results in one slot of the ring buffer.
SLOT = record_type({"pulls": np.int64, "total": np.float64})
LINE = record_type(
    {
        "count": np.int64,  # the arm's pulls in the batch being placed
        "drawn": np.float64,  # the total reward of those pulls
        "pulls": np.int64,  # the results that have arrived so far
        "total": np.float64,
        "new_pulls": np.int64,  # the results that arrived in the last step
        "new_total": np.float64,
        # For putting a batch's pulls in order, with the tree in `_core/tournament.py`.
        "dealt": np.int64,  # how many of the arm's pulls have been put in order
        "index": np.float64,
        "winner": np.int64,
    }
)

# How many rewards are drawn between checks of `halt`. The value is a heuristic, which trades the
# cost of the checks against how soon a run can be interrupted. It changes no draw.
_STRETCH = 2**25


@inline
def next_size(trial: Record, clock: Record) -> int:
    return min(clock.batch_size, trial.horizon - trial.t)


@inline
def _queue_up(lines: Records, arm: int) -> None:
    """Set an arm's `index`, which is higher the sooner its next pull is due in the batch.

    An arm's pulls are evenly spaced through the batch, and each arm has its own offset.
    """
    line = lines[arm]
    position = (line.dealt + (arm + 0.5) / len(lines)) / max(1, line.count)
    line.index = -position if line.dealt < line.count else -math.inf


@inline
def _start_ordering(trial: Record, clock: Record, lines: Records) -> int:
    """Start to put a batch's pulls in order, and return a random number of rounds to rotate it by.

    Without the rotation, an adversary whose rewards repeat in a cycle could line up with the order.
    """
    for arm in range(len(lines)):
        lines[arm].dealt = 0
        _queue_up(lines, arm)
    rank_all(lines)
    key = trial_key(trial.seed, ROUNDS, trial.number)
    return int(to_uniform(word(key, clock.placed)) * next_size(trial, clock))


@inline
def _next_in_order(lines: Records) -> int:
    """Return the arm whose pull comes next in the batch, and count that pull."""
    arm = top(lines)
    lines[arm].dealt += 1
    _queue_up(lines, arm)
    rerank(lines, arm)
    return arm


@deferred
def _draw_by_round(
    trial: Record,
    clock: Record,
    world: Records,
    lines: Records,
    data: np.ndarray,
    halt: np.ndarray,
) -> None:
    size, turn = next_size(trial, clock), _start_ordering(trial, clock, lines)
    for k in range(size):
        arm, t = _next_in_order(lines), trial.t + (k + turn) % size
        lines[arm].drawn += kinds.pull_in_round(trial, world[arm], data, t)
        if halt[0]:
            return


@deferred
def _draw_by_arm(
    trial: Record, world: Records, lines: Records, data: np.ndarray, halt: np.ndarray
) -> None:
    for i in range(len(lines)):
        arm, line, start = world[i], lines[i], world[i].pulls
        while arm.pulls < start + line.count and not halt[0]:
            count = min(start + line.count - arm.pulls, _STRETCH)
            line.drawn = kinds.add_rewards(trial, arm, data, count, line.drawn)
            arm.pulls += count
        arm.pulls = start


@inline
def _totals_key(trial: Record, clock: Record) -> Word:
    """Return the next batch's key. An arm's total is drawn from `word(key, arm.id)`."""
    return word(trial_key(trial.seed, TOTALS, trial.number), clock.placed)


@deferred
def _draw_totals(
    trial: Record, clock: Record, world: Records, lines: Records, data: np.ndarray
) -> None:
    key = _totals_key(trial, clock)
    for i in range(len(lines)):
        arm = world[i]
        lines[i].drawn = kinds.draw_total(trial, arm, data, word(key, arm.id), lines[i].count)


@inline
def _draw(
    trial: Record,
    clock: Record,
    world: Records,
    lines: Records,
    data: np.ndarray,
    totals: bool,
    halt: np.ndarray,
) -> None:
    """Draw each arm's total reward for the batch, and put it in `lines[arm].drawn`."""
    if totals:
        _draw_totals(trial, clock, world, lines, data)
        return
    for line in lines:
        line.drawn = 0.0
    if trial.adversarial:
        _draw_by_round(trial, clock, world, lines, data, halt)
    else:
        _draw_by_arm(trial, world, lines, data, halt)


@deferred
def place_batch(
    trial: Record,
    clock: Record,
    world: Records,
    lines: Records,
    ring: Records,
    data: np.ndarray,
    totals: bool,
    halt: np.ndarray,
) -> None:
    """Play `lines[arm].count` pulls of each arm, and bring in the results that are then due.

    With `totals`, each arm's total is drawn at once, not reward by reward. If the rewards come from
    Python, the caller must already have set each line's `drawn`.
    """
    if not kinds.is_from_python(trial):
        _draw(trial, clock, world, lines, data, totals, halt)
    slots = ring[clock.placed % len(ring)]
    for i in range(len(lines)):
        arm, line = world[i], lines[i]
        arm.pulls += line.count
        arm.total += line.drawn
        trial.collected += line.drawn
        slots[i].pulls += line.count
        slots[i].total += line.drawn
    trial.t += next_size(trial, clock)
    clock.placed += 1
    _bring_in(clock, lines, ring, 0 if trial.t == trial.horizon else clock.delay)


@inline
def _bring_in(clock: Record, lines: Records, ring: Records, delay: int) -> None:
    """Move results from the ring buffer to `lines`, for all but the last `delay` batches."""
    for line in lines:
        line.new_pulls, line.new_total = 0, 0.0
    due = clock.placed - delay
    for batch in range(max(clock.arrived, due - len(ring)), due):
        slots = ring[batch % len(ring)]
        for i in range(len(lines)):
            lines[i].new_pulls += slots[i].pulls
            lines[i].new_total += slots[i].total
            slots[i].pulls, slots[i].total = 0, 0.0
    clock.arrived = max(clock.arrived, due)
    for line in lines:
        line.pulls += line.new_pulls
        line.total += line.new_total


@kernel
def place_all(
    trials: Records,
    clocks: Records,
    worlds: Records,
    lines: Records,
    rings: Records,
    data: np.ndarray,
    totals: bool,
    lanes: np.ndarray,
    halt: np.ndarray,
) -> None:
    for lane in lanes:
        trial, clock = trials[lane], clocks[lane]
        place_batch(trial, clock, worlds[lane], lines[lane], rings[lane], data, totals, halt)


@kernel
def summarise(
    trials: Records,
    clocks: Records,
    worlds: Records,
    data: np.ndarray,
    lanes: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` with each arm's `Summary` for the next batch, as drawn with `draws="totals"`.

    `out` is indexed by the part of the summary, the position in `lanes`, and the arm.
    """
    for row in range(len(lanes)):
        trial, world = trials[lanes[row]], worlds[lanes[row]]
        key = _totals_key(trial, clocks[lanes[row]])
        for i in range(len(world)):
            arm, count = world[i], counts[row, i]
            if count:
                summary = kinds.draw_summary(trial, arm, data, word(key, arm.id), count)
                for k in range(len(summary)):
                    out[k, row, i] = summary[k]


@kernel
def list_pulls(
    trials: Records,
    clocks: Records,
    worlds: Records,
    lines: Records,
    data: np.ndarray,
    lane: int,
    arms: np.ndarray,
    numbers: np.ndarray,
    rewards: np.ndarray,
) -> None:
    """List the next batch pull by pull, for callers that need each result separately.

    This fills `arms`, `numbers` and, unless the rewards come from Python, `rewards`. A pull's
    number is its round against an adversary, and otherwise its place in its arm's stream of
    rewards.
    """
    trial, world, row = trials[lane], worlds[lane], lines[lane]
    turn = _start_ordering(trial, clocks[lane], row)
    for k in range(len(arms)):
        arm = arms[k] = _next_in_order(row)
        if trial.adversarial:
            numbers[k] = trial.t + (k + turn) % len(arms)
        else:
            numbers[k] = world[arm].pulls + row[arm].dealt - 1
        if not kinds.is_from_python(trial):
            rewards[k] = kinds.nth_reward(trial, world[arm], data, numbers[k])
