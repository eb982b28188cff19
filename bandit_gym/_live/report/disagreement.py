"""The warning that the blocks disagree about the gap between two arms, and where they do."""

import numpy as np

from bandit_gym._inference import DISAGREE, FALSE_ALARM
from bandit_gym._live.report.findings import Findings
from bandit_gym._presentation import plural

_NEAREST = 3  # this many of the best rivals count as close to the verdict
_LOOKS_REAL = 2.5  # a gap of this many standard errors would pass for a real one
_CLEAR = 0.01  # blocks clearly disagree if noise would so scatter them less often than this
_MOST = 0.5  # a block, or a change over time, is named if it explains this share of the scatter


def disagreement(f: Findings) -> tuple[list[str], list[str]]:
    """Describe the pair that the blocks disagree on most, among those that decide the verdict.

    One pair in twenty fails the test by chance. So unless a pair fails it by far, it is mentioned
    only if it is close to the verdict and its gap looks real. The text is returned as a warning if
    the failure is clear, and there is something to check or the pair is still in doubt. Otherwise
    it is returned second, as a remark.
    """
    if not ((verdict := f.verdict).leaders and f.comparison.in_blocks):
        return [], []
    leader, control = verdict.leaders[-1], [] if f.goal.control is None else [f.goal.control]
    near = [*verdict.ranking[len(verdict.leaders) :][:1], *verdict.rivals[:_NEAREST], *control]
    arms, comparison = np.unique([*near, *verdict.rivals]).astype(int), f.comparison
    chances, variance = comparison.agreement(leader)[arms], comparison.noise.variances()[leader]
    evidence = np.abs(comparison.leads(leader)) * np.sqrt(comparison.information(leader) / variance)
    looks_real = evidence[arms] > _LOOKS_REAL
    levels = np.where(np.isin(arms, near) & looks_real, DISAGREE, FALSE_ALARM / max(len(arms), 1))
    if not (is_told := (chances < levels) & f.comparison.linked(leader)[arms]).any():
        return [], []
    other = int(arms[is_told][chances[is_told].argmin()])
    texts = described(f, leader, other)
    is_grave = chances[is_told].min() < _CLEAR and (len(texts) > 1 or other in verdict.rivals)
    return ([" ".join(texts)], []) if is_grave else ([], texts[:1])


def described(f: Findings, leader: int, other: int) -> list[str]:
    """Say that the blocks disagree on a pair, and name any block or change that explains it."""
    texts = [
        f"The {plural(f.block)} disagree about the gap between {f.names[leader]} and "
        f"{f.names[other]} by more than chance explains, so its interval is wider."
    ]
    if not (blocks := f.stats.blocks) or f.comparison.indirect(leader)[other]:
        return texts
    own, theirs = blocks.beside(leader)
    own, theirs = (cells.only(theirs.arm == other) for cells in (own, theirs))
    weights, gaps = own.pulls * theirs.pulls / (own.pulls + theirs.pulls), own.means - theirs.means
    departures = gaps - np.average(gaps, weights=weights)
    count, scatter = len(gaps), weights @ departures**2

    def against_the_rest(part: np.ndarray) -> str:
        inside, outside = (np.average(gaps[k], weights=weights[k]) for k in (part, ~part))
        lead = f"{f.names[leader]} less {f.names[other]} is {f.units.signed_gap(inside)}"
        return f"{lead}, against {f.units.change(outside)}"

    # What a step in the gap would explain, just before each of the blocks in the later half.
    before, sums = (x.cumsum()[(count - 1) // 2 : -1] for x in (weights, weights * departures))
    steps = sums**2 * (1 / before + 1 / (weights.sum() - before))
    start = count - len(steps) + int(steps.argmax())
    is_moving = (blocks.dates or f.block == "batch") and steps.max() > _MOST * scatter
    worst = int((parts := weights * departures**2).argmax())
    if count > 2 and parts[worst] > _MOST * scatter and (not is_moving or worst >= start):
        texts.append(
            f"Check {f.block} {blocks.names[own.block[worst]]}: there "
            f"{against_the_rest(np.arange(count) == worst)} elsewhere."
        )
    if is_moving:
        is_late = np.arange(count) >= start
        figures = f": from {blocks.names[own.block[start]]} on, {against_the_rest(is_late)} before"
        texts.append(f"The gap moves with the {f.block}{'' if texts[1:] else figures}.")
        if any(x.means[is_late].mean() < x.means[~is_late].mean() for x in (own, theirs)):
            last = f"the last {plural(f.block)}"
            texts.append(f"If results can come late, {last} may be incomplete; judge without them.")
    return texts
