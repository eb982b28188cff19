"""The readings with one column of outcomes: a log, or totals, rates or means by arm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bandit_gym._data.cells import words as w
from bandit_gym._data.cells.header import listing
from bandit_gym._data.roles.arms import arm_columns
from bandit_gym._data.roles.columns import Column
from bandit_gym._data.roles.outcomes import mapped, named_counts, opposite, outcome_columns, spreads
from bandit_gym._data.roles.reading import RIVAL, STEP, TOTALS, Reading
from bandit_gym._data.roles.schema import Schema

_ONE_PERSONS_VISITS = 20  # a heuristic for the most visits that one person makes
_CROWD = 100  # a count that is at least this in every row is likely to be a denominator


def long_readings(schema: Schema) -> list[Reading]:
    """Return the readings for every likely pair of an arm column and an outcome column."""
    has_size = bool(schema.sizes or schema.rates or "failures" in schema.stated)
    has_totals = has_size and schema.roles.layout != "log"
    columns = [c for c in schema.free if [c] != mapped(schema) or c.names_arms]
    roles = {role: c for role, c in schema.stated.items() if role not in TOTALS.values()}
    found: list[Reading] = []
    for arm, arm_fit in arm_columns(schema, _is_like_a_log(schema, has_size), columns).items():
        outcomes, fit = outcome_columns(schema, arm, has_totals)
        for outcome in outcomes if all(arm_fit + fit >= x.fit + RIVAL for x in found) else ():
            fits = arm_fit + fit + _if_swapped(arm, outcome)
            log = Reading(schema, "log", roles | {"arm": arm, "reward": outcome}, fit=fits)
            ways = _Rows(log).readings()
            others = [x for x in ways if x.layout != "log" or x.roles != log.roles]
            is_contested = any(x.fit >= log.fit + RIVAL for x in others)
            found += [replace(x, is_contested=is_contested or bool(x.caveat)) for x in ways]
    if not found:
        raise schema.unnamed("reward", f"none of {listing(schema.table.names)} holds outcomes")
    return _beside_words(found, schema.columns[-1])


def _beside_words(found: list[Reading], last: Column) -> list[Reading]:
    """Add a caveat if the last column holds two words that could be the real outcome.

    This applies only if the best reading's numeric outcome was a guess, unsupported by its name.
    """
    x = (best := max(found, key=lambda reading: reading.fit)).roles["reward"]
    is_other = last.is_tried_on or last.says(w.COVARIATE, w.SEGMENT, w.UNIT)
    is_pair = last.holds == "text" and len(last.texts) == 2 and last.repeats and last in best.unused
    is_guess = best.layout == "log" and x in best.schema.free and not x.names_outcome
    if is_other or not (is_pair and is_guess):
        return found
    other, orders = best.but("log", reward=last), (last.texts, last.texts[::-1])
    lines = " or ".join(f"{other.line(values={a: 1, b: 0})} (for more {a!r})" for a, b in orders)
    doubted = replace(best, caveat=f"the outcome may be {last}: {lines}", is_contradicted=True)
    return [doubted, *(reading for reading in found if reading is not best)]


def _is_like_a_log(schema: Schema, has_size: bool) -> bool:
    summarises = any(c.is_mean or opposite(schema, c) for c in schema.columns if c.is_measured)
    has_ids = any(c.is_person and c.says(w.IDENTIFIER) for c in schema.free)
    return schema.roles.layout == "log" or has_ids or not (has_size or summarises)


def _if_swapped(arm: Column, outcome: Column) -> int:
    """Return a penalty to the fit if the arm and outcome columns may be the wrong way round.

    If both are numeric and their names do not help, the one with fewer values is likelier the arm.
    """
    if not (arm.is_numeric and outcome.is_coded) or arm.names_arms or outcome.names_outcome:
        return 0
    if outcome.says(w.THINGS) or arm.is_coded:
        return STEP if outcome.says(w.THINGS) else 0
    return RIVAL if outcome.is_binary and outcome.position > arm.position else STEP


class _Rows:
    """The ways to interpret a table's rows, once the arm and outcome columns are chosen.

    `log` is the reading that takes each row for one result. The other readings are derived from it.
    """

    def __init__(self, log: Reading) -> None:
        self.log, self.schema = log, (schema := log.schema)
        self.arm, self.outcome = arm, outcome = log.roles["arm"], log.roles["reward"]
        self.kind = next((kind for kind, role in TOTALS.items() if role in schema.stated), None)
        self.are_totals = self.kind or schema.roles.layout == "totals" or "totals" in log.roles
        self.are_keyed = schema.is_key([arm], outcome)
        self.are_people = arm.repeats and any(column.is_person for column in log.unused)
        self.are_sums = self.are_totals or (self.are_keyed and not self.are_people)
        self.periods = [column for column in log.unused if column.is_period and column.repeats]
        self.is_summed = outcome.is_mean or (outcome.says(w.EVENT) and not outcome.is_verdict)
        is_measure = outcome.says(w.MEASURE) and not (self.is_summed or outcome.says(w.SUM))
        self.is_single = outcome.is_verdict or outcome.key == "reward" or is_measure

    def readings(self) -> list[Reading]:
        log, schema, outcome, sizes = self.log, self.schema, self.outcome, self._sizes()
        if schema.roles.layout == "log" or "count" in log.roles:
            return [log]
        if (named := named_counts(schema))[:1] == [outcome] and not self.kind:
            if named[1] in schema.named("totals"):
                return [log.but("successes", totals=named[1]), *self._stated_rates(named[1])]
            # The total may exceed wins plus losses, if there were ties.
            rivals = (log.but("successes", RIVAL, totals=size) for size in sizes)
            return [log.but("successes", failures=named[1]), *rivals]
        if failures := log.roles.get("failures") or (not sizes and opposite(schema, outcome)):
            return [log.but("successes", failures=failures)]
        if sizes and not self.are_totals:
            return self._weighted(sizes) or self._beside(sizes)
        return list(self._totals(sizes)) or self._with_no_named_size()

    def _stated_rates(self, size: Column) -> Iterator[Reading]:
        """Yield a rival reading if, say, the "conversion rate" does not match the "conversions"."""
        name = {"rate", *(word.rstrip("s") for word in self.outcome.words)}
        for c in self.log.unused:
            if c.words == name and all(c is not ratio.rate for ratio in self.schema.ratios):
                yield self.log.but("rates", RIVAL, reward=c, totals=size)

    def _sizes(self) -> list[Column]:
        """Return the columns that could be the outcome's denominator.

        These are the columns named like denominators, unless they just number an arm's rows. A
        column is preferred if a rate in the table is computed from it.
        """
        named = [column for column in self.schema.sizes if column not in (self.outcome, self.arm)]
        if self.are_totals and named:
            return named
        named = [c for c in named if len(c.codes) < 6 or not c.counts_rows_of(self.arm)]
        wholes = [ratio.whole for ratio in self.schema.rates if self.outcome in ratio[:2]]
        return [size for size in named if size in wholes] or named or wholes[:1]

    def _with_no_named_size(self) -> list[Reading]:
        """Return the readings for a table in which no column is named like a denominator.

        If the rows look like totals, any count larger than the outcome may be the denominator.
        """
        log, outcome = self.log, self.outcome
        counts = [c for c in log.unused if c.is_measured and c.is_whole and not c.is_binary]
        larger = list(filter(self._could_divide, counts))
        is_count = self.is_summed and not (outcome.is_mean or any(c.says(w.EVENT) for c in larger))
        if larger and (self.are_totals or (is_count and self.are_sums)):
            return list(self._totals(larger))
        if self.kind not in (None, "means"):
            raise self.schema.unnamed("totals", f"{outcome} needs a denominator")
        rivals = [] if outcome.says(w.MEASURE) else self._totals(larger, RIVAL)
        return [*self._undivided(), *rivals, *self._with_a_count(counts)]

    def _could_divide(self, size: Column) -> bool:
        x, is_crowd = self.outcome, size.known.min() >= _CROWD
        if x.is_binary or size.says(w.AMOUNT, w.MEASURE, w.COVARIATE):
            return False
        fits = x.fits_in(size) or x.is_mean or x.in_percent or (x.says(w.AMOUNT) and is_crowd)
        return bool(fits and (self.are_sums or (self.is_summed and is_crowd)))

    def _undivided(self) -> list[Reading]:
        log, outcome = self.log, self.outcome
        means = [log.but("means", **spread) for spread in spreads(self.schema, outcome)]
        summarises = outcome.is_mean or w.SPREADS.keys() & means[0].roles.keys()
        if self.are_totals or (summarises and not self.arm.repeats):
            return means
        is_tally = self.is_summed and outcome.says(w.EVENT, w.CHANCE - {"accuracy"})
        if not (self.periods and self.are_sums and is_tally):
            return [log]
        said = f"{outcome} seems to sum up each {self.periods[0]} but has no denominator"
        return [replace(log, caveat=f"{said}, so a pull is a whole row")]

    def _with_a_count(self, counts: list[Column]) -> Iterator[Reading]:
        """Yield rivals that use one of these unused columns as a count.

        If each arm lists each outcome once, it may say how often that occurred. If it is the same
        for every arm, it may be their successes, which happen to tie. If it turns each fraction
        into a whole number, it may be their denominator.
        """
        x = self.outcome
        if (x.is_coded or x.is_verdict) and self._lists_results():
            yield from (self.log.but("log", RIVAL, count=c) for c in counts)
        elif x.is_whole and x in self.schema.free and not (x.names_outcome or self.arm.repeats):
            ties = [c for c in counts if not c.varies and c.fits_in(x)]
            yield from (self.log.but("successes", RIVAL, reward=c, totals=x) for c in ties)
        elif not (x.is_whole or x.is_verdict or self.arm.repeats) and x.known.max() <= 1:
            for c in counts:
                wins = x.values * c.values
                if (np.abs(wins - wins.round()) <= c.values * x.rounding).all():
                    yield self.log.but("rates", RIVAL, totals=c)

    def _lists_results(self) -> bool:
        return not self.are_keyed and self.schema.is_key([self.arm, self.outcome], self.outcome)

    def _frequencies(self, sizes: list[Column]) -> list[Column]:
        """Return the `sizes` that could say how often a row's result occurred (value counts)."""
        x, size = self.outcome, sizes[0]
        is_summary = self.is_summed or any(spreads(self.schema, x))
        if is_summary or (self.are_keyed and not (self.is_single and self.arm.repeats)):
            return []
        if (counts := [c for c in sizes if c in self.schema.named("count")]) or self.are_people:
            return counts
        is_grade = x.is_coded and (x.says(w.GRADE) or x.counts_rows_of(self.arm))
        could_list = x.is_verdict or (is_grade and not size.says(w.OCCASIONS))
        is_word = x.holds != "numbers" and size.says(w.PEOPLE)
        return sizes if is_word or (could_list and self._lists_results()) else []

    def _weighted(self, sizes: list[Column]) -> list[Reading]:
        log, outcome, size = self.log, self.outcome, sizes[0]
        if self.schema.sees_all and len(sizes) == 1 and (size.known == 1).all():
            return [log.but("log", count=size)]
        found = [log.but("log", count=count) for count in self._frequencies(sizes)]
        if found and self.are_keyed and outcome.fits_in(size) and size.varies:
            found.append(log.but("successes", RIVAL, totals=size))
        if found and not (outcome.names_outcome or outcome.is_verdict or "freq" in size.key):
            # The count may itself be the reward, such as a number of insects.
            found.append(log.but("log", RIVAL, reward=size))
        return found

    def _beside(self, sizes: list[Column]) -> list[Reading]:
        """Return the readings for an outcome that has a column of sizes beside it.

        A size may count the row's trials, or may only describe one result, as a user's number of
        sessions does.
        """
        log, outcome, size = self.log, self.outcome, sizes[0]
        are_many = size.says(w.PEOPLE) or np.mean(size.values > _ONE_PERSONS_VISITS) > 0.5
        if self.are_people and not (self.are_keyed and are_many):
            return [log, *self._totals([] if outcome.is_verdict else [size], RIVAL)]
        is_usual = outcome in self.schema.named("reward") and not self.is_summed
        is_usual = is_usual and not (are_many or self.periods)
        if (self.is_single or is_usual) and not (self.are_keyed or size.says(w.PEOPLE)):
            return [log, *self._totals([size], RIVAL)]
        is_unsure = outcome.is_verdict and self.arm.repeats
        return [*self._totals(sizes), *([log.but("log", RIVAL)] if is_unsure else [])]

    def _totals(self, sizes: list[Column], fit: int = 0) -> Iterator[Reading]:
        outcome = self.outcome
        for size, spread in ((x, y) for x in sizes for y in spreads(self.schema, outcome)):
            kinds = {self.kind: 0} if self.kind else self._kinds(size, {*spread, *self.log.roles})
            for kind, more in kinds.items():
                own = spread if kind in ("sums", "means") else {}
                reading = self.log.but(kind, fit + more, totals=size, **own)
                is_rate = kind == "means" and "successes" in kinds and outcome.is_mean
                if is_rate and outcome.known.max() > 100:
                    caveat = f"{outcome} reaches {outcome.known.max():g}, which no rate can"
                    reading = replace(reading, caveat=caveat, is_contradicted=True)
                yield reading

    def _kinds(self, size: Column, roles: set[str]) -> dict[str, int]:
        """Return the layouts that could suit an outcome with this denominator, with their fits."""
        x, has_sd = self.outcome, bool({"sd", "variance"} & roles)
        most = np.where(x.known < 0, np.inf, x.known).max(initial=0) / (100 if x.in_percent else 1)
        is_sum = x.says(w.AMOUNT) or any(set(text) & set("$€£¥") for text in x.texts)
        # A pivot table's "Sum of clicks" is still a count of successes.
        is_sum &= not (x.says(w.EVENT) and {"sum", "of"} <= x.words)
        is_chance = x.says(w.CHANCE, w.EVENT) or (x.in_percent and not x.is_mean)
        is_tally = any((x, size) == ratio[1:] for ratio in self.schema.rates)
        is_chance |= is_tally
        is_tally |= "sem" not in roles or x.says(w.SIZES) or x in self.schema.named("successes")
        is_chance &= not (has_sd or is_sum or x.says(w.GROWTH))
        could_be = {"successes": x.fits_in(size), "rates": most <= 100}
        is_unsure = is_chance and not x.in_percent and "sem" not in roles
        rivals = {kind: RIVAL for kind, fits in could_be.items() if fits and is_unsure}
        cases = (  # the first that holds decides
            (is_chance and is_tally and x.fits_in(size) and not x.is_mean, {"successes": 0}),
            (is_chance and most <= 1, {"rates": 0}),
            (x.is_mean or x.in_percent, {"means": 0} | rivals),
            (x.says(w.SUM) and not x.says(w.EVENT), {"sums": 0}),
            (has_sd or "sem" in roles, {"means": 0} | ({"successes": RIVAL} if is_chance else {})),
            (is_sum, {"sums": 0}),
            (x.says(w.MEASURE), {"means": 0, "sums": 0}),
            (x.fits_in(size) or (x.is_whole and x.says(w.EVENT)), {"successes": 0}),
            (most <= 1, {"rates": 0}),
        )
        return next((kinds for holds, kinds in cases if holds), {"means": 0, "sums": 0})
