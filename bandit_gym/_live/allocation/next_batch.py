"""The batch that `advise` proposes: choosing how to split it, and what to tell the agent."""

from collections.abc import Sequence

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.min_share import reserved_pulls
from bandit_gym._core.problem import Problem
from bandit_gym._inference import ArmStatistics, NoiseModel, Verdict
from bandit_gym._live.allocation import layout
from bandit_gym._live.allocation.split import AgentView, splitter_for
from bandit_gym.agents import AnyAgent, TopTwoThompson, refusal


def _horizon(stats: ArmStatistics, size: int, horizon: int | None) -> int:
    spent = stats.spent
    horizon = max(spent + size, len(stats.labels)) if horizon is None else checks.horizon(horizon)
    if spent + size > horizon:
        raise ValueError(
            f"{spent:,} pulls are made, so {size:,} more would pass the horizon of {horizon:,}; "
            "ask for fewer, or raise the horizon"
        )
    return horizon


def proposed_batch(
    verdict: Verdict,
    agent: AnyAgent | None,
    size: int,
    shares: np.ndarray,
    horizon: int | None,
    seed: int,
    paused: Sequence[int] = (),
) -> tuple[np.ndarray, list[str]]:
    """Return each arm's pulls in the next batch, and notes that say how they were chosen."""
    goal, noise = verdict.goal, verdict.comparison.noise
    horizon = _horizon(noise.stats, size, horizon)
    shares = shares * layout.available(verdict.in_play, paused)
    if noise.kind == "unknown":
        splitter: layout.Splitter = layout.equally
        how = "equally, as the noise is unknown"
    elif agent is None and goal.top > 1:
        splitter = layout.where_in_doubt(verdict)
        how = f"by how unsure each arm's place in the top {goal.top:,} is"
    else:
        agent = TopTwoThompson() if agent is None else agent
        problem = problem_told(noise, agent, horizon, size)
        if shares.any() and (reason := refusal(agent, problem, shares)):
            raise ValueError(reason)
        splitter = splitter_for(agent, AgentView(problem, goal.minimize), noise.stats, seed)
        sigma = "" if noise.rates else f"sigma {problem.sigma:.3g} and "
        how = f"by {agent!r}, told {sigma}a budget of {horizon:,}"
    reserved = reserved_pulls(shares, size, noise.stats.spent)
    linking = noise.stats.blocks is not None
    counts = layout.lay_out(verdict, agent, splitter, size, reserved, linking, paused)
    on_shares = (
        f" The minimum shares take {reserved.sum():,} of them first." if reserved.any() else ""
    )
    return counts, [f"The next {size:,} are split {how}.{on_shares}"]


def problem_told(noise: NoiseModel, agent: object, horizon: int, size: int) -> Problem:
    """Return the `Problem` to give the agent, with the noise that the results suggest.

    Results that merely lie in [0, 1] so far are given that range if the user chose the agent, since
    some agents need one. The default split does not depend on the unit.
    """
    is_ranged = noise.kind == "estimated" and not layout.seeks_verdict(agent)
    ends = noise.span if is_ranged else noise.reward_range
    sigma = None if ends == (0, 1) and noise.kind != "sigma" else noise.scale()
    return Problem(len(noise.stats.labels), horizon, sigma, ends, size)
