"""Results in; the next batch and a verdict out."""

from typing import Unpack

import numpy as np

import bandit_gym._data as data
from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym._data import ResultsReaderOptions, TableSource
from bandit_gym._inference import ArmStatistics, Goal, NoiseModel, Periods, counts_by_arm, fit_drift
from bandit_gym._live.advice import Advice
from bandit_gym._live.split import AgentView, split
from bandit_gym.agents import AnyAgent, ThompsonSampling, require_agent, totals_suffice
from bandit_gym.envs import NumberByArm, SigmaLike

_DISTORTED = "rows of the table may be counted twice or pooled unfairly"


def advise(
    table: TableSource,
    agent: AnyAgent | None = None,
    next_batch: int | None = None,
    *,
    minimize: bool = False,
    tolerance: float | str = 0,
    pending: NumberByArm | None = None,
    horizon: int | None = None,
    sigma: SigmaLike | None = None,
    reward_range: tuple[float, float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    **reading: Unpack[ResultsReaderOptions],
) -> Advice:
    """Judge a real experiment's results so far, and split its next batch. No state is kept.

    Args:
        table: all the results so far, as a file or a DataFrame in any layout that the reader knows.
        agent: who splits the batch; default `ThompsonSampling()`. Totals must be all it needs.
        next_batch: how many pulls to split.
        minimize: lower is better.
        tolerance: an arm this near the best, in the reward's units, may win too. For rates, "0.2%"
            is 0.002.
        pending: pulls whose results are still to come, by arm's name or in the table's order.
        horizon: the whole budget, for an agent that plans by it; default, this batch is the last.
        sigma: the SD of one result, if you know it: a number, or one for each arm.
        reward_range: the least and greatest possible result, if you know them.
        confidence: of the intervals and the verdict.
        seed: for the agent's randomness.
        **reading: how to read the table, as for an env: `columns`, `missing`, `values` and so on.

    Returns:
        The verdict, with a table of the arms and their parts of the next batch.

    Raises:
        TypeError, ValueError: an argument is wrong, the table cannot be read without more being
            said, or the agent needs more than totals.

    Example:
        >>> import pandas as pd
        >>> from bandit_gym import advise
        >>> totals = {"page": ["old", "new"], "visitors": [9000, 9000], "conversions": [270, 540]}
        >>> advise(pd.DataFrame(totals)).winner
        'new'
    """
    seed = checks.seed(seed)
    size = checks.integer("next_batch", next_batch or 0, 0, checks.MAX_HORIZON)
    agent = _stateless(ThompsonSampling() if agent is None else agent)
    seen = data.read_results(table, sigma=sigma, **reading)
    goal = Goal(minimize, checked_tolerance(tolerance, rates=seen.binary), confidence)
    stats = _statistics(seen)
    if pending is not None:
        if stats.pending.any():
            raise ValueError("the table shows pending pulls already; give them in one place only")
        stats.pending = counts_by_arm("pending", pending, stats.labels)
    noise = NoiseModel(stats, sigma, reward_range)
    next_pulls, notes = _next(agent, stats, noise, goal, size, horizon, seed) if size else (0, [])
    summary = f"{seen.name}: {stats.pulls.sum():,} results of {len(stats.labels):,} arms"
    description = "\n  ".join([summary, *seen.notes])
    advice = Advice(
        stats,
        noise,
        goal,
        description,
        next_pulls=next_pulls,
        doubts=seen.caveats,
        notes=notes,
        obstacle=_DISTORTED if seen.distortions else "",
    )
    return advice._warn(skip=len(seen.caveats))  # the reader has raised its own


def _statistics(seen: data.Observed) -> ArmStatistics:
    stats = ArmStatistics(seen.labels)
    if seen.binary:
        for arm, (pulls, total) in enumerate(zip(seen.pulls, seen.totals, strict=True)):
            stats.add(arm, [0, 1], [pulls - total, total])
    elif seen.samples is not None:
        for arm, (values, counts) in enumerate(seen.samples):
            stats.add(arm, values, counts)
    else:
        spreads = np.nan if seen.spreads is None else seen.spreads
        stats.squares = np.where(seen.pulls > 1, spreads**2 * (seen.pulls - 1), 0.0)
    stats.pulls, stats.totals = seen.pulls.copy(), seen.totals.copy()
    stats.binary, stats.pending = seen.binary, seen.pending.copy()
    if seen.dated is not None:
        stats.periods = Periods(seen.dated.pulls, seen.dated.totals)
    return stats


def _stateless(agent: AnyAgent) -> AnyAgent:
    require_agent(agent)
    if not totals_suffice(agent):
        raise ValueError(
            f"{type(agent).__name__} needs more than each arm's totals, and advise keeps no "
            "history; run it with LiveExperiment, or use an agent such as ThompsonSampling"
        )
    return agent


def _next(
    agent: AnyAgent,
    stats: ArmStatistics,
    noise: NoiseModel,
    goal: Goal,
    size: int,
    horizon: int | None,
    seed: int,
) -> tuple[np.ndarray, list[str]]:
    """The next batch, and how it was made."""
    n_arms, spent = len(stats.labels), int(stats.pulls.sum() + stats.pending.sum())
    horizon = max(spent + size, n_arms) if horizon is None else checks.horizon(horizon)
    if spent + size > horizon:
        raise ValueError(
            f"{spent:,} pulls are made, so {size:,} more would pass the horizon of {horizon:,}; "
            "ask for fewer, or raise the horizon"
        )
    equal = size // n_arms + (np.arange(n_arms) < size % n_arms)
    if noise.kind == "unknown":
        return equal, [f"With the noise unknown, the next {size:,} pulls are split equally."]
    if (found := fit_drift(stats.periods, noise)) and found.material:
        return equal, [
            f"As drift would mislead an agent, the next {size:,} pulls are split equally."
        ]
    by_range = noise.kind == "bounded" and noise.reward_range == (0, 1)
    problem = Problem(
        n_arms, horizon, None if by_range else noise.scale(), noise.reward_range, size
    )
    told = f"a horizon of {horizon:,}"
    if not noise.rates:
        told = f"sigma {problem.sigma:.3g} and {told}"
    counts = split(agent, AgentView(problem, goal.minimize), stats, seed, size)
    return counts, [f"The next {size:,} pulls are split by {agent!r}, told {told}."]
