"""A fast path for elimination agents, which makes all of an arm's pulls in a phase together.

A `PhasedAgent` pulls its live arms in turn, one lap after another, and looks at the rewards only
when a phase ends. An arm's n-th reward is the same whenever it is drawn, so the order of pulls
within a phase changes no arm's total. This path therefore plays many whole laps at once, arm by
arm, and leaves a partial lap to the plain path.
"""

import numpy as np

from bandit_gym._core.jit import Records
from bandit_gym._engine.stepping import LONGEST_STRETCH, jump, step_until
from bandit_gym.agents import move_on
from bandit_gym.instances import kinds


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
) -> None:
    for lane in range(len(states)):
        s, row, trial, world = states[lane], arms[lane], trials[lane], worlds[lane]
        while s.t < until and not halt[0]:
            laps = min(s.target - s.lap + 1, min(until - s.t, LONGEST_STRETCH) // s.live)
            if s.cursor or not laps:
                step_until(s, row, trial, world, data, min(until, s.t + s.live - s.cursor), halt)
                continue
            for k in range(s.live):
                arm = row[row[k].member]
                total = kinds.add_rewards(trial, world[arm.id], data, laps, arm.total)
                jump(s, arm, trial, world, arm.pulls + laps, total)
            # Put the schedule at the last pull of the last lap, and let the agent advance it.
            s.lap += laps - 1
            s.cursor = s.live - 1
            move_on(s, row)
