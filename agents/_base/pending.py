"""A compiled agent's state in batches: what is pending, and what has just arrived.

It lies beside the agent's own records, which so stay small for play without batches. `turn` is
a trial's record, and `queue[i]` belongs to `arms[i]`. An algorithm has two private hooks:
`_allocate(s, arms, turn, queue, size)` sets each arm's `take`, and `_receive(s, arms, queue)`
learns from each arm's `new_pulls` and `new_total`, which `arms` already count.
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
        "issued": np.int64,
        "spent": np.float64,  # what an elimination schedule gave the arms that it has dropped
        "over": np.bool_,  # a lane that has stopped, while others play on
    }
)
QUEUE = record_type(
    dict.fromkeys(("pending", "take", "new_pulls", "judged", "winner"), np.int64)
    | {"new_total": np.float64}
    | {"chance": np.float64}  # of each pull in this batch going to the arm, if drawn at random
    | {"inverse": np.float64}  # the mean of 1 / chance over the new results; 0 if unknown
    # Scratch, which `splits.py`, `posterior.py` and `large_batches.py` each explain.
    | dict.fromkeys(
        ("mean", "width", "index", "log_scale", "priority", "below", "mass"), np.float64
    )
    | {"out": np.bool_}
)
ODDS = record_type({"pulls": np.int64, "inverse": np.float64})  # of one pending batch

_WEIGHTLESS = 1e200  # a chance whose inverse is as good as 0, which itself stands for unknown

split_batch = hooks._virtual("_allocate")
receive = hooks._virtual("_receive")


class PendingPulls:
    """Each lane's pending pulls and, for `weighted` agents, the odds at which they were drawn."""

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
    """Enter each arm's `take` as pending."""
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
    """Enter as pending each arm's `take`, where the agent did not choose them.

    They are a small batch of their own, whose odds are the arms' parts of it. If it leaves an arm
    out, any weight would favour the others, so it has none.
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
    """Take the new results off what is pending, the oldest batch first."""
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
    """Learn each arm's `new_pulls` and `new_total`."""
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
    """`allocate` by calls to `choose`, for a subclass that has changed that hook."""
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
