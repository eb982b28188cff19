"""Observed rewards in any layout: as arms to simulate, or as the results of a real experiment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.spelling import option
from bandit_gym.data import OPTIONS
from bandit_gym.data import _words as w
from bandit_gym.data._dates import choose_date
from bandit_gym.data._header import Roles
from bandit_gym.data._layouts import in_words, settled_layout
from bandit_gym.data._ledger import Ledger
from bandit_gym.data._long_layouts import OUTCOME_ROLES
from bandit_gym.data._observed import Observed, Sample
from bandit_gym.data._paired_cells import unpaired
from bandit_gym.data._reader import open_table
from bandit_gym.data._samples import SAMPLE_LAYOUTS, read_samples
from bandit_gym.data._shape import by_shape
from bandit_gym.data._summaries import read_summary
from bandit_gym.data._survey import Survey
from bandit_gym.data._units import choose_units
from bandit_gym.data._wide_layouts import rating_columns
from bandit_gym.instances import Instance
from bandit_gym.instances._assumptions import empirical, gaussian

_ROLES = (
    *("arm", "reward", "count", "totals", "failures", *OUTCOME_ROLES, *w.SPREADS),
    *("ratings", "replicates", "arms", "pending", "date"),
)
_NEEDS = "a header above its rows, with a column of arms and one of rewards, or a column per arm"


def read_observations(path: Any, sigma: Any = None, **reading: Any) -> Instance:
    survey = _surveyed(path, sigma, **reading)
    for role in ("pending", "date"):
        survey.chosen.pop(role, None)
    ledger = Ledger(survey)
    if survey.layout not in SAMPLE_LAYOUTS:
        return _from_totals(ledger, sigma)
    samples = read_samples(ledger)
    _refuse_idle_arms(ledger, [len(values) for values, _ in samples])
    survey.report(in_words(survey))
    return survey.table.build(empirical, samples, ledger.labels, sigma)


def _from_totals(ledger: Ledger, sigma: Any) -> Instance:
    """Without the rewards themselves there is nothing to redraw, so the noise is normal."""
    survey = ledger.survey
    if survey.layout == "means" and not survey.chosen["arm"].repeats:
        raise survey.error(
            f"{survey.chosen['reward']} holds each arm's mean, and no rewards to redraw; the table "
            "suits GaussianBandit-v0, or BernoulliBandit-v0 if these are chances of success "
            "(a percentage needs its % sign, in the cells or the header)"
        )
    for kind in w.SPREADS if sigma is not None else ():
        survey.chosen.pop(kind, None)
    summary = read_summary(ledger)
    _refuse_idle_arms(
        ledger, np.isfinite(summary.means) if summary.counts is None else summary.counts
    )
    source = "as given" if sigma is not None else summary.spread_source
    if not source:
        sigma = summary.scatter or np.abs(summary.means).max() or 1.0
        basis = "how the rows' means vary" if summary.scatter else "the largest mean"
        source = f"a stand-in, from {basis}"
        survey.doubts.append(_no_spread(survey))
    survey.report(in_words(survey))
    noise = summary.spreads if sigma is None else sigma
    return survey.table.build(gaussian, summary.means, ledger.labels, noise, source, summary.counts)


def _no_spread(survey: Survey) -> str:
    outcome, size = survey.chosen["reward"], survey.chosen.get("totals")
    doubt = (
        "totals do not give the spread between single results, so sigma is a stand-in; pass "
        f"their SD as {option(sigma=...)}, add a column sd, or give a log with a row per result"
    )
    if size and outcome.fits_in(size):
        return f"{doubt}; or if each result is 0 or 1, pass {survey.line(successes=outcome)}"
    return doubt


def _refuse_idle_arms(ledger: Ledger, sizes: Any) -> None:
    if len(idle := np.flatnonzero(np.equal(sizes, 0))):
        raise ledger.survey.error(f"the arm {ledger.labels[idle[0]]!r} has no observations")


def read_results(table: Any, sigma: Any = None, **reading: Any) -> Observed:
    """The results so far; an arm may have none. `sigma` only tells a percentage's units."""
    checks.arguments("a table of results", reading, (*OPTIONS, "layout"))
    survey = _surveyed(table, sigma, **reading)
    survey.table.cells.may_be_pending = True
    choose_date(survey)
    if pending := survey.chosen.get("pending"):
        survey.notes.append(f"pending pulls from {pending}, taken to be in no other column")
    ledger, samples = Ledger(survey), None
    if survey.layout in SAMPLE_LAYOUTS:
        samples = read_samples(ledger)
        pulls, totals, spreads = np.reshape(list(map(_moments, samples)), (-1, 3)).T
    else:
        pulls, totals, spreads = _summarised(ledger)
    if len(pulls) < 2:
        raise survey.error(f"there must be at least 2 arms, but there are {len(pulls)}")
    survey.report(in_words(survey))
    return Observed(
        name=survey.table.name,
        rows=survey.table.rows,
        labels=tuple(ledger.labels),
        pulls=np.array(np.round(pulls), np.int64),
        totals=totals,
        spreads=spreads,
        samples=samples,
        pending=np.array([ledger.pending[arm] for arm in range(len(pulls))], np.int64),
        dated=ledger.dated(),
        notes=survey.table.all_notes(),
        doubts=tuple(survey.table.doubts),
        distortions=survey.distortions,
    )


def _moments(sample: Sample) -> tuple[float, float, float]:
    values, counts = sample
    pulls, total = counts.sum(), float(values @ counts)
    if pulls < 1.5:
        return pulls, total, np.nan
    return pulls, total, np.sqrt((values - total / pulls) ** 2 @ counts / (pulls - 1))


def _summarised(ledger: Ledger) -> tuple[np.ndarray, np.ndarray, Any]:
    survey = ledger.survey
    summary = read_summary(ledger) if "totals" in survey.chosen else None
    if summary is None or summary.counts is None:
        raise survey.error(
            f"{survey.chosen['reward']} does not say how many results it stands for; add a "
            f"column n, or name it with {survey.line(totals=...)}"
        )
    pulls, spreads = summary.counts, summary.spreads
    if spreads is not None:
        survey.notes.append(f"spreads from {summary.spread_source}")
        spreads = np.where(pulls > 1, spreads, np.nan)
    return pulls, np.nan_to_num(summary.means) * pulls, spreads


def _surveyed(
    path: Any, sigma: Any, columns: Any = None, layout: str | None = None, **reading: Any
) -> Survey:
    roles = Roles(_spelt_out(columns), _ROLES)

    def recognise(names: list[str]) -> bool:
        has_outcome = rating_columns(names, roles.given.get("ratings")) or any(
            roles.all_in(names, *needed)
            for needed in (["reward"], ["successes", "totals"], ["successes", "failures"])
        )
        return bool(has_outcome) and roles.has_arms(names)

    table = unpaired(open_table(path, by_shape(recognise), _NEEDS, **reading))
    survey = settled_layout(table, roles, layout)
    if survey.layout != "ratings":
        outcomes = survey.across or [survey.chosen["reward"]]
        choose_units(survey, outcomes, sigma, as_chance=survey.layout == "rates")
    return survey


def _spelt_out(columns: Any) -> Any:
    """A bare list names the arms' columns, and a list of rewards names replicates."""

    def is_list(value: Any) -> bool:
        return isinstance(value, Sequence) and not isinstance(value, str)

    if is_list(columns):
        return {"arms": list(columns)}
    if not hasattr(columns, "items"):
        return columns
    for role in ("replicates", "arms"):
        if role in columns and not is_list(columns[role]):
            raise TypeError(
                f"{role} takes a list of columns, as {option(columns={role: ['a', 'b']})}"
            )
    lists = {role: list(names) for role, names in columns.items() if is_list(names)}
    if wrong := lists.keys() - {"reward", "replicates", "arms"}:
        raise TypeError(f"the role {wrong.pop()!r} takes one column, and not a list")
    spelt = {**columns, **lists}
    return {"replicates" if r == "reward" and r in lists else r: x for r, x in spelt.items()}
