"""Tables with one column of outcomes: is a row one result, or the total of many?"""

import numpy as np

from bandit_gym._core.spelling import option
from bandit_gym.data import _words as w
from bandit_gym.data._arm_column import choose_arm, named_arms
from bandit_gym.data._columns import Column
from bandit_gym.data._header import USUAL, listing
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
    if not totalled and size_columns and _rows_are_results(survey, size_columns, by_person):
        return "log"
    size = survey.choose("totals", size_columns or _larger_counts(survey, outcome, totalled))
    if stated != "successes" and (size or not chosen["arm"].repeats):
        choose_spread(survey, outcome)
    if stated:
        return OUTCOME_ROLES[stated]
    if size:
        return _kind_of_total(survey, outcome, size)
    summarises = outcome.is_mean or any(kind in chosen for kind in w.SPREADS)
    return "means" if totalled or (summarises and not chosen["arm"].repeats) else "log"


def _is_by_person(survey: Survey) -> bool:
    """A lone column of text names the arms, even if it is called "subject"."""
    people = [column for column in survey.free if column.is_person]
    others = [c for c in survey.free if c not in people and (c.holds == "text" or c.is_coded)]
    return bool(people and (others or named_arms(survey)))


def _choose_named_counts(survey: Survey) -> bool:
    """Successes and their totals or failures under their usual names need no other evidence."""
    successes = survey.named("successes")
    totals = [c for c in survey.named("totals") if c.position or not c.is_running]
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
    if len(usual) == 1 and (not has_totals or usual[0].is_binary or not survey.is_key()):
        candidates = usual
    elif size_columns:
        candidates = _without_rates_of(candidates, size_columns)
    elif len(candidates) == 2 and (opposite := _opposite(survey, candidates)):
        candidates = [column for column in candidates if column is not opposite]
    if outcome := survey.choose("reward", candidates):
        return outcome
    raise survey.error(
        f"no column holds outcomes among {listing(survey.table.names)}; add one, or name it with "
        + survey.line(reward=...)
    )


def _without_rates_of(candidates: list[Column], size_columns: list[Column]) -> list[Column]:
    """A rate worked out from a count and its total is the same outcome, less exactly."""

    def restates(rate: Column, count: Column, size: Column) -> bool:
        with np.errstate(all="ignore"):
            exact = np.nan_to_num(count.values / size.values)
        shown = np.nan_to_num(rate.values)
        return any(np.allclose(shown, exact * scale, 0.05, 0.005) for scale in (1, 100))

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


def _rows_are_results(survey: Survey, size_columns: list[Column], by_person: bool) -> bool:
    """Whether this is a log despite a denominator, which may count its rows or describe them."""
    outcome, size = survey.chosen["reward"], size_columns[0]
    counts = survey.named("count")
    is_keyed, is_verdict = survey.is_key(), outcome.is_binary or not outcome.is_numeric
    is_total = outcome.is_mean or (outcome.says(w.EVENT) and not is_verdict)
    if counts and (by_person or not (is_keyed or is_total)):
        return bool(survey.choose("count", counts))
    as_totals = f"to divide by it, pass {survey.line(totals=size)}"
    if by_person:
        said = f"a row is one person's result, so {size} is not used as a denominator; {as_totals}"
        (survey.notes if is_verdict else survey.doubts).append(said)
        return True
    if (size.known == 1).all() and survey.sees_all and len(size_columns) == 1:
        return bool(survey.choose("count", size_columns))
    of_people = not size.says(w.OCCASIONS)
    is_grade = of_people and outcome.says(w.GRADE) and outcome.is_coded and not is_total
    if not is_keyed and survey.is_key(outcome) and (is_verdict or is_grade):
        return bool(survey.choose("count", size_columns))
    if is_verdict and outcome.holds != "numbers" and (of_people or is_keyed):
        return bool(survey.choose("count", size_columns))
    if is_keyed or of_people or not (is_verdict or outcome.says(w.MEASURE)):
        if is_verdict and survey.chosen["arm"].repeats:
            survey.doubts.append(
                f"{outcome} is only ever 0 or 1, but was read as a count out of {size}; "
                f"if a row is one result, pass {option(layout='log')}"
            )
        return False
    survey.doubts.append(
        f"a row was read as one result, though {size} looks like a denominator; {as_totals}, "
        f"or to confirm, {option(layout='log')}"
    )
    return True


def _larger_counts(survey: Survey, outcome: Column, totalled: bool) -> list[Column]:
    """Denominators under names of their own."""
    if "totals" in survey.chosen or outcome.is_binary or not (totalled or survey.is_key()):
        return []
    larger = [
        column
        for column in survey.free
        if column.is_measured and column.is_whole and not column.says(w.AMOUNT, w.MEASURE)
        if outcome.fits_in(column) or (outcome.is_mean and not column.is_binary)
    ]
    is_count = outcome.says(w.EVENT) and not outcome.is_mean
    if totalled or (is_count and not any(column.says(w.EVENT) for column in larger)):
        return larger
    if larger and not outcome.says(w.MEASURE):
        survey.doubts.append(
            f"{outcome} was not divided or weighted by {larger[0]}; if that counts the trials, "
            f"pass {survey.line(totals=larger[0])}, and if not, {option(layout='log')}"
        )
    return []


def _kind_of_total(survey: Survey, outcome: Column, size: Column) -> str:
    """Beside a denominator a number may be a count of successes, a rate, a sum or a mean."""
    known = outcome.known / (100 if outcome.in_percent else 1)
    is_share = bool(((known >= 0) & (known <= 1)).all())
    is_amount = outcome.says(w.AMOUNT) or any(set(text) & set("$€£¥") for text in outcome.texts)
    has_sd = "sd" in survey.chosen or "variance" in survey.chosen
    is_chance = outcome.says(w.CHANCE, w.EVENT) or (outcome.in_percent and not outcome.is_mean)
    is_count = outcome.is_whole and not outcome.is_mean
    if is_share and is_chance and not (has_sd or is_amount or is_count or outcome.says(w.GROWTH)):
        return "rates"
    if outcome.is_mean or outcome.in_percent:
        return "means"
    if outcome.says(frozenset({"total", "sum"})) and not outcome.says(w.EVENT):
        return "sums"
    if has_sd or "sem" in survey.chosen:
        return "means"
    if is_amount:
        return "sums"
    if outcome.says(w.MEASURE):
        return "unclear"
    if outcome.fits_in(size) or outcome.key in USUAL["successes"] or outcome.says(w.EVENT):
        return "successes"
    return "rates" if is_share else "unclear"
