"""The compiled engine's path in batches: the agent splits each batch, and learns from totals."""

import numpy as np

from bandit_gym._core.jit import Records
from bandit_gym._core.min_share import reserve_pulls
from bandit_gym.agents import issue_batch, issue_reserved, open_batch, split_batch, take_in
from bandit_gym.envs import next_size, place_batch


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    agent_state: tuple[Records, Records, Records],
    env_state: tuple[Records, Records, Records],
    totals: bool,
    shares: np.ndarray | None,
    reserved: np.ndarray,
) -> None:
    """Play each lane up to time `until`, a batch at a time.

    The arguments up to `halt` are those of every path; see `stepping.py`.

    Args:
        agent_state: the arrays of the agent's `PendingPulls`.
        env_state: the `clocks`, `lines` and `rings` of the `EpisodesInBatches`.
        totals: whether each arm's total in a batch is drawn at once, not reward by reward.
        shares: each arm's `min_share`, in the instance's order. If it is None, the compiler drops
            the code that reserves pulls.
        reserved: scratch for each arm's reserved pulls, also in the instance's order.
    """
    (turns, queues, odds), (clocks, all_lines, rings) = agent_state, env_state
    for lane in range(len(states)):
        s, row, turn, queue = states[lane], arms[lane], turns[lane], queues[lane]
        trial, clock, lines = trials[lane], clocks[lane], all_lines[lane]
        while trial.t < until and not s.done and not halt[0]:
            size = next_size(trial, clock)
            if shares is not None:
                size -= reserve_pulls(shares, size, trial.t, reserved)
                for i in range(len(row)):
                    queue[i].take = reserved[worlds[lane, row[i].id].id]
                issue_reserved(turn, queue, odds[lane])
            open_batch(queue)
            if size:
                split_batch(s, row, turn, queue, size)
                issue_batch(turn, queue, odds[lane])
            for i in range(len(row)):
                lines[row[i].id].count = queue[i].take
            if shares is not None:
                for i in range(len(lines)):
                    lines[i].count += reserved[worlds[lane, i].id]
            place_batch(trial, clock, worlds[lane], lines, rings[lane], data, totals, halt)
            for i in range(len(row)):
                line = lines[row[i].id]
                queue[i].new_pulls, queue[i].new_total = line.new_pulls, line.new_total
            take_in(s, row, turn, queue, odds[lane])
