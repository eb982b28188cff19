"""A fast path for elimination agents: within a phase, the order of pulls changes no total."""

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
            s.lap += laps - 1
            s.cursor = s.live - 1
            move_on(s, row)
