"""`advise`: read a table of results, judge them, and propose the next batch."""

from collections.abc import Iterable
from typing import Unpack

import numpy as np

import bandit_gym._data as data
from bandit_gym._core import checks
from bandit_gym._core.min_share import MinShare, checked_shares
from bandit_gym._core.places import places_of, position
from bandit_gym._core.tolerance import checked_tolerance
from bandit_gym._data import ResultsReaderOptions, TableSource
from bandit_gym._inference import (
    ArmStatistics,
    Blocks,
    Cells,
    Goal,
    NoiseModel,
    SigmaOrPooled,
    checked_top,
    control_of,
    counts_by_arm,
    names_in,
)
from bandit_gym._live.allocation.next_batch import proposed_batch
from bandit_gym._live.expected_split import ExpectedSplit, expected_shares, mismatch
from bandit_gym._live.guardrails import Guardrails, lower_is_better, without_harmful
from bandit_gym._live.report.advice import Advice
from bandit_gym._presentation import counted
from bandit_gym.agents import AnyAgent, require_agent, totals_suffice
from bandit_gym.envs import NumberByArm


def advise(
    table: TableSource,
    agent: AnyAgent | None = None,
    next_batch: int | None = None,
    *,
    minimize: bool = False,
    tolerance: float | str = 0,
    pending: NumberByArm | None = None,
    horizon: int | None = None,
    sigma: SigmaOrPooled | None = None,
    reward_range: tuple[float, float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    control: object = None,
    min_share: MinShare = 0,
    top: int = 1,
    guardrails: Guardrails | None = None,
    expected_split: ExpectedSplit | None = None,
    paused: str | int | Iterable[object] = (),
    **reading: Unpack[ResultsReaderOptions],
) -> Advice:
    """Judge a real experiment's results so far, and split its next batch. No state is kept.

    Where the table has dates, plates, batches or questions, arms are compared within them. Name any
    other such column as `columns={"block": ...}`.

    Args:
        table: all the results so far, as a file or a DataFrame in any layout that the reader knows.
        agent: the agent that splits the batch; default `TopTwoThompson()`. It must be able to work
            from each arm's totals alone.
        next_batch: how many pulls to split.
        minimize: lower is better.
        tolerance: an arm this near the best, in the reward's units, may win too. For rates, "0.2%"
            is 0.002.
        pending: pulls whose results are still to come, by arm's name or in the table's order.
        horizon: the whole budget, for an agent that plans ahead. By default this batch is taken to
            be the last.
        sigma: the SD of one result, if you know it: a number, or one for each arm. "pooled" says
            that the arms share one SD, to be estimated from all their replicates.
        reward_range: the least and greatest possible result, if you know them.
        confidence: the confidence level of the intervals and the verdict.
        seed: the seed of the agent's random choices.
        control: the name of the arm to measure each arm's lift against.
        min_share: the minimum share of the next batch: one for every arm, or a mapping by name.
        top: how many of the best arms to find. Unless you name an agent, the next batch then goes
            mostly to the arms whose place in or out of the top is least certain.
        guardrails: other outcome columns, each with the direction that is good, as
            `{"refunds": "lower"}`. An arm shown to be worse than `control` on one cannot win.
        expected_split: "equal", or each arm's share by name. Counts that depart from it leave no
            winner. The next batch keeps to it, unless you give `agent` or `min_share`.
        paused: the names of arms that get none of the next batch. They can still win.
        **reading: how to read the table, as for an env: `columns`, `missing`, `values` and so on.

    Returns:
        The verdict, with a table of the arms and their parts of the next batch.

    Raises:
        TypeError, ValueError: an argument is wrong, the table cannot be read without further
            options, or the agent needs more than each arm's totals.

    Example:
        >>> import pandas as pd
        >>> from bandit_gym import advise
        >>> totals = {"page": ["old", "new"], "visitors": [9000, 9000], "conversions": [270, 540]}
        >>> advise(pd.DataFrame(totals)).winner
        'new'
    """
    seed = checks.seed(seed)
    size = checks.integer("next_batch", next_batch or 0, 0, checks.MAX_HORIZON)
    if agent is not None:
        require_stateless(agent)
    aim = Goal(minimize, confidence=confidence, top=top)
    scale, lower = None if isinstance(sigma, str) else sigma, lower_is_better(guardrails, control)
    purpose = data.Purpose("results", scale, aim.minimize, aim.top, tuple(lower))
    seen = data.read_results(table, purpose, **reading)
    cells = seen.table
    goal = _goal(seen, minimize, tolerance, confidence, top, control)
    stats, shares = _statistics(seen), checked_shares(min_share, seen.labels)
    if pending is not None:
        if stats.pending.any():
            raise ValueError("the table shows pending pulls already; give them in one place only")
        stats.pending = counts_by_arm("pending", pending, stats.labels)
    resting = [position(arm, places_of(seen.labels), "paused arm") for arm in names_in(paused)]
    doubts, obstacles, others = [*cells.caveats], [*cells.obstacles], {}
    for name, is_lower in lower.items():
        other = data.read_other_outcome(table, seen, name, is_lower, **reading)
        doubts += [f"Guardrail {name!r}: {x}" for x in other.table.caveats if x not in doubts]
        obstacles += other.table.obstacles
        cells.notes.append(f"guardrail: {other.reading}")
        aim = Goal(is_lower, confidence=confidence, control=control_of(control, other.labels))
        noise = NoiseModel(_statistics(other))
        others[name] = Advice(noise.stats, noise, aim, "", nouns=other.nouns)
    from_reader = len(doubts)  # the reader has already warned of these
    if expected_split is not None:
        expected = expected_shares(expected_split, seen.labels)
        if agent is None and not shares.any():  # any other next batch would fail the check
            shares = expected
        if text := mismatch(expected, stats, seen.nouns.pulls):
            doubts.append(text)
            obstacles.append(f"the {seen.nouns.pulls} were not split as expected")
    summary = f"{cells.name}: {stats.pulls.sum():,} results of {len(stats.labels):,} arms"
    advice = Advice(
        stats,
        NoiseModel(stats, sigma, reward_range, seen.place_of),
        without_harmful(goal, seen.labels, others.values()),
        "\n  ".join(filter(None, [summary, cells.selection, *cells.notes])),
        doubts=doubts,
        obstacle=next(iter(obstacles), ""),
        nouns=seen.nouns,
        selection=_selection(seen),
        guardrails=others,
    )
    if advice._findings.unlinked:
        block = advice._findings.block
        advice.assumptions.append(f"A {block} can move results.")
        advice.verdict += (
            f" Only if you know that a {block} cannot move results, pool them with "
            f"{seen.reading.schema.roles.line(block=None)}."
        )
    if size:
        asked = agent, size, shares, horizon, seed, resting
        advice._set_next_batch(*proposed_batch(advice._findings.verdict, *asked))
    return advice._warn(skip=from_reader)


def _selection(seen: data.TableResults) -> list[str]:
    """Say which of the table's rows were used, unless all were."""
    cells = seen.table
    texts = [f"It covers {cells.selection}."] if cells.selection else []
    left_out = cells.rows - cells.kept
    return [*texts, f"It leaves out {counted(left_out, 'row')}."] if left_out else texts


def read_statistics(table: TableSource, **reading: Unpack[ResultsReaderOptions]) -> ArmStatistics:
    """Read a table as `advise` would, and return each arm's statistics."""
    return _statistics(data.read_results(table, data.Purpose("results"), **reading))


def _goal(
    seen: data.TableResults,
    minimize: bool,
    tolerance: float | str,
    confidence: float,
    top: int,
    control: object,
) -> Goal:
    tolerance, top = checked_tolerance(tolerance, seen.binary), checked_top(top, len(seen.labels))
    return Goal(minimize, tolerance, confidence, top, control_of(control, seen.labels))


def _statistics(seen: data.TableResults) -> ArmStatistics:
    seen.require_counts()
    stats, pulls = ArmStatistics(seen.labels), np.round(seen.pulls).astype(np.int64)
    if seen.binary:
        for arm, (count, total) in enumerate(zip(pulls, seen.totals, strict=True)):
            stats.add(arm, [0, 1], [count - total, total])
    elif seen.reading.has_samples:
        for arm, (values, counts) in enumerate(seen.samples):
            stats.add(arm, values, counts)
    else:
        stats.squares = np.where(pulls > 1, seen.spreads**2 * (pulls - 1), 0.0)
    stats.pulls, stats.totals = pulls, seen.totals
    stats.binary, stats.pending = seen.binary, seen.pending
    if rows := seen.blocks:
        cells = Cells.of(rows.block, rows.arm, rows.counts, rows.values, rows.squares)
        # Compare within blocks only if there are several. A single date may be only the date of the
        # export, and so cover a whole adaptive experiment.
        compared = rows.compared and len(rows.names) > 1
        stats.blocks = Blocks(cells, rows.names, rows.noun, compared, rows.dates)
    return stats


def require_stateless(agent: AnyAgent) -> None:
    require_agent(agent)
    if not totals_suffice(agent):
        raise ValueError(
            f"{type(agent).__name__} needs more than each arm's totals, and advise keeps no "
            "history; run it with LiveExperiment, or use an agent such as TopTwoThompson"
        )
