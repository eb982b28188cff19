"""The level sweep: a fast path for indices that depend on the arm's own rewards alone.

While any index is above a level, the step-by-step run pulls only such arms. So pulling each arm
until its index falls to the level reaches a state that the run passes through, with no argmax.
The level is lowered in stages. A stage is worked out in `moves`, and kept only if it fits the
budget and no stopping rule can fire inside it. How levels are aimed affects only the speed.
"""

import math

import numpy as np

from bandit_gym._core.jit import Records, inline
from bandit_gym._core.tournament import rank_all
from bandit_gym._engine.fast.descent import descend
from bandit_gym._engine.fast.stopping import INTERVALS, may_stop
from bandit_gym._engine.stepping import LONGEST_STRETCH, jump, step_until
from bandit_gym.agents._base.index import WARMING_UP


@inline
def _survey(arms: Records) -> tuple[float, float, float]:
    """The two highest indices, and the pulls that a unit fall in the level would cost."""
    first = second = -math.inf
    slope = 0.0
    for arm in arms:
        first, second = max(first, arm.index), max(second, min(first, arm.index))
        slope += 2 * arm.pulls / arm.radius  # exact for a radius that goes as 1 / sqrt(pulls)
    return first, second, slope


def play(
    states: Records,
    arms: Records,
    trials: Records,
    worlds: Records,
    data: np.ndarray,
    until: int,
    halt: np.ndarray,
    moves: Records,
    lookup: tuple[np.ndarray, np.ndarray],
    proof: int,
    parameter: float,
) -> None:
    n_arms = arms.shape[1]
    for lane in range(len(states)):
        s, row, trial, world = states[lane], arms[lane], trials[lane], worlds[lane]
        size, gain, alone, ranked = math.inf, 1.0, False, True
        while s.t < until and not s.done and not halt[0]:
            first, second, slope = _survey(row)
            # A long stage that overshoots wastes more than an extra stage costs.
            share = 0.85 if until - s.t < 150 * n_arms else 0.4
            want = min(size, share * (until - s.t), 7.0 * s.t, LONGEST_STRETCH / 3)
            if first > WARMING_UP or want < n_arms:
                if not ranked:
                    rank_all(row)
                step_until(s, row, trial, world, data, min(until, s.t + n_arms), halt)
                size, ranked = 2 * size, True
                continue

            # After a miss, the leader first runs alone down to the runner-up. Its pulls are
            # consecutive, so that stage may be cut short anywhere.
            fall = 2 * s.t / slope * (1 - math.sqrt(s.t / (s.t + gain * want)))
            level = second if alone or not fall > 0 else first - fall
            left = allowed = min(until - s.t, int(3 * want))
            fits = True
            for i in range(n_arms):
                arm, move = row[i], moves[i]
                move.pulls, move.total, move.radius = arm.pulls, arm.total, arm.radius
                move.index, move.lowest_mean, move.highest_mean = arm.index, arm.mean, arm.mean
                if arm.index > level:
                    descend(
                        s,
                        move,
                        trial,
                        world[arm.id],
                        data,
                        level,
                        arm.pulls + left,
                        proof == INTERVALS,
                        lookup,
                    )
                    left -= move.pulls - arm.pulls
                    if move.index > level and level < second:
                        fits = False
                        break
            if not fits or may_stop(proof, parameter, s, row, moves):
                size, alone = want / 4, not alone
                continue
            for i in range(n_arms):
                arm, move = row[i], moves[i]
                jump(s, arm, trial, world, move.pulls, move.total)
                arm.radius, arm.index = move.radius, move.index
            ranked = False
            if alone:
                size, alone = (2 * size, True) if not left else (size, False)
            elif left == allowed:
                size = 0.75 * n_arms
            else:
                size = 2 * size
                gain = min(4.0, max(0.25, gain * math.sqrt(want / (allowed - left))))
        if not ranked:
            rank_all(row)
