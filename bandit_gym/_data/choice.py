"""Choosing among the possible readings of a table, and warning if the choice is in doubt."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.header import listing
from bandit_gym._data.loading import Loader
from bandit_gym._data.results import OPEN, TableResults
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.reading import RIVAL, Reading
from bandit_gym._data.roles.schema import joined

_MOST_LINES, _MOST_LOGS = 6, 4  # heuristics: among more, the numbers single out no reading
_MEANINGS = {"totals": "number of trials (totals)", "count": "row's count"}


def likeliest(readings: Sequence[Reading]) -> tuple[Reading, list[Reading]]:
    """Return the reading that fits best, and its rivals, which fit only slightly worse.

    If several readings tie for best, raise an error that shows the table's columns.
    """
    ranked = sorted(readings, key=lambda reading: -reading.fit)
    ranked = [x for k, x in enumerate(ranked[:500]) if x not in ranked[:k]]
    best, others = ranked[0], ranked[1:]
    if tied := [reading for reading in others if reading.fit == best.fit]:
        close = [reading for reading in ranked if reading.fit >= best.fit + RIVAL]
        lines = _lines(_supported(close), close)
        offer = f" Choose: {' or '.join(lines)}" if lines else ""
        raise best.schema.unclear(f"{_question([best, *tied])}.{offer}")
    return best, [reading for reading in others if reading.fit == best.fit + RIVAL]


def _question(tied: list[Reading]) -> str:
    """Return a clause that says how the tied readings differ, for the error message."""
    questions, first = [], tied[0]
    for role in dict.fromkeys(role for reading in tied for role in reading.roles):
        columns = dict.fromkeys(reading.roles[role] for reading in tied if role in reading.roles)
        meaning = "mean" if role == "reward" and all(x.layout == "means" for x in tied) else role
        if len(columns) > 1:
            questions.append(
                f"{joined(columns, 4)} could each be the {_MEANINGS.get(role, meaning)}"
            )
    outcome, size = first.roles.get("reward"), first.roles.get("totals")
    if not questions and first.layout != tied[1].layout:
        return f"{outcome} may be a mean over {size} or a sum, rather than a single result"
    return "; ".join(questions) or f"the second numbers in {outcome} may be SDs or standard errors"


def _supported(close: list[Reading]) -> list[Reading]:
    """Return the readings that the numbers support, or none if there are many.

    The arms must be words, or a few numbers. Totals need a denominator that a name or a rate shows,
    or else to leave no numbers unexplained. A log needs several rows for an arm, and few rivals.
    """
    schema, found = close[0].schema, list[Reading]()
    sizes = {None, *schema.sizes, *(ratio.whole for ratio in schema.rates)}
    close = [x for x in close if "arm" not in x.roles or _could_label(x.roles["arm"])]
    is_few = sum(reading.layout == "log" for reading in close) <= _MOST_LOGS
    for x in close:
        others = [c for c in x.unused if c.is_measured and not c.is_coded]
        if x.layout != "log":
            found += [x] if x.roles.get("totals") in sizes or not others else []
            continue
        arm, outcome = x.roles["arm"], x.roles["reward"]
        counts = [c for c in (outcome, *others) if c.is_whole and not (c.is_coded or c.is_binary)]
        is_keyed = schema.is_key([arm, *(c for c in x.unused if c.is_coded)], outcome)
        if len(others) == 1 and len(counts) == 2 and is_keyed:
            found.append(x.but("successes", failures=others[0]))
            found += [x.but("successes", totals=c) for c in others if outcome.fits_in(c)]
        elif arm.repeats and is_few:
            found.append(x)
    found = [x for k, x in enumerate(found) if x not in found[:k]]
    return found if len(found) <= _MOST_LINES else []


def _could_label(c: Column) -> bool:
    return c.names_arms or not c.is_numeric or (c.is_coded and not c.is_binary)


def _lines(choices: Sequence[Reading], others: Sequence[Reading] = ()) -> list[str]:
    """Return the options that select each reading, in enough detail to tell it from any other."""
    with_arm = len({reading.roles.get("arm") for reading in (*choices, *others)}) > 1
    by_layout = len({reading.layout for reading in choices if reading.across}) == len(choices)
    return [option(layout=x.layout) if by_layout else x.line(with_arm) for x in choices]


def weigh(results: TableResults, chosen: Reading, rivals: Sequence[Reading]) -> None:
    """Warn of the chosen reading's caveat, and of any rival that loads and gives other means.

    If the rival has different leaders, or the numbers contradict the chosen reading, the reading is
    marked as open, and no winner can be named from the table.
    """
    others, leaders = list(_differing(results, rivals)), _leaders(results)
    said, is_open = [chosen.caveat] if chosen.caveat else [], chosen.is_contradicted
    if others:
        other = min(others, key=lambda other: _leaders(other) == leaders)
        who = "the same arm leads"
        if _leaders(other) != leaders:
            who, is_open = f"{listing(_leaders(other), 3)} leads, not {listing(leaders, 3)}", True
        own, line = _lines([chosen, other.reading])
        both = f"this was read as {chosen}. It could also be {other.reading}; then {who}"
        said.append(f"{both}. Choose: {own} (as read) or {line} (the other)")
    elif said:
        said.append(f"if the reading is right, pass {_lines([chosen])[0]}")
    if said:
        results.table.add_doubt("; ".join(said), OPEN if is_open else None)


def _differing(results: TableResults, rivals: Sequence[Reading]) -> Iterator[TableResults]:
    """Yield the results of each rival that loads without error and gives other arms or means."""
    for rival in rivals:
        with contextlib.suppress(ValueError):
            other = Loader(rival).results()
            is_alike = other.labels == results.labels
            if not (is_alike and np.allclose(other.means, results.means, equal_nan=True)):
                yield other


def _leaders(results: TableResults) -> list[str]:
    """Return the labels of the `top` best arms, including any that tie with them."""
    purpose = results.reading.schema.purpose
    merits = np.nan_to_num(-results.means if purpose.minimize else results.means, nan=-np.inf)
    least = np.sort(merits)[-purpose.top :].min(initial=np.inf)
    leads = (merits > least) | np.isclose(merits, least, 1e-12, 0)
    return sorted(results.labels[arm] for arm in np.flatnonzero(leads))
