"""Finding the setting with the least regret on a fixed budget, or each agent's least horizon."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._engine import ResolvedEnv
from bandit_gym._planning.choice.axis import SearchAxis
from bandit_gym._planning.choice.line_search import LineSearch, race
from bandit_gym._planning.choice.trial_budget import ATTEMPTS, TrialBudget
from bandit_gym._planning.choice.trial_runner import Measurement, TrialRunner
from bandit_gym._planning.result import CONFIRMED
from bandit_gym.agents import RoundRobin, reads, refusal
from bandit_gym.experiments import STRIDE, AgentFamily, NamedAgent, problem_with

# Values of `slack` for `race`: the fraction by which its result may cost more than the best
# possible. Like the numbers in `trial_budget.py`, they are heuristics that trade running time
# against precision.
_EXACTING = 0.02  # for an equal split's horizon
_FINE = 0.04  # for the setting that the plan recommends
_FAIR, _ROUGH = 0.15, 0.3  # for other agents' horizons, up to _SHORT pulls and beyond
_SHORT = 20_000
_HORIZON_STEP = 1.01
_TELLING_FAILURES = 20  # enough failures to locate the minimum of a flat failure curve


class Planner:
    """Answers either question by racing a line search for each agent, and confirming the best."""

    def __init__(
        self, longest: ResolvedEnv, failure: float, trials: int | None, runner: TrialRunner
    ) -> None:
        self._longest, self._failure, self._trials, self._runner = longest, failure, trials, runner
        self._at = functools.cache(longest.at)

    def least_regret(self, families: Sequence[AgentFamily]) -> list[Measurement]:
        """Search for the least regret, and return every setting tried. At most one is confirmed."""
        resolved, searches = self._longest, []
        for family in families:
            if family.parameter:
                searches.append(
                    self._line_search(_parameter_axis(family, resolved), family.members[0])
                )
            else:
                searches += [
                    self._line_search(SearchAxis.single(resolved, e), e) for e in family.members
                ]
        fresh = self._confirm(searches, _FINE)
        return list({m.entry.name: m for m in [*self._runner.searched.values(), *fresh]}.values())

    def least_horizons(self, families: Sequence[AgentFamily]) -> list[Measurement]:
        """Return each family's least confirmed horizon or, failing that, its closest attempt."""
        groups, found, start = [], [], 0.0
        for family in families:
            groups.append(self._horizon_searches(family, start))
            search = race(groups[-1], _ROUGH)
            if search and search.cost <= _SHORT:
                search = race(groups[-1], _FAIR)
            if search:
                found.append(search)
                start = math.log(search.cost)
        least = min((search.cost for search in found), default=0)
        leaders = {search for search in found if search.cost == least}
        return [self._least_horizon(each, not leaders.isdisjoint(each)) for each in groups]

    def _least_horizon(self, searches: list[LineSearch], leads: bool) -> Measurement:
        """Refine and confirm one family's horizon. `leads` says whether it is the shortest so far.

        The leader gets more trials, for a narrower margin, because it is the plan's answer. So does
        the equal split, because the answer is compared with it.
        """
        near = min(searches, key=lambda search: search.best_case).closest
        equal = type(near.entry.agent) is RoundRobin
        if equal:
            ceiling, slack = 3, _EXACTING
        elif leads:
            ceiling, slack = 1, _FINE
        else:
            ceiling, slack = 1 if near.resolved.problem.horizon <= _SHORT else 0, _ROUGH
        for search in searches:
            search.allow(search.budget.at(near.resolved.problem, ceiling))
        fresh = self._confirm(searches, slack)
        return fresh[-1] if fresh else _safest(searches).closest

    def _line_search(self, axis: SearchAxis, like: NamedAgent, safest: bool = False) -> LineSearch:
        budget = TrialBudget.allowed(self._failure, self._trials, like.agent, self._longest)
        return LineSearch(axis, budget, self._runner, safest)

    def _confirm(self, searches: list[LineSearch], slack: float) -> list[Measurement]:
        """Try to confirm the race's winner, up to `ATTEMPTS` times, and return the attempts.

        Only the last attempt can have succeeded.
        """
        fresh: list[Measurement] = []
        while len(fresh) < ATTEMPTS and (
            search := race(searches, slack) or self._without_margin(searches)
        ):
            fresh.append(search.confirm(len(fresh)))
            if fresh[-1].row["verdict"] == CONFIRMED:
                break
            search.reject(fresh[-1])
        return fresh

    def _without_margin(self, searches: list[LineSearch]) -> LineSearch | None:
        """Return the safest search that seems to meet the target and has not been rejected.

        This is the fallback when no search meets the target with a margin to spare.
        """
        left = [
            search for search in searches if not search.rejected and search.failure < self._failure
        ]
        return _safest(left) if left else None

    def _horizon_searches(self, family: AgentFamily, start: float) -> list[LineSearch]:
        if not family.parameter:
            return [self._by_horizon(_always(entry), start) for entry in family.members]
        pilot = self._by_horizon(lambda resolved: family.scale(resolved).at(STRIDE), start)
        while not pilot.round_is_over:
            pilot.advance()
        near, _ = pilot.axis.setting(pilot.choice)
        scale, position = family.scale(near), self._safest_position(family, near)

        def member(resolved: ResolvedEnv) -> NamedAgent:
            # The safest value balances two kinds of error, and the exponents of both grow with the
            # horizon. So scale the caution with the horizon, unless the parameter has a fixed
            # range.
            growth = (
                1 if scale.parameter.limits else resolved.setting.horizon / near.setting.horizon
            )
            return scale.at(position + math.log(growth))

        return [self._by_horizon(member, math.log(near.setting.horizon))]

    def _safest_position(self, family: AgentFamily, resolved: ResolvedEnv) -> float:
        """Return the position at which the family's parameter gives the fewest failures."""
        search = self._line_search(
            _parameter_axis(family, resolved, STRIDE), family.members[0], safest=True
        )
        while not search.round_is_over or (
            search.trials < search.budget.least_searched
            and search.trials * search.failure < _TELLING_FAILURES
        ):
            search.advance()
        return search.axis.positions[search.choice]

    @functools.cached_property
    def _problems(self) -> list[Problem]:
        """The problem at each horizon to try: round numbers of whole batches, about 1% apart."""
        problem = self._longest.problem
        steps = range(math.ceil(math.log(problem.n_batches, _HORIZON_STEP)))
        pulls = {int(float(f"{_HORIZON_STEP**step:.3g}")) * problem.batch_size for step in steps}
        shorter = sorted(
            horizon for horizon in pulls if problem.n_arms <= horizon < problem.horizon
        )
        return [*(problem_with(problem, horizon=horizon) for horizon in shorter), problem]

    def _by_horizon(self, member: Callable[[ResolvedEnv], NamedAgent], start: float) -> LineSearch:
        like, shares = member(self._longest), self._longest.setting.shares
        through_wrappers = reads(like.agent, self._longest.wrapped)
        horizons = [
            each.horizon
            for each in self._problems
            if through_wrappers or not refusal(like.agent, each, shares)
        ]

        def setting(point: int) -> tuple[ResolvedEnv, NamedAgent]:
            resolved = self._at(horizons[point])
            return resolved, member(resolved)

        return self._line_search(
            SearchAxis(np.log(horizons), setting, start, by_horizon=True), like
        )


def _always(entry: NamedAgent) -> Callable[[ResolvedEnv], NamedAgent]:
    return lambda _: entry


def _safest(searches: Sequence[LineSearch]) -> LineSearch:
    return min(searches, key=lambda search: search.failure)


def _parameter_axis(family: AgentFamily, resolved: ResolvedEnv, start: float = 0.0) -> SearchAxis:
    scale = family.scale(resolved)
    positions = scale.positions()
    lock_in = (
        0.0 if scale.parameter.limits else resolved.setting.horizon * _least_wrong_gap(resolved)
    )
    return SearchAxis(
        positions, lambda point: (resolved, scale.at(positions[point])), start, lock_in=lock_in
    )


def _least_wrong_gap(resolved: ResolvedEnv) -> float:
    """Return the smallest gap of an arm that would be a wrong answer.

    It is zero if the means are unknown, or if every arm is within the tolerance.
    """
    if (merits := resolved.setting.instance._merits()) is None:
        return 0.0
    gaps = merits.max() - merits
    return min(gaps[gaps > resolved.setting.tolerance], default=0.0)
