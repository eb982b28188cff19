"""Reading observed rewards in any layout, as arms to simulate or as real results."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data import pipeline
from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import Roles
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import by_shape
from bandit_gym._data.options import OPTIONS, ColumnNames, FormatOptions, Purpose, TableSource
from bandit_gym._data.results import TableResults
from bandit_gym._data.roles.reading import TOTALS
from bandit_gym._data.roles.readings import readings
from bandit_gym._data.roles.schema import Schema
from bandit_gym._data.roles.wide_readings import rating_columns
from bandit_gym.instances import Instance, empirical, gaussian

_ROLES = (
    *("arm", "reward", "count", "totals", "failures", *TOTALS.values(), *w.SPREADS),
    *("ratings", "replicates", "arms", "pending", "date", "block"),
)
_OUTCOMES = ["reward"], ["successes", "totals"], ["successes", "failures"]
_NEEDS = "a header above its rows, with a column of arms and one of rewards, or a column per arm"


def read_observations(path: TableSource, purpose: Purpose, **reading: Any) -> Instance:
    """Return arms that resample the rewards, or Gaussian arms if the table has only summaries."""
    results, sigma = _read(path, purpose, **reading), purpose.sigma
    table, of = results.table, results.reading.roles
    if results.reading.layout == "means" and not of["arm"].repeats:
        fix = "the table suits GaussianBandit-v0, or BernoulliBandit-v0 for success probabilities"
        raise table.error(f"{of['reward']} holds each arm's mean, and no rewards to redraw; {fix}")
    if idle := [label for label, n in zip(results.labels, results.pulls, strict=True) if not n]:
        fix = f"to leave out such arms, pass {table.excluding(*idle[:12])}"
        raise table.error(f"the arm {idle[0]!r} has no observations; {fix}")
    if results.reading.has_samples:
        return table.build(empirical, results.samples, results.labels, sigma)
    source = "as given" if sigma is not None else results.spread_source
    if not source:
        sigma = results.scatter or np.abs(results.means).max() or 1.0
        basis = "how the rows' means vary" if results.scatter else "the largest mean"
        source = f"a stand-in, from {basis}"
        table.caveats.append(_no_spread(results))
    noise = results.spreads if sigma is None else sigma
    return table.build(gaussian, results.means, results.labels, noise, source, results.pulls)


def _no_spread(results: TableResults) -> str:
    outcome, size = results.reading.roles["reward"], results.reading.roles["totals"]
    caveat = (
        "totals do not give the spread between single results, so sigma is a stand-in; pass "
        f"their SD as {option(sigma=...)}, add a column sd, or give a log with a row per result"
    )
    fix = f"or if each result is 0 or 1, pass {results.reading.but('successes').line(False)}"
    return f"{caveat}; {fix}" if outcome.fits_in(size) else caveat


def read_results(
    path: TableSource, purpose: Purpose, fewest_arms: int = 2, /, **reading: Any
) -> TableResults:
    """Read a real experiment's results so far. An arm is allowed to have no results."""
    checks.arguments("a table of results", reading, (*OPTIONS, "layout"))
    results = _read(path, purpose, **reading)
    if (n_arms := len(results.labels)) < fewest_arms:
        raise results.table.error(
            f"there must be at least {fewest_arms} arms, but there are {n_arms}"
        )
    if results.spread_source:
        results.table.notes.append(f"spreads from {results.spread_source}")
    results.table.finish()
    return results


def _read(
    path: TableSource,
    purpose: Purpose,
    columns: ColumnNames | None = None,
    layout: str | None = None,
    **reading: Unpack[FormatOptions],
) -> TableResults:
    roles = Roles(_spelt_out(columns), _ROLES, layout)

    def recognise(names: list[str]) -> bool:
        has_ratings = rating_columns(names, roles.given.get("ratings"))
        has_outcome = has_ratings or any(roles.all_in(names, *needed) for needed in _OUTCOMES)
        return bool(has_outcome) and roles.has_arms(names)

    table = open_table(path, by_shape(recognise), _NEEDS, **reading)
    table.cell_options.may_be_pending = purpose.kind == "results"
    return pipeline.read(readings(Schema(table, roles, purpose)))


def _spelt_out(columns: Any) -> Any:
    """Expand `columns`: a bare list names the arms, and a list of rewards names replicates."""
    if not hasattr(columns, "items"):
        return {"arms": list(columns)} if _is_list(columns) else columns
    spelt = {role: list(x) if _is_list(x) else x for role, x in columns.items()}
    if _is_list(spelt.get("reward")):
        spelt["replicates"] = spelt.pop("reward")
    for role, names in spelt.items():
        if role in ("replicates", "arms") and not _is_list(names):
            raise TypeError(f"{role} takes a list, as {option(columns={role: ['a', 'b']})}")
    return spelt


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)
