"""Proofs that a stopping rule cannot fire anywhere inside a stage of the level sweep.

`arms` is the state before the stage and `moves` the state after it. The step-by-step run gets
there by some interleaving of the arms' pulls, and a proof must hold for all of them.
"""

import math

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents import CompiledAgent, LilUCB, RadiusAgent, UCBAlpha

NEVER, INTERVALS, SHARE = range(3)


def proof_for(agent: CompiledAgent) -> tuple[int, float] | None:
    """The proof for a `RadiusAgent`'s rule, and its parameter. A rule with none is stepped."""
    functions, s = agent._algorithm.functions, agent._states[0]
    if functions["stops"] is RadiusAgent.stops:
        return NEVER, 0.0
    if functions["stops"] is UCBAlpha.stops and functions["radius"] is UCBAlpha.radius:
        return INTERVALS, float(s["alpha"])
    if functions["stops"] is LilUCB.stops:
        return SHARE, float(s["lam"])
    return None


@inline
def may_stop(proof: int, parameter: float, s: Record, arms: Records, moves: Records) -> bool:
    if proof == INTERVALS:
        return _intervals_may_part(parameter, arms, moves)
    if proof == SHARE:
        for i in range(len(arms)):
            if moves[i].pulls >= 1 + parameter * (s.t - arms[i].pulls):
                return True
    return False


@inline
def _intervals_may_part(alpha: float, arms: Records, moves: Records) -> bool:
    """UCB_alpha's rule, with every interval at its least favourable over the stage."""
    lower = upper = second = -math.inf
    for i in range(len(arms)):
        # The radius rises and then falls, so over a stage it is least at one end.
        r = min(arms[i].radius, moves[i].radius) / alpha
        lower = max(lower, moves[i].highest_mean - r)
        end = moves[i].lowest_mean + r
        upper, second = max(upper, end), max(second, min(upper, end))
    return lower + 1e-9 * (abs(lower) + abs(second) + r) >= second
