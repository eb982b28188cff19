"""The level sweep: a fast path for indices that depend on the arm's own rewards alone.

While any index is above a level, the step-by-step run pulls only such arms. So pulling each arm
until its index falls to the level reaches a state that the run passes through, with no argmax.
The level is lowered in stages. A stage is worked out in `moves`, and kept only if it fits the
budget and no stopping rule can fire inside it.

With a narrow radius the leading arm may never fall. The run then pulls the others down to the
lowest index that the lead ever had, and no further, so that becomes the stage's level.
"""

import math

import numpy as np

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym._core.tournament import rank_all, top
from bandit_gym._engine.fast.level_sweep.arm import Lookup, ScanInputs, descend, lowest_index
from bandit_gym._engine.fast.level_sweep.scan import MOVE, Sources
from bandit_gym._engine.fast.level_sweep.stages import learn_from, new_stage, plan_stage
from bandit_gym._engine.fast.level_sweep.stopping import INTERVALS, NEVER, may_stop
from bandit_gym._engine.stepping import jump, step_until

_COINS = 2**13  # blocks kept, over all arms; a judgement of what stays in the cache


def scratch(n_arms: int, lookup: Lookup) -> tuple[Records, Records, np.ndarray, Lookup]:
    rings = np.zeros((n_arms, 2 ** max(1, (_COINS // n_arms).bit_length() - 1)), np.uint64)
    return np.zeros(n_arms, MOVE), new_stage(lookup[0]), rings, lookup


@inline
def _set_out(stage: Record, arms: Records, moves: Records) -> None:
    stage.size, stage.gain, stage.lead = math.inf, 1.0, top(arms)
    for move in moves:
        move.block, move.oldest, move.next = -1, 0, 0


@inline
def _work_out(
    inputs: ScanInputs, stage: Record, arms: Records, world: Records, moves: Records
) -> bool:
    """Fill `moves` with the stage that is planned. Returns whether it fits."""
    for i in range(len(arms)):
        arm, move = arms[i], moves[i]
        move.pulls, move.total, move.radius = arm.pulls, arm.total, arm.radius
        move.index, move.lowest_mean, move.highest_mean = arm.index, arm.mean, arm.mean
    lead, source = arms[stage.lead], world[arms[stage.lead].id]
    if stage.alone:
        descend(inputs, moves[stage.lead], source, stage.level, lead.pulls + stage.all_pulls)
        return True
    most = lead.pulls + stage.lead_pulls
    lowest = lowest_index(inputs, moves[stage.lead], source, stage.level, most)
    stage.held, stage.level = lowest > stage.level, max(lowest, stage.level)
    return _bring_down_others(inputs, stage, arms, world, moves)


@inline
def _bring_down_others(
    inputs: ScanInputs, stage: Record, arms: Records, world: Records, moves: Records
) -> bool:
    left = stage.all_pulls - (moves[stage.lead].pulls - arms[stage.lead].pulls)
    # An arm that comes before the lead wins a tie with it, and so goes strictly below.
    below = np.nextafter(stage.level, -math.inf) if stage.held else stage.level
    for i in range(len(arms)):
        arm, level = arms[i], below if i < stage.lead else stage.level
        if i != stage.lead and arm.index > level:
            if not descend(
                inputs, moves[i], world[arm.id], level, arm.pulls + min(left, stage.each_pulls)
            ):
                stage.runaway = i if left > stage.each_pulls else -1
                return False
            left -= moves[i].pulls - arm.pulls
    return True


@inline
def _keep(s: Record, arms: Records, trial: Record, world: Records, moves: Records) -> None:
    for i in range(len(arms)):
        arm, move = arms[i], moves[i]
        jump(s, arm, trial, world, move.pulls, move.total)
        arm.radius, arm.index = move.radius, move.index


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    moves: Records,
    stages: Records,
    rings: np.ndarray,
    lookup: Lookup,
    ranked: np.ndarray,
    proof: int,
    parameter: float,
) -> None:
    for lane in range(len(states)):
        s, row, trial, world, stage = (
            states[lane],
            arms[lane],
            trials[lane],
            worlds[lane],
            stages[0],
        )
        inputs = s, trial, Sources(data, ranked, rings), lookup, proof == INTERVALS
        _set_out(stage, row, moves)
        while s.t < until and not s.done and not halt[0]:
            if not plan_stage(stage, row, s.t, until - s.t, proof != NEVER):
                rank_all(row)
                step_until(s, row, trial, world, data, min(until, s.t + len(row)), halt)
                stage.size, stage.lead = 2 * stage.size, top(row)
                continue
            kept = _work_out(inputs, stage, row, world, moves)
            kept = kept and not may_stop(proof, parameter, s, row, moves)
            learn_from(stage, row, moves, kept)
            if kept:
                _keep(s, row, trial, world, moves)
        rank_all(row)
