"""The level sweep: a fast path for indices that depend only on the arm's own rewards.

A `RadiusAgent` pulls the arm with the highest index, mean + radius(pulls). Choose any threshold,
which we call the level. While some index is above the level, the plain path pulls only arms whose
index is above it. An index changes only when its own arm is pulled, and an arm's n-th reward is the
same whenever it is drawn. So if we take the arms one by one, and pull each until its index first
falls to the level or below, we reach exactly a state that the plain path passes through, with no
argmax for each pull.

The level is lowered in stages. A stage is first worked out in the scratch records `moves`, one for
each arm. It is kept only if it fits in the pulls that are left, and the agent's stopping rule
cannot fire inside it. Otherwise it is discarded, and another stage is planned.

With a narrow radius, the best arm's index may never fall to the level. So each stage starts with
the arm likeliest to stay above, called the lead, and limits its pulls. If the lead has not fallen
by that limit, the plain path would have pulled the other arms only down to the lowest index that
the lead had on the way, so that index becomes the stage's level.

`stages.py` chooses the levels, `arm.py` and `scan.py` pull one arm down to a level, and
`stopping.py` checks the stopping rules.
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

# How many blocks of Bernoulli rewards the arms' ring buffers hold in all. The value is a heuristic:
# larger buffers save drawing rewards again, but must stay in the processor's cache.
_RING_BLOCKS = 2**13


def scratch(n_arms: int, lookup: Lookup) -> tuple[Records, Records, np.ndarray, Lookup]:
    """Return the `moves`, `stages`, `rings` and `lookup` that `play` takes."""
    rings = np.zeros((n_arms, 2 ** max(1, (_RING_BLOCKS // n_arms).bit_length() - 1)), np.uint64)
    return np.zeros(n_arms, MOVE), new_stage(lookup[0]), rings, lookup


@inline
def _set_out(stage: Record, arms: Records, moves: Records) -> None:
    """Reset the plan and empty the buffers of rewards, which the previous lane may have used."""
    stage.size, stage.gain, stage.lead = math.inf, 1.0, top(arms)
    for move in moves:
        move.block, move.oldest, move.next = -1, 0, 0


@inline
def _work_out(
    inputs: ScanInputs, stage: Record, arms: Records, world: Records, moves: Records
) -> bool:
    """Fill `moves` with the planned stage, and return whether it fits its limits on pulls."""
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
    """Pull every arm but the lead down to the level. Return False if one runs out of pulls."""
    left = stage.all_pulls - (moves[stage.lead].pulls - arms[stage.lead].pulls)
    # If the level is the lead's own lowest index, another arm can tie with it there. Ties go to the
    # earlier arm, so an arm before the lead is pulled until it is strictly below the level.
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
    """Copy a stage's outcome from `moves` into the agent's and the env's records."""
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
    """Play each lane up to time `until`, with single pulls wherever no stage is worthwhile.

    The arguments up to `halt` are those of every path, and the next four come from `scratch`.
    `ranked` is as in `Sources`, and `proof` and `parameter` come from `proof_for`.
    """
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
