"""Proofs that a stopping rule cannot fire anywhere inside a stage of the level sweep.

`arms` is the state before the stage and `moves` the state after it. The plain path gets from one to
the other by interleaving the arms' pulls in an order that we do not know, so a proof must hold for
every order. A stage with no proof is discarded. The pull at which an agent stops is therefore
always made by the plain path.
"""

import math

from bandit_gym._core.jit import Record, Records, inline
from bandit_gym.agents import CompiledAgent, LilUCB, RadiusAgent, UCBAlpha

# The stopping rules that have a proof: no rule at all; UCB_alpha's, which fires when one confidence
# interval is above all the others; and lil'UCB's, which fires when one arm has most of the pulls.
NEVER, INTERVALS, SHARE = range(3)


def proof_for(agent: CompiledAgent) -> tuple[int, float] | None:
    """Return which proof applies to a `RadiusAgent`'s stopping rule, and the rule's parameter.

    Return None for a rule with no proof, which leaves the agent on the plain path.
    """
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
    """Whether the stopping rule might fire inside the stage. False is a proof that it cannot."""
    if proof == INTERVALS:
        return _intervals_may_part(parameter, arms, moves)
    if proof == SHARE:  # an arm's share is greatest if all of its pulls come before the others'
        for i in range(len(arms)):
            if moves[i].pulls >= 1 + parameter * (s.t - arms[i].pulls):
                return True
    return False


@inline
def _intervals_may_part(alpha: float, arms: Records, moves: Records) -> bool:
    """Whether UCB_alpha's rule might fire, with each interval's ends at their most extreme.

    Each lower end is taken as high, and each upper end as low, as it could be during the stage.
    """
    lower = upper = second = -math.inf
    for i in range(len(arms)):
        # The radius rises and then falls, so over a stage it is least at one end.
        r = min(arms[i].radius, moves[i].radius) / alpha
        lower = max(lower, moves[i].highest_mean - r)
        end = moves[i].lowest_mean + r
        upper, second = max(upper, end), max(second, min(upper, end))
    return lower + 1e-9 * (abs(lower) + abs(second) + r) >= second
