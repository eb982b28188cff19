"""Tables with one column of outcomes: a log, or totals, rates or means by arm."""

import numpy as np

from bandit_gym.data import _words as w
from bandit_gym.data._arm_column import choose_arm, named_arms
from bandit_gym.data._columns import Column
from bandit_gym.data._denominators import (
    doubt_periods,
    kind_of_total,
    larger_counts,
    rows_are_results,
)
from bandit_gym.data._header import listing
from bandit_gym.data._outcome_column import choose_spread, outcomes, sizes
from bandit_gym.data._survey import Survey

# The roles that say what the outcome is, and the layout that each implies.
OUTCOME_ROLES = {"successes": "successes", "rate": "rates", "sum": "sums", "mean": "means"}


def long_layout(survey: Survey, asked: str | None) -> str:
    """Choose the columns, with the outcome as "reward". The layout may be "unclear"."""
    chosen = survey.chosen
    stated = next((role for role in OUTCOME_ROLES if role in chosen), None)
    if stated:
        chosen["reward"] = chosen.pop(stated)
    elif asked != "log" and "reward" not in chosen and _choose_named_counts(survey):
        stated = "successes"
    survey.choose("pending", [c for c in survey.free if c.says(w.PENDING) and c.is_whole][:1])
    totalled = bool(stated) or asked == "totals" or bool({"totals", "failures"} & set(chosen))
    by_person = not totalled and _is_by_person(survey)
    size_columns = [] if asked == "log" else sizes(survey, strictly=by_person)
    outcome = _choose_arm_and_outcome(survey, size_columns, by_person or asked == "log")
    size_columns = [c for c in size_columns if c in survey.free]
    if asked == "log" or "count" in chosen:
        return "log"
    if "failures" in chosen or (not size_columns and _choose_failures(survey, outcome)):
        return "successes"
    if not totalled and size_columns and rows_are_results(survey, size_columns, by_person):
        return "log"
    if not size_columns and not by_person:
        size_columns = larger_counts(survey, outcome, totalled)
    size = survey.choose("totals", size_columns)
    if stated != "successes" and (size or not chosen["arm"].repeats):
        choose_spread(survey, outcome)
    if stated:
        return OUTCOME_ROLES[stated]
    if size:
        return kind_of_total(survey, outcome, size)
    summarises = outcome.is_mean or any(kind in chosen for kind in w.SPREADS)
    if totalled or (summarises and not chosen["arm"].repeats):
        return "means"
    doubt_periods(survey, outcome)
    return "log"


def _is_by_person(survey: Survey) -> bool:
    """A lone column of text names the arms, even if it is called "subject"."""
    people = [column for column in survey.free if column.is_person]
    others = [c for c in survey.free if c not in people and (c.holds == "text" or c.is_coded)]
    return bool(people and (others or named_arms(survey)))


def _choose_named_counts(survey: Survey) -> bool:
    """Successes and their totals or failures under their usual names need no other evidence."""
    successes = survey.named("successes")
    totals = [c for c in survey.named("totals") if c.position or not c.numbers_rows]
    role = "totals" if totals and "failures" not in survey.chosen else "failures"
    others = totals if role == "totals" else survey.named("failures")
    if len(successes) != 1 or len(others) != 1:
        return False
    survey.chosen |= {"reward": successes[0], role: others[0]}
    return True


def _choose_arm_and_outcome(survey: Survey, size_columns: list[Column], in_log: bool) -> Column:
    aside = [*named_arms(survey), *([] if in_log else size_columns)]
    candidates = outcomes(survey, aside) or outcomes(survey, named_arms(survey))
    has_totals = not in_log and (size_columns or {"totals", "failures"} & set(survey.chosen))
    summarises = any(c.is_mean for c in candidates[:1]) or _opposite(survey, candidates[:1])
    choose_arm(survey, not (has_totals or summarises), [*candidates[:1], *size_columns])
    candidates = [c for c in candidates if c in survey.free] or outcomes(survey, [])
    usual = [column for column in survey.named("reward") if column in survey.free]
    if len(usual) == 1 and (not has_totals or _is_of_one_result(survey, usual[0])):
        candidates = usual
    else:
        opposite = _opposite(survey, candidates) if has_totals or len(candidates) == 2 else None
        candidates = _without_rates_of([c for c in candidates if c is not opposite], size_columns)
    if has_totals and any(column.says(w.EVENT) and column.is_whole for column in candidates):
        candidates = [c for c in candidates if not c.says(w.COMPARISON)] or candidates
    if outcome := survey.choose("reward", candidates):
        return outcome
    raise survey.error(
        f"no column holds outcomes among {listing(survey.table.names)}; add one, or name it with "
        + survey.line(reward=...)
    )


def _is_of_one_result(survey: Survey, outcome: Column) -> bool:
    """In a log a usual name settles the outcome. Totals often have several, none the likelier."""
    is_weighted = survey.named("count") and survey.chosen["arm"].repeats
    return outcome.is_binary or not survey.is_key() or bool(is_weighted and outcome.says(w.GRADE))


def _without_rates_of(candidates: list[Column], size_columns: list[Column]) -> list[Column]:
    """A rate worked out from a count and its total is the same outcome, less exactly."""

    def restates(rate: Column, count: Column, size: Column) -> bool:
        with np.errstate(all="ignore"):
            exact = np.nan_to_num(count.values / size.values)
        shown = np.nan_to_num(rate.values)
        return any(np.allclose(shown, exact * scale, 0.05, 0.0005) for scale in (1, 100))

    counts = [column for column in candidates if not (column.is_mean or column.in_percent)]
    return [
        column
        for column in candidates
        if column in counts or not any(restates(column, c, n) for c in counts for n in size_columns)
    ]


def _opposite(survey: Survey, columns: list[Column]) -> Column | None:
    """The column that counts the rest: "not converted" beside "converted", or "no" beside "yes"."""
    for column in columns:
        for other in survey.columns:
            negated = other.words - w.NEGATION == column.words != other.words
            is_pair = negated or other.key in w.OPPOSITES.get(column.key, ())
            if is_pair and column.is_whole and other.is_whole and not other.is_binary:
                return other
    return None


def _choose_failures(survey: Survey, outcome: Column) -> bool:
    opposite = None if "totals" in survey.chosen else _opposite(survey, [outcome])
    return bool(opposite and survey.choose("failures", [opposite]))
