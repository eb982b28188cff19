"""A table of arms and their means, perhaps with their spreads and sizes."""

import contextlib
from typing import Any

import numpy as np

from bandit_gym._core.spelling import option
from bandit_gym.data import _words as w
from bandit_gym.data._arm_column import choose_arm, named_arms
from bandit_gym.data._columns import Column
from bandit_gym.data._header import Roles
from bandit_gym.data._layouts import guess_layout, in_words
from bandit_gym.data._ledger import Ledger
from bandit_gym.data._outcome_column import choose_spread, outcomes, sizes
from bandit_gym.data._paired_cells import unpaired
from bandit_gym.data._reader import open_table
from bandit_gym.data._shape import by_shape
from bandit_gym.data._summaries import Summary, read_summary
from bandit_gym.data._survey import Survey
from bandit_gym.data._units import choose_units
from bandit_gym.instances import Instance
from bandit_gym.instances._assumptions import bernoulli, gaussian

_NEEDS = "a header above its rows, with a column of arms and one of means"


def read_chances(path: Any, **reading: Any) -> Instance:
    survey = _surveyed(path, are_chances=True, **reading)
    choose_units(survey, [survey.chosen["reward"]], None, as_chance=True)
    labels, summary = _read(survey, are_chances=True)
    return survey.table.build(bernoulli, summary.means, labels, summary.counts)


def read_means(path: Any, sigma: Any, **reading: Any) -> Instance:
    """`sigma` is None unless the user gave it, and then it overrules the table's spreads."""
    survey = _surveyed(path, are_chances=False, **reading)
    if sigma is None:
        choose_spread(survey, survey.chosen["reward"])
        survey.settle()
    elif given := [kind for kind in w.SPREADS if kind in survey.chosen]:
        raise survey.error(f"the noise is given twice, as sigma and as {given[0]}; keep one")
    choose_units(survey, [survey.chosen["reward"]], sigma, as_chance=False)
    labels, summary = _read(survey, are_chances=False)
    noise, source = (summary.spreads, summary.spread_source) if sigma is None else (sigma, "")
    return survey.table.build(gaussian, summary.means, labels, noise, source, summary.counts)


def _read(survey: Survey, are_chances: bool) -> tuple[list[str], Summary]:
    ledger = Ledger(survey)
    summary = read_summary(ledger, are_chances)
    labels, known = np.array(ledger.labels, object), np.isfinite(summary.means)
    survey.report(in_words(survey))
    counts, spreads = (None if x is None else x[known] for x in (summary.counts, summary.spreads))
    return list(labels[known]), Summary(
        summary.means[known], counts, spreads, summary.spread_source, summary.scatter
    )


def _surveyed(path: Any, are_chances: bool, columns: Any = None, **reading: Any) -> Survey:
    allowed = ("arm", "mean", "totals", *(() if are_chances else w.SPREADS))
    roles = Roles(columns, allowed, reward="mean")
    find = by_shape(lambda names: roles.all_in(names, "mean") and roles.has_arms(names))
    survey = Survey(unpaired(open_table(path, find, _NEEDS, **reading)), roles)
    size_columns = sizes(survey)
    means = _mean_columns(survey, size_columns, are_chances)
    choose_arm(survey, in_log=False, reserved=[*means[:1], *size_columns])
    if not (mean := survey.choose("mean", [column for column in means if column in survey.free])):
        raise survey.error(f"no column holds means; name it with {survey.line(mean=...)}")
    _choose_size(survey, [column for column in size_columns if column in survey.free])
    survey.settle()
    survey.layout, survey.chosen["reward"] = "means", survey.chosen.pop("mean")
    if size_columns and not mean.is_mean and mean.is_whole and mean.says(w.EVENT, w.AMOUNT):
        survey.doubts.append(
            f"{mean} was read as a mean; if it is a total over {size_columns[0]}, the table suits "
            "EmpiricalBandit-v0"
        )
    return survey


def _mean_columns(survey: Survey, size_columns: list[Column], are_chances: bool) -> list[Column]:
    named = survey.named("mean")
    others = outcomes(survey, [*named_arms(survey), *size_columns, *named])
    numbers = [column for column in others if column.holds == "numbers"]
    effects = [column for column in numbers if column.is_mean or column.says(w.EFFECT)]
    if (
        effects
        and not are_chances
        and "mean" not in survey.chosen
        and [c.key for c in named] == ["p"]
    ):
        return effects + named  # p may be the effect's p-value
    if named:
        return named if len(named) == 1 else named + numbers
    if averages := [column for column in numbers if column.is_mean]:
        return averages
    _refuse_observations(survey)
    return numbers


def _refuse_observations(survey: Survey) -> None:
    arm = {role: name for role, name in survey.roles.given.items() if role in ("arm", "totals")}
    with contextlib.suppress(ValueError):
        other = guess_layout(survey.table, Roles(arm, tuple(arm)))
        outcome = other.chosen.get("reward")
        is_log = (
            other.layout == "log" and outcome and (other.chosen["arm"].repeats or outcome.is_binary)
        )
        suits = is_log or other.layout not in ("log", "means", "rates", "unclear")
        survey.layout = other.layout if suits else ""
    if survey.layout:
        fix = f"; but if {outcome} holds means, pass {survey.line(mean=outcome)}" * bool(outcome)
        raise survey.error(
            f"this suits EmpiricalBandit-v0, which reads it as {in_words(other)}{fix}"
        )


def _choose_size(survey: Survey, candidates: list[Column]) -> None:
    """Sizes are needed to pool rows or to use a standard error; otherwise they are a bonus."""
    has_sem = any((w.spread_of(c.name) or [""])[0] == "sem" for c in survey.columns)
    if survey.chosen["arm"].repeats:
        survey.choose("totals", candidates)
        return
    sound = [c for c in candidates if c.is_whole and (c.values >= 1).all() and survey.sees_all]
    if len(sound) == 1:
        survey.choose("totals", sound)
    elif sound:
        purpose = "a standard error" if has_sem else option(uncertain=True)
        survey.notes.append(f"for {purpose}, name the sizes, as {survey.line(totals=sound[0])}")
