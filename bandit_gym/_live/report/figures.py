"""Which plots a report has, in order: lift, the arms, the evidence over time, and the pulls."""

import numpy as np

from bandit_gym._inference import Differences, differences_over_time
from bandit_gym._live.report.arms_table import leading
from bandit_gym._live.report.findings import HARMS, Findings
from bandit_gym._presentation import Figure

_MOST_ARMS = 20


def figures(f: Findings) -> list[Figure]:
    from bandit_gym.plots import ArmsChart

    if not f.verdict.leaders:
        return []
    arms, control, leaders = leading(f, _MOST_ARMS), f.goal.control, f.verdict.leaders
    labels = list(f.stats.labels)
    for arm in f.goal.retired:
        labels[arm] = f"{labels[arm]} ({HARMS if f.guardrails else 'retired'})"
    chart, found = ArmsChart(labels, arms, leaders, f.nouns.arm), []
    if control is not None:
        lifts = _in_points(f, f.lifts[0].only(arms))
        label = f"lift in {f.nouns.measure}{_unit(f)}, with {f.confidence} interval {_better(f)}"
        found.append(chart.intervals(lifts, 0, f"Lift against {f.names[control]}", label))

    means, gaps = f.means, f.gaps(arms)
    line = means[leaders[-1]]
    ranges = Differences(means[arms], line + gaps.low, line + gaps.high)
    basis = f", adjusted for {f.adjusted_for}" if f.adjusted_for else ""
    title = f"Any {f.nouns.arm} whose bar stops short of the line trails {f.names[leaders[-1]]}"
    label = f"{f.nouns.measure}{basis} {_better(f)}"
    found.append(chart.intervals(ranges, line, title, label, percent=f.units.rates))

    found += _over_time(f)
    shares = {"so far": f.stats.pulls, "next batch": f.next_pulls}
    return [*found, chart.shares(shares, f.nouns.pulls)]


def _over_time(f: Findings) -> list[Figure]:
    """Plot the difference between two arms over time, if the results allow it.

    The two are the best other arm and the control or, with no control, the lowest-ranked leader and
    the arm ranked just below it.
    """
    from bandit_gym.plots import evidence_over_time

    blocks, ranking, count = f.stats.blocks, f.verdict.ranking, len(f.verdict.leaders)
    arm, reference = ranking[count - 1 : count + 1]
    if f.goal.control is not None:
        arm, reference = next(x for x in ranking if x != f.goal.control), f.goal.control
    if blocks is None or not f.comparison.linked(reference)[arm]:
        return []
    counts, found = differences_over_time(f.comparison, f.goal, reference, arm)
    if np.isfinite(found.estimate).sum() < 2:
        return []
    title = f"The evidence so far: {f.names[arm]} less {f.names[reference]}"
    labels = f"results up to {blocks.noun}", f"difference{_unit(f)} {_better(f)}"
    return [evidence_over_time(blocks.names, counts, _in_points(f, found), title, labels)]


def _in_points(f: Findings, found: Differences) -> Differences:
    return Differences(*np.array(found) * (100 if f.units.rates else 1))


def _unit(f: Findings) -> str:
    return ", in percentage points" if f.units.rates else ""


def _better(f: Findings) -> str:
    return f"({'lower' if f.goal.minimize else 'higher'} is better)"
