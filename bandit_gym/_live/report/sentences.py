"""A report's conclusions in words, for someone who never saw the data."""

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._live.report.findings import Findings
from bandit_gym._presentation import capitalised, counted, relative_change

_MOST_IN_A_SENTENCE = 5
_NEARLY_ALL = 0.98
_NEARLY_NONE = 0.01
_FAR_OFF = 50  # a verdict is far off if it needs this many times the results so far
_FAR_BEHIND = 4  # a rival is far behind if it trails by more than this many standard errors


def verdict(f: Findings) -> list[str]:
    """Return the verdict as sentences. The first names the measure, and which way is better."""
    aim = f"the {'lowest' if f.goal.minimize else 'highest'} {f.nouns.measure}"
    if f.goal.top > 1:
        aim = f"the {counted(f.goal.top, f.nouns.arm)} with {aim}"
    if f.goal.retired:
        aim += " among those not retired"
    winner = "winner" if f.goal.top == 1 else "winners"
    if not f.verdict.leaders:
        subject = "they have" if f.goal.retired else "there are"
        return [f"No {winner} yet for {aim}: {subject} no results."]
    if f.obstacle:
        return [f"No {winner} can be named for {aim}: {f.obstacle}. See the warning below."]
    if f.verdict.won:
        opening = _won(f, aim) + _unseen(f)
    elif f.unlinked:
        opening = [
            f"No {winner} can be named for {aim}: {f.names[f.verdict.leaders[0]]} and "
            f"{f.listed(f.unlinked[:1])} cannot be compared. See the warning below."
        ]
    else:
        opening = [f"No {winner} yet for {aim}.", _race(f), *_lucky(f), *_outlook(f)]
    return [opening[0], *_against_control(f), *opening[1:], *_retired(f)]


def _retired(f: Findings) -> list[str]:
    """Name the retired arms, and say so if one of them looks better than the leader."""
    if not (arms := list(f.goal.retired)):
        return []
    text = f"{f.listed(arms)} {'is' if len(arms) == 1 else 'are'} retired, and cannot win"
    leader, merits = f.verdict.leaders[0], f.goal.sign * f.comparison.adjusted
    if ahead := [x for x in arms if f.comparison.linked(leader)[x] and merits[x] > merits[leader]]:
        best = max(ahead, key=merits.__getitem__)
        text += f", though {f.names[best]} averages {_average(f, best)}"
    return [capitalised(f"{text}.")]


def _won(f: Findings, aim: str) -> list[str]:
    leaders, tolerance = f.verdict.leaders, f.units.given(f.goal.tolerance)
    is_near = f.verdict.shortfalls.max() >= 0
    if len(leaders) > 1:
        near = f", or within {tolerance} of them" if is_near else ""
        names = f.listed(leaders, _MOST_IN_A_SENTENCE)
        return [f"Choose {names}: they are {aim}{near}, with {f.confidence} confidence."]
    near = f", or is within {tolerance} of it" if is_near else ""
    second = f.verdict.ranking[1]
    return [
        f"Choose {f.names[leaders[0]]}: it has {aim}{near}, with {f.confidence} confidence.",
        capitalised(
            f"{f.names[leaders[0]]} averages {_average(f, leaders[0])}, against "
            f"{f.units(f.comparison.adjusted[second])} for the runner-up, {f.names[second]}."
        ),
    ]


def _unseen(f: Findings) -> list[str]:
    """Caution that the winner has too few results to rule out rare extreme ones, if so."""
    if not (share := f.verdict.may_have_missed):
        return []
    return [
        "That holds only if there are no occasional far results, such as failures: so few results "
        f"can miss one that comes {share:.0%} of the time. If there may be, give "
        f"{option(reward_range=...)}."
    ]


def _average(f: Findings, arm: int) -> str:
    basis = f" after adjusting for {f.adjusted_for}" if f.adjusted_for else ""
    return f"{f.units(f.comparison.adjusted[arm])}{basis}"


def _race(f: Findings) -> str:
    leaders, rivals = f.verdict.leaders, f.verdict.rivals
    ahead = f"{f.listed(leaders, _MOST_IN_A_SENTENCE)} lead"
    if len(leaders) == 1:
        ahead = f"{ahead}s, averaging {_average(f, leaders[0])}"
    if not rivals:
        return capitalised(f"{ahead}, but the warning below stands in the way.")
    margin = f", by up to {f.units.gap(shortfall := f.verdict.shortfalls.max())}"
    if not f.stats.pulls[rivals].all():
        untried = [arm for arm in rivals if not f.stats.pulls[arm]]
        margin = f": there is no result yet for {f.listed(untried)}"
    elif not np.isfinite(shortfall):
        margin = ": the results cannot yet bound every difference"
    return capitalised(f"{ahead}, but {f.listed(rivals)} could still be better{margin}.")


def _lucky(f: Findings) -> list[str]:
    """Explain why the next arm in the ranking does not lead, if its mean is the better one."""
    merits, ranking, leaders = f.verdict.merits, f.verdict.ranking, f.verdict.leaders
    arm = ranking[len(leaders)]
    if merits[arm] <= merits[leaders[-1]]:
        return []
    mean, size = f.units(f.comparison.adjusted[arm]), counted(f.stats.pulls[arm], "result")
    return [capitalised(f"{f.names[arm]} averages {mean}, but on {size} that may be luck.")]


def _outlook(f: Findings) -> list[str]:
    verdict, noise = f.verdict, f.comparison.raw
    if not verdict.rivals or not f.stats.pulls[verdict.rivals].all() or noise.only_zeros:
        return []
    lines, last, rivals = [], verdict.leaders[-1], verdict.rivals
    is_bounded = np.isfinite(verdict.shortfalls.max())
    if np.isfinite(more := verdict.pulls_to_go() if is_bounded else np.nan):
        roughly = counted(max(2, round(float(f"{more:.2g}"))), f"more {f.nouns.pulls[:-1]}")
        roughly += ", counting those pending" if f.stats.pending.any() else ""
        lines.append(f"If the means are as they look, a verdict would take roughly {roughly}.")
    leads = verdict.merits[last] - verdict.merits[rivals]
    errors = np.hypot(verdict.errors[last], verdict.errors[rivals])
    if is_bounded and not more < _FAR_OFF * f.stats.pulls.sum() and (abs(leads) < errors).any():
        lines.append(
            f"The leading means are very close; with {option(tolerance=...)}, one that is near "
            "enough to the best can win."
        )
    is_wary = noise.kind in ("bounded", "estimated") and not noise.rates
    if is_wary and (not is_bounded or (leads > _FAR_BEHIND * errors).all()):
        lines.append(
            "The bounds allow for far results not yet seen; if the noise is normal and you know "
            f"its SD, give {option(sigma=...)}."
        )
    return lines


def _against_control(f: Findings) -> list[str]:
    if f.goal.control is None:
        return []
    low, high = (f.lifts.low > 0), (f.lifts.high < 0)
    better, worse = (high, low) if f.goal.minimize else (low, high)
    lines = []
    for verb, marks in (("beat", better), ("trail", worse)):
        if arms := [arm for arm in f.verdict.ranking if marks[arm]]:
            shown = f"{f.listed(arms)} {'is' if len(arms) == 1 else 'are'} shown to {verb}"
            size = f", {_by(f, arms[0])}" if len(arms) == 1 else ""
            lines.append(capitalised(f"{shown} {_control(f)}{size}."))
    return lines or [f"No {f.nouns.arm} is yet shown to differ from {_control(f)}."]


def _control(f: Findings) -> str:
    assert f.goal.control is not None
    name = f.names[f.goal.control]
    return "the control" if name.casefold() == '"control"' else f"the control ({name})"


def _by(f: Findings, arm: int) -> str:
    estimate, *ends = (abs(values[arm]) for values in f.lifts)
    least, most = map(f.units.size, sorted(ends))
    text = f"by {f.units.gap(estimate)} ({least} to {most})"
    change = f.relative_lifts.estimate[arm]
    return (
        f"{text}, a relative change of {relative_change(change)}" if np.isfinite(change) else text
    )


def coverage(f: Findings) -> list[str]:
    """Say how many results the report is based on, and from which blocks and dates."""
    stats, nouns, blocks = f.stats, f.nouns, f.stats.blocks
    if not stats.pulls.any():
        return []
    unit = "result" if nouns.pulls == "pulls" else nouns.pulls[:-1]
    text = f"Based on {counted(stats.pulls.sum(), unit)}"
    if nouns.counted:
        text += f" ({nouns.counted}: {stats.totals.sum():,.0f})"
    text += f" of {counted(len(stats.labels), nouns.arm)}"
    if blocks and f.comparison.in_blocks:
        text += f", compared within {counted(np.count_nonzero(blocks.sizes), blocks.noun)}"
    if blocks and blocks.dates:
        first, last = blocks.dates[0], blocks.dates[-1]
        text += f", on {first}" if first == last else f", from {first} to {last}"
    waiting = f" Another {stats.pending.sum():,} are pending." if stats.pending.any() else ""
    return [f"{text}.{waiting}"]


def next_steps(f: Findings) -> list[str]:
    """Describe the next batch, if one was asked for, with any advice on its split."""
    counts, size = f.next_pulls, f.next_pulls.sum()
    if not size:
        return []
    most = np.argsort(-counts, kind="stable")[:_MOST_IN_A_SENTENCE]
    parts = [f"{counts[arm]:,} to {f.names[arm]}" for arm in most if counts[arm]]
    if rest := size - counts[most].sum():
        parts.append(f"{rest:,} to others, as in the table")
    start = "If you carry on, the" if f.verdict.won else "The"
    lines = [f"{start} next {counted(size, f.nouns.pulls[:-1])}: {', '.join(parts)}."]
    is_settled = f.verdict.posterior.probability_best.max() > _NEARLY_ALL
    if f.verdict.won and counts[f.verdict.leaders].sum() < _NEARLY_ALL * size:
        lines.append("That split is for more evidence. If you have enough, use the choice above.")
    elif is_settled and not f.verdict.won and size > 1 and counts.max() > _NEARLY_ALL * size:
        lines.append(
            f"That wastes few {f.nouns.pulls}, but gives the others too few to rule them out. For "
            "a verdict sooner, use the agent TopTwoThompson."
        )
    elif f.goal.control is not None and counts[f.goal.control] < _NEARLY_NONE * size:
        lines.append(f"To keep measuring against the control, give it a {option(min_share=...)}.")
    return lines
