"""A report's conclusions in words, for someone who never saw the data."""

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._inference import DISAGREE, Differences
from bandit_gym._live.report.findings import UNCHECKED, Findings
from bandit_gym._presentation import capitalised, counted, listed, plural, relative_change

_MOST_IN_A_SENTENCE = 5
_NEARLY_ALL = 0.98
_NEARLY_NONE = 0.01
_FAR_OFF = 50  # a verdict is far off if it needs this many times the results so far
_WEEK = 7  # a winner on fewer blocks than this says so
_FEW_REPLICATES = 10  # with fewer results than this, an arm's own SD is too vague to bound its mean
_FAR_BEHIND = 4  # a rival is far behind if it trails by more than this many standard errors


def verdict(f: Findings) -> list[str]:
    """Return the verdict as sentences. The first names the measure, and which way is better."""
    aim = f"the {'lowest' if f.goal.minimize else 'highest'} {f.nouns.measure}"
    if f.goal.top > 1:
        aim = f"the {counted(f.goal.top, f.nouns.arm)} with {aim}"
    if f.goal.retired:
        aim += f" among those not {_harm(f) if f.guardrails else 'retired'}"
    winner = "winner" if f.goal.top == 1 else "winners"
    if not f.verdict.leaders:
        subject = "they have" if f.goal.retired else "there are"
        return [f"No {winner} yet for {aim}: {subject} no results."]
    if f.obstacle:
        return [f"No {winner} can be named for {aim}: {f.obstacle}. See the warning below."]
    if f.verdict.won:
        return [*_won(f, aim), *_unchecked(f), *_few_blocks(f), *_unseen(f), *_retired(f)]
    if f.unlinked:
        opening = [
            f"No {winner} can be named for {aim}: {f.names[f.verdict.leaders[0]]} and "
            f"{f.listed(f.unlinked[:1])} cannot be compared. See the warning below."
        ]
    else:
        opening = [f"No {winner} yet for {aim}.", _race(f), *_lucky(f), *_outlook(f)]
    return [opening[0], *_against_control(f), *opening[1:], *_retired(f)]


def _harm(f: Findings) -> str:
    columns = [name for name, found in f.guardrails.items() if found.shown[1].any()]
    return f"shown to do harm on {listed(columns, _MOST_IN_A_SENTENCE)}"


def _retired(f: Findings) -> list[str]:
    """Name the arms that cannot win, and say so if one of them looks better than the leader."""
    if not (arms := list(f.goal.retired)):
        return []
    why = _harm(f) if f.guardrails else "retired"
    text = f"{f.listed(arms)} {'is' if len(arms) == 1 else 'are'} {why}, and cannot win"
    leader, merits = f.verdict.leaders[0], f.goal.sign * f.means
    if ahead := [x for x in arms if f.comparison.linked(leader)[x] and merits[x] > merits[leader]]:
        best = max(ahead, key=merits.__getitem__)
        text += f", though {f.names[best] if len(arms) > 1 else 'it'} averages {_average(f, best)}"
    return [capitalised(f"{text}.")]


def _won(f: Findings, aim: str) -> list[str]:
    """Name the winners, and then give a lift: over the control, or else over the runner-up."""
    leaders, tolerance = f.verdict.leaders, f.units.given(f.goal.tolerance)
    names, is_near = f.listed(leaders, _MOST_IN_A_SENTENCE), f.verdict.shortfalls.max() >= 0
    if len(leaders) == f.verdict.in_play.sum():
        return [f"Choose {names}: no other {f.nouns.arm} passes the guardrails."]
    if len(leaders) > 1:
        claim = f"they are {aim}" + (f", or within {tolerance} of them" if is_near else "")
    else:
        claim = f"it has {aim}" + (f", or is within {tolerance} of it" if is_near else "")
    best, second = leaders[0], f.verdict.ranking[len(leaders)]
    if f.goal.control in (None, best):
        last, where = leaders[-1], ", where both ran," if f.adjusted_for else ""
        size = _lift(f, f.against(second), last)
        lift = [
            f"{f.names[last]} averages {_average(f, last)}, against {f.units(f.means[second])} for "
            f"the runner-up, {f.names[second]}: a lift{where} of {size}."
        ]
    elif f.shown[0][best]:
        lift = []  # the sentence on the arms that beat the control gives it
    else:
        lift = [f"{f.names[best]} has a lift over {_control(f)} of {_lift(f, f.lifts, best)}."]
    against = _against_control(f) if f.goal.control is not None and np.any(f.shown) else []
    return [
        f"Choose {names}: {claim}, with {f.confidence} confidence.",
        *map(capitalised, lift),
        *against,
    ]


def _unchecked(f: Findings) -> list[str]:
    names = {x for arm in f.verdict.leaders for x, y in f.standing(arm).items() if y == UNCHECKED}
    return [f"But the guardrail on {listed(sorted(names), 3)} was not checked."] if names else []


def _few_blocks(f: Findings) -> list[str]:
    """Caution that a winner has run in too few blocks for them to disagree, if so."""
    if not (blocks := f.stats.blocks):
        return []
    counts = [(len(blocks.dates), "date")] if blocks.dates else []
    if f.comparison.in_blocks or len(blocks.names) == 1:
        counts.insert(0, (np.bincount(blocks.cells.arm)[f.verdict.leaders].min(), f.block))
    count, noun = min(counts, key=lambda pair: pair[0], default=(_WEEK, ""))
    text = f"That rests on only {counted(count, noun)}, too few to show how the gap varies"
    return [f"{text} by {noun}."] if count < _WEEK else []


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
    return f"{f.units(f.means[arm])}{basis}"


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
    mean, size = f.units(f.means[arm]), counted(f.stats.pulls[arm], "result")
    return [capitalised(f"{f.names[arm]} averages {mean}, but on {size} that may be luck.")]


def _outlook(f: Findings) -> list[str]:
    verdict, noise = f.verdict, f.comparison.raw
    if not verdict.rivals or not f.stats.pulls[verdict.rivals].all() or noise.only_zeros:
        return []
    lines, last, rivals = [], verdict.leaders[-1], verdict.rivals
    is_bounded = np.isfinite(verdict.shortfalls.max())
    if np.isfinite(more := verdict.pulls_to_go() if is_bounded else np.nan):
        roughly = counted(max(2, round(float(f"{more:.2g}"))), f"more {f.nouns.pulls[:-1]}")
        if f.comparison.agreement(last)[rivals[0]] < DISAGREE:
            roughly += f" in new {plural(f.block)}"
        roughly += ", counting those pending" if f.stats.pending.any() else ""
        lines.append(f"If the means are as they look, a verdict would take roughly {roughly}.")
    leads = verdict.merits[last] - verdict.merits[rivals]
    errors = np.hypot(verdict.errors[last], verdict.errors[rivals])
    if is_bounded and not more < _FAR_OFF * f.stats.pulls.sum() and (abs(leads) < errors).any():
        lines.append(
            f"The results barely tell the leaders apart; with {option(tolerance=...)}, one that is "
            "near enough to the best can win."
        )
    is_wary = noise.kind in ("bounded", "estimated") and not noise.rates
    is_sparse = 1 < np.median(f.stats.pulls[[last, *rivals]]) < _FEW_REPLICATES
    if noise.kind == "estimated" and is_sparse and not noise.asked_to_pool:
        lines.append(
            "Replicates are few. If the noise is normal and alike for all, "
            f"{option(sigma='pooled')} gives a verdict sooner."
        )
    elif is_wary and (not is_bounded or (leads > _FAR_BEHIND * errors).all()):
        lines.append(
            "The bounds allow for far results not yet seen; if the noise is normal and you know "
            f"its SD, give {option(sigma=...)}."
        )
    return lines


def _against_control(f: Findings) -> list[str]:
    if f.goal.control is None:
        return []
    lines, harmful = [], f.goal.retired if f.guardrails else ()
    for verb, marks in zip(("beat", "trail"), f.shown, strict=True):
        if arms := [x for x in f.verdict.ranking if marks[x] and x not in harmful]:
            shown = f"{f.listed(arms)} {'is' if len(arms) == 1 else 'are'} shown to {verb}"
            size = f", {_by(f, arms[0])}" if len(arms) == 1 else ""
            if len(arms) > 1 and arms[0] in f.verdict.leaders and f.verdict.won:
                size = f", {f.names[arms[0]]} {_by(f, arms[0])}"
            lines.append(capitalised(f"{shown} {_control(f)}{size}."))
    if lines or np.any(f.shown):
        return lines
    return [f"No {f.nouns.arm} is yet shown to differ from {_control(f)}."]


def _control(f: Findings) -> str:
    assert f.goal.control is not None
    name = f.names[f.goal.control]
    return "the control" if name.casefold() == '"control"' else f"the control ({name})"


def _by(f: Findings, arm: int) -> str:
    estimate, *ends = (abs(values[arm]) for values in f.lifts[0])
    least, most = map(f.units.size, sorted(ends))
    return f"by {f.units.gap(estimate)} ({least} to {most}){_relative(f.lifts[1], arm)}"


def _lift(f: Findings, against: tuple[Differences, Differences], arm: int) -> str:
    estimate, low, high = (values[arm] for values in against[0])
    ends = f"{f.units.change(low)} to {f.units.change(high)}"
    return f"{f.units.signed_gap(estimate)} ({ends}){_relative(against[1], arm)}"


def _relative(fractions: Differences, arm: int) -> str:
    change = fractions.estimate[arm]
    return f", a relative change of {relative_change(change)}" if np.isfinite(change) else ""


def coverage(f: Findings, brief: bool) -> list[str]:
    """Say how many results the report is based on, and from which blocks and dates."""
    stats, nouns, blocks = f.stats, f.nouns, f.stats.blocks
    if not stats.pulls.any():
        return []
    text = f"Based on {counted(stats.pulls.sum(), nouns.pulls[:-1])}"
    if nouns.counted and not brief:
        text += f" ({nouns.counted}: {stats.totals.sum():,.0f})"
    if blocks and f.comparison.in_blocks:
        text += f", compared within {counted(np.count_nonzero(blocks.sizes), blocks.noun)}"
    if blocks and blocks.dates:
        first, last = blocks.dates[0], blocks.dates[-1]
        text += f", on {first}" if first == last else f", {first} to {last}"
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
