"""A report's assumptions, and its warnings where the results give reason to doubt the verdict."""

import numpy as np

from bandit_gym._core.option_syntax import on_command_line, option
from bandit_gym._inference import side_by_side
from bandit_gym._live.report.disagreement import described
from bandit_gym._live.report.findings import MAY_HARM, UNCHECKED, Findings
from bandit_gym._presentation import capitalised, counted, plural

# An arm's SD is used for comparison once it has _FEW results. An arm stands out as noisy if its SD
# is at least _WIDER times that of every other such arm.
_FEW, _WIDER = 5, 20
_MOST_TOLD = 3  # the most arms whose doubts on one guardrail are described


def in_brief(f: Findings) -> str:
    """Return one line with the assumptions that real experiments most often break."""
    noise, in_blocks = f.comparison.noise, f.comparison.in_blocks
    whose = f"each {f.block}'s " if in_blocks else ""
    parts = [f"{whose}results are complete and independent", *([] if in_blocks else ["no drift"])]
    if noise.kind == "estimated":
        parts.append("no unseen extremes")
    elif noise.sigma is not None and noise.kind == "sigma":
        parts.append("normal noise" if noise.freedom is None else f"pooled SD {noise.scale():.3g}")
    return f"Assumed: {'; '.join(parts)}. See {'--explain' if on_command_line() else '.explain()'}."


def assumed(f: Findings) -> list[str]:
    noise, drift = f.comparison.noise, f.comparison.drift
    prior = "uniform prior on each rate" if noise.rates else "flat prior and normal errors"
    texts = [
        f"{'Lower' if f.goal.minimize else 'Higher'} is better, and results are independent.",
        "The results are complete: none has been lost, or is yet to be added to a count.",
        *(_within_blocks(f) if f.comparison.in_blocks else _pooled(f)),
        noise.assumption(),
        f"The verdict comes from comparing {plural(f.nouns.arm)} in pairs. Its {f.confidence} "
        "confidence holds however often you look.",
        f"The chance of being best and the expected loss are Bayesian, with a {prior}. They carry "
        "no such guarantee, so do not stop on them.",
    ]
    if f.goal.share < 1:
        changes = "barring" if f.guardrails else "adding and retiring"
        texts.insert(
            -1,
            f"That confidence also holds through the {changes} of {plural(f.nouns.arm)}, for which "
            "every interval is wider.",
        )
    if f.stats.pending.any():
        texts.append("Whether a result is late does not depend on its value.")
    if drift and not drift.material:
        texts.append(
            f"{_swing(f)}. That has fallen on all {plural(f.nouns.arm)} alike so far, but would "
            "not if their shares changed, so each report checks it again."
        )
    return texts


def _pooled(f: Findings) -> list[str]:
    return [f"Each {f.nouns.arm}'s true mean is constant over time, as its results are pooled."]


def _within_blocks(f: Findings) -> list[str]:
    arms, blocks = plural(f.nouns.arm), plural(f.block)
    texts = [
        f"{capitalised(arms)} are compared within {blocks}, so whatever moves a whole {f.block} "
        f"cancels. Each {f.block}'s split was fixed before its results. Where the {blocks} "
        "disagree about a gap, its interval is widened to match."
    ]
    references = [*f.verdict.leaders[-1:], *([] if f.goal.control is None else [f.goal.control])]
    is_linked = any(f.comparison.indirect(arm).any() for arm in references)
    if is_linked:
        texts.append(
            f"Some {arms} seldom or never shared a {f.block}, and are compared through others. "
            f"That holds if a {f.block} moves all {arms} by the same amount."
        )
    if f.stats.blocks and (alone := f.stats.blocks.alone):
        texts.append(
            f"A {f.block} that held a single {f.nouns.arm} says nothing of which is better; that "
            f"goes for {counted(alone, 'result')} here."
        )
    return texts


def warnings(f: Findings) -> list[str]:
    comparison, arms, blocks = f.comparison, plural(f.nouns.arm), f.stats.blocks
    texts = comparison.noise.warnings()
    if f.unlinked:
        texts.append(
            f"{capitalised(f.listed(f.unlinked))} cannot be compared with "
            f"{f.names[f.verdict.leaders[0]]}: they share no {f.block}, and no other "
            f"{f.nouns.arm} links them, so any difference could be the {plural(f.block)}' own. "
            "Run them side by side."
        )
    if f.verdict.won and (lone := [x for x in f.verdict.leaders if f.stats.pulls[x] == 1]):
        texts.append(f"There is one result for {f.listed(lone)}, and it may be a slip. Repeat it.")
    texts += _reversed_by_ratio(f) + _widened_by_one(f)
    if comparison.in_blocks or blocks is None:
        return texts
    if comparison.is_too_large:
        texts.append(
            f"There are too many {arms} and {plural(f.block)} to fit together, so the results are "
            f"pooled, and a {f.block}'s effect may pass for a {f.nouns.arm}'s. Keep fewer {arms}."
        )
    elif not side_by_side(f.stats):
        texts.append(
            f"Some {arms} never ran alongside the others, so any drift over time would pass "
            f"for a difference between {arms}. Run them side by side."
        )
    if comparison.drift and comparison.drift.material:
        tilt = f.units.gap(np.ptp(comparison.drift.bias[f.stats.pulls > 0]))
        texts.append(
            f"{_swing(f)}, and the {arms}' shares changed too, which biases their plain means by "
            f"up to {tilt}. The adjusted means allow for it, and a winner must hold either way. "
            f"Batches that hold several {arms} would cancel it."
        )
    return texts


def on_guardrail(name: str, f: Findings) -> list[str]:
    """Return the warnings about a guardrail, given its findings."""
    standings, texts = list(f.standings.values()), []
    for arm in [arm for arm, standing in enumerate(standings) if standing == MAY_HARM][:_MOST_TOLD]:
        assert f.goal.control is not None
        why = " ".join(described(f, arm, f.goal.control))
        texts.append(f"{f.names[arm]} may do harm, so it cannot win yet. {why}")
    if unchecked := [arm for arm, standing in enumerate(standings) if standing == UNCHECKED]:
        reason = "its results are too few, or never varied"
        if f.comparison.raw.kind == "unknown":
            reason = "totals hide how single results vary; add their SDs, or give a row for each"
        texts.append(f"It could not be checked for {f.listed(unchecked)}, as {reason}.")
    return [f"Guardrail {name!r}: {text}" for text in texts]


def tolerance_ignored(tolerance: float, span: tuple[float, float]) -> str:
    example = ": 2 percentage points is 0.02" if span == (0, 1) else ""
    return (
        f"The tolerance of {tolerance:g} is half or more of the results' whole range, "
        f"{span[0]:g} to {span[1]:g}, so almost any arm would pass, and it is ignored. Give it in "
        f"the results' own units{example}."
    )


def _reversed_by_ratio(f: Findings) -> list[str]:
    """Warn if an indirect lead would halve or reverse, were the blocks' effects multiplicative."""
    if not f.verdict.leaders:
        return []
    ratios = f.goal.sign * f.comparison.leads_by_ratio(last := f.verdict.leaders[-1])
    leads = f.goal.sign * f.comparison.leads(last)
    if not (arms := [x for x in f.verdict.rivals if leads[x] > np.maximum(0, 2 * ratios[x])]):
        return []
    return [
        f"{capitalised(f.names[last])} meets {f.listed(arms)} only through other "
        f"{plural(f.nouns.arm)}. It is ahead if a {f.block} adds to every mean, but far less "
        f"so, or behind, if a {f.block} multiplies them. Run them side by side."
    ]


def _widened_by_one(f: Findings) -> list[str]:
    """Warn if one very noisy arm has widened every arm's interval.

    When the noise is estimated, every arm's bounds allow for the most extreme result of any arm.
    """
    stats, is_estimated = f.stats, f.comparison.raw.kind == "estimated"
    spreads = np.nan_to_num(stats.spreads)
    noisiest, varying = int(spreads.argmax()), spreads[(spreads > 0) & (stats.pulls >= _FEW)]
    others = varying[varying < spreads[noisiest]]
    if f.verdict.won or not (is_estimated and len(others)) or spreads.max() < _WIDER * others.max():
        return []
    name, arm = f.names[noisiest], f.nouns.arm
    return [
        f"Every interval is wide because of {name}: its results vary with an SD of "
        f"{spreads.max():.3g}, against at most {others.max():.3g} for the rest, and the bounds "
        f"allow that any {arm} may yet give such a result. To narrow them, give each {arm}'s SD "
        f"with {option(sigma=...)}, or leave {name} out."
    ]


def _swing(f: Findings) -> str:
    assert f.comparison.drift is not None
    swing = f.units.gap(f.comparison.drift.swing)
    return f"Results drift over the {plural(f.block)}, by up to {swing}"
