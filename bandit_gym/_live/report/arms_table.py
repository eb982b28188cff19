"""A report's table as a person reads it: ranked, and in the words of the user's own table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bandit_gym._core.places import places_of
from bandit_gym._inference import Differences
from bandit_gym._live.report.findings import HARMS, Findings
from bandit_gym._presentation import (
    Detail,
    Table,
    chance,
    narrowed,
    plural,
    relative_change,
    short_names,
)

Columns = dict[str, list[str]]


def shown(f: Findings, data: pd.DataFrame, detail: Detail) -> Table:
    """Return the table of arms, formatted for reading. `data` holds its unformatted values."""
    stats, arms, count = f.stats, leading(f, detail.most_rows), "{:,}".format
    names = list(short_names(stats.labels, detail.longest_name).values())
    columns = {f.nouns.arm: [names[arm] for arm in arms]}
    columns[f.nouns.pulls] = list(map(count, stats.pulls[arms]))
    if stats.pending.any():
        columns["pending"] = list(map(count, stats.pending[arms]))
    columns["mean"] = list(map(f.units, stats.means[arms]))
    captions = []
    if f.adjusted_for:
        columns["adjusted"] = list(map(f.units, f.means[arms]))
        captions.append(f"Adjusted is the mean with the effect of {f.adjusted_for} taken out.")
    if f.goal.control is not None:
        columns |= _lifts(f, arms)
        if f.adjusted_for and "relative lift" in columns:
            captions.append(
                "Relative lift is against the control's mean where the two ran together."
            )
    elif f.verdict.leaders:
        columns |= _gaps(f, arms)
        captions.append("A gap's range is what the results cannot rule out.")
    if f.goal.top == 1:
        chances = f.verdict.posterior.probability_best
        columns["chance best"] = list(map(chance, chances[arms]))
        if stats.pulls[np.nan_to_num(chances).argmax()] < stats.pulls[arms[0]] and not f.unlinked:
            captions.append("Having few results can itself raise the chance of being best.")
    if f.next_pulls.any():
        columns["next"] = list(map(count, f.next_pulls[arms]))
    if not f.obstacle:
        columns["verdict"] = _standings(f, arms)
    captions = [] if detail.brief else captions
    if is_cut := len(arms) < len(names):
        captions.append(
            f"These are the leading {len(arms):,} of {len(names):,} {plural(f.nouns.arm)}."
        )
    table = Table(
        columns,
        data,
        chosen_row=0 if f.verdict.leaders and not (f.obstacle or f.unlinked) else None,
        caption=" ".join(captions),
        left_out=f"every {f.nouns.arm}" if is_cut else "",
        text_columns=[f.nouns.arm],
    )
    optional = ["chance best", "relative lift", *(["mean"] if f.adjusted_for else []), "pending"]
    return narrowed(table, optional) if detail.brief else table


def on_guardrail(main: Findings, f: Findings, data: pd.DataFrame, detail: Detail) -> Table:
    """Return a guardrail's table, given its findings `f`, for the arms that the main one shows."""
    places, names = places_of(f.stats.labels), short_names(f.stats.labels, detail.longest_name)
    labels = [str(main.stats.labels[arm]) for arm in leading(main, detail.most_rows)]
    arms = np.array([places[label] for label in labels if label in places])
    columns = {f.nouns.arm: [names[label] for label in labels if label in places]}
    columns["adjusted" if f.adjusted_for else "mean"] = list(map(f.units, f.means[arms]))
    columns |= _lifts(f, arms) | {"verdict": [f.standings[f.stats.labels[arm]] for arm in arms]}
    caption = f"Guardrail: {f.nouns.measure} ({'lower' if f.goal.minimize else 'higher'} is better)"
    if (count := f.stats.pulls.sum()) != main.stats.pulls.sum():
        caption += f", from {count:,} of the {main.nouns.pulls}"
    table = Table(columns, data, caption=caption, text_columns=[f.nouns.arm])
    return narrowed(table, ["relative lift"]) if detail.brief else table


def leading(f: Findings, most: int | None) -> np.ndarray:
    """Return at most `most` arms, best first. The control takes the last row if it needs one."""
    arms = f.verdict.ranking[:most]
    if f.goal.control is not None and f.goal.control not in arms:
        arms[-1] = f.goal.control
    return np.array(arms)


def _lifts(f: Findings, arms: np.ndarray) -> Columns:
    is_control, unit = arms == f.goal.control, " in points" if f.units.rates else ""
    lifts, shares = (found.only(arms) for found in f.lifts)
    columns = {
        f"lift{unit} ({f.confidence} interval)": _cells(
            lifts, f.units.change, is_control, "control"
        )
    }
    if np.isfinite(shares.estimate).any():
        columns["relative lift"] = _cells(shares, relative_change, is_control, "")
    return columns


def _gaps(f: Findings, arms: np.ndarray) -> Columns:
    leaders, unit = f.verdict.leaders, " in points" if f.units.rates else ""
    reference = "leader" if len(leaders) == 1 else f"no. {len(leaders)}"
    cells = _cells(f.gaps(arms), f.units.change, arms == leaders[-1], "")
    return {f"gap to {reference}{unit} (range)": cells}


def _cells(
    found: Differences, write: Callable[[float], str], is_reference: np.ndarray, name: str
) -> list[str]:
    def cell(estimate: float, low: float, high: float) -> str:
        if np.isnan(estimate) or not np.isfinite([low, high]).any():
            return write(estimate)
        return f"{write(estimate)} ({write(low)} to {write(high)})"

    return [name if skip else cell(*row) for skip, *row in zip(is_reference, *found, strict=True)]


def _standings(f: Findings, arms: np.ndarray) -> list[str]:
    verdict = f.verdict
    near = verdict.shortfalls >= 0
    standings = np.where(near, "not clearly better", "ruled out").astype(object)
    standings[verdict.rivals] = "in the running"
    standings[verdict.leaders] = (
        "winner" if verdict.won else "in the running" if f.unlinked else "leads"
    )
    standings[f.unlinked] = "not comparable"
    standings[f.stats.pulls == 0] = "no results"
    standings[~verdict.in_play] = HARMS if f.guardrails else "retired"
    return standings[arms].tolist()
