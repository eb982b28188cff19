"""A compiled agent's state in batches: what is pending, and what has just arrived.

This state is kept apart from the agent's own records, so that those stay small for play without
batches. `turn` is one trial's `TURN` record, and `queue[i]`, often called `line`, is the `QUEUE`
record of `arms[i]`.

An algorithm has two private hooks for batches. `_allocate(s, arms, turn, queue, size)` sets each
arm's `take`, its number of pulls in the new batch. `_receive(s, arms, queue)` learns from each
arm's `new_pulls` and `new_total`, which `arms` already count.
"""

import numpy as np

from bandit_gym._core.jit import Record, Records, inline, kernel, outline, record_type
from bandit_gym._core.problem import Problem
from bandit_gym.agents._base import hooks
from bandit_gym.agents._base.kernels import checked_place, learn, set_totals

TURN = record_type(
    {
        "batch_size": np.int64,
        "delay": np.int64,
        "issued": np.int64,  # the pulls handed out so far
        "spent": np.float64,  # the pulls that an elimination schedule gave to the dropped arms
        "over": np.bool_,  # whether this lane has stopped while others play on
    }
)
QUEUE = record_type(
    # `judged` is the arm's number of results when a phase last ended; see `phased.end_phases`.
    # `winner` belongs to the tournament tree that ranks the arms by `index`.
    dict.fromkeys(("pending", "take", "new_pulls", "judged", "winner"), np.int64)
    | {"new_total": np.float64}
    | {"chance": np.float64}  # the probability of each pull going to the arm, if drawn
    | {"inverse": np.float64}  # the mean of 1 / chance over the new results; 0 if unknown
    # Working space. `splits.py`, `posterior.py` and `large_batches.py` each say how they use it.
    | dict.fromkeys(
        ("mean", "width", "index", "log_scale", "priority", "below", "mass"), np.float64
    )
    | {"out": np.bool_}
)
# One arm's pulls in one pending batch, and the sum of 1 / probability over those pulls.
ODDS = record_type({"pulls": np.int64, "inverse": np.float64})

# A stand-in for `chance` that gives a result almost no weight. The weight cannot be exactly 0,
# because an `inverse` of 0 means that the probability is unknown.
_WEIGHTLESS = 1e200

split_batch = hooks._virtual("_allocate")
receive = hooks._virtual("_receive")


class PendingPulls:
    """Each lane's pending pulls.

    For a `weighted` agent, `odds` also keeps the inverse probabilities with which they were drawn.
    It is a ring buffer with a slot for each batch that can be pending at once.
    """

    def __init__(self, problem: Problem, n_lanes: int, weighted: bool) -> None:
        self.turns = np.zeros(n_lanes, TURN)
        self.turns["batch_size"], self.turns["delay"] = problem.batch_size, problem.delay
        self.queues = np.zeros((n_lanes, problem.n_arms), QUEUE)
        n_batches = problem._batches_in_flight if weighted else 0
        self.odds = np.zeros((n_lanes, n_batches, problem.n_arms), ODDS)

    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.turns, self.queues, self.odds


@inline
def choose_each(s: Record, arms: Records, queue: Records, size: int) -> None:
    for _ in range(size):
        queue[checked_place(hooks.choose(s, arms), arms)].take += 1


@inline
def open_batch(queue: Records) -> None:
    for line in queue:
        line.take, line.chance = 0, 0.0


@outline
def issue_batch(turn: Record, queue: Records, odds: Records) -> None:
    """Count each arm's `take` as pending, and record its inverse probability in `odds`."""
    slot = turn.issued // turn.batch_size % max(1, len(odds))
    for i in range(len(queue)):
        line = queue[i]
        line.pending += line.take
        turn.issued += line.take
        if len(odds) and line.take and line.chance:
            odds[slot, i].pulls += line.take
            odds[slot, i].inverse += line.take / line.chance


@outline
def issue_reserved(turn: Record, queue: Records, odds: Records) -> None:
    """Count each arm's `take` as pending, for pulls that the agent did not choose.

    These pulls are treated as a small batch of their own, in which an arm's probability is its
    share of them. If some arm has none, any weight on their results would favour the other arms, so
    the results get no weight.
    """
    total, every_arm = 0, True
    for line in queue:
        total, every_arm = total + line.take, every_arm and line.take > 0
    for line in queue:
        line.chance = line.take / total if every_arm else _WEIGHTLESS
    issue_batch(turn, queue, odds)


@kernel
def expect(turns: Records, queues: Records, odds: Records) -> None:
    for lane in range(len(turns)):
        issue_reserved(turns[lane], queues[lane], odds[lane])


@outline
def _settle(turn: Record, queue: Records, odds: Records) -> None:
    """Subtract the new results from the pending pulls, and set each arm's `inverse`.

    Results are matched to the oldest pending batch first.
    """
    oldest = (turn.issued - 1) // turn.batch_size + 1
    for i in range(len(queue)):
        line, matched, inverse = queue[i], 0, 0.0
        line.pending = max(0, line.pending - line.new_pulls)
        for batch in range(oldest, oldest + len(odds) * (line.new_pulls > 0)):
            slot = odds[batch % len(odds), i]
            count = min(slot.pulls, line.new_pulls - matched)
            part = slot.inverse * count / max(1, slot.pulls)
            slot.pulls, slot.inverse = slot.pulls - count, slot.inverse - part
            matched, inverse = matched + count, inverse + part
        line.inverse = inverse / max(1, matched)


@inline
def take_in(s: Record, arms: Records, turn: Record, queue: Records, odds: Records) -> None:
    """Add each arm's `new_pulls` and `new_total` to its totals, and call the `_receive` hook."""
    before = s.t
    for i in range(len(arms)):
        arm, line = arms[i], queue[i]
        if line.new_pulls:
            s.t += line.new_pulls
            set_totals(arm, arm.pulls + line.new_pulls, arm.total + line.new_total)
    if s.t > before:
        _settle(turn, queue, odds)
        receive(s, arms, queue)


@inline
def _has_stopped(states: Records, lane: int, turn: Record, queue: Records, size: int) -> bool:
    """Clear a lane's batch, and return whether the lane has stopped while others play on.

    A stopped lane must still return a valid split, so its whole batch goes to the first arm.
    """
    open_batch(queue)
    turn.over = states[lane].done and len(states) > 1
    queue[0].take = size * turn.over
    return turn.over


def allocate(
    states: Records, arms: Records, turns: Records, queues: Records, odds: Records, size: int
) -> None:
    for lane in range(len(states)):
        if not _has_stopped(states, lane, turns[lane], queues[lane], size):
            split_batch(states[lane], arms[lane], turns[lane], queues[lane], size)
            issue_batch(turns[lane], queues[lane], odds[lane])


def allocate_by_choice(
    states: Records, arms: Records, turns: Records, queues: Records, odds: Records, size: int
) -> None:
    """Split each batch by calling `choose` for each pull, for a class that overrides `choose`."""
    for lane in range(len(states)):
        if not _has_stopped(states, lane, turns[lane], queues[lane], size):
            choose_each(states[lane], arms[lane], queues[lane], size)
            issue_batch(turns[lane], queues[lane], odds[lane])


def observe_totals(
    states: Records, arms: Records, turns: Records, queues: Records, odds: Records
) -> None:
    for lane in range(len(states)):
        if not turns[lane].over:
            take_in(states[lane], arms[lane], turns[lane], queues[lane], odds[lane])


def observe_singly(
    states: Records,
    arms: Records,
    turns: Records,
    queues: Records,
    pulled: np.ndarray,
    rewards: np.ndarray,
) -> None:
    """Learn one result in each lane, for a user's `update`, which must see every reward."""
    for lane in range(len(states)):
        place = arms[lane, pulled[lane]].place
        if not turns[lane].over:
            queues[lane, place].pending = max(0, queues[lane, place].pending - 1)
            learn(states[lane], arms[lane], place, rewards[lane])
