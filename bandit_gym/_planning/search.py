"""The planner's two questions: the least regret on a budget, and each agent's least horizon."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._engine import ResolvedEnv
from bandit_gym._planning.line_search import LineSearch, race
from bandit_gym._planning.result import CONFIRMED
from bandit_gym._planning.search_axis import SearchAxis
from bandit_gym._planning.trial_budget import ATTEMPTS, TrialBudget
from bandit_gym._planning.trial_runner import Measurement, TrialRunner
from bandit_gym.agents import RoundRobin, refusal
from bandit_gym.experiments import STRIDE, AgentFamily, NamedAgent, changed

# The share of a cost that a race may leave on the table.
_EXACTING = 0.02  # for an equal split's horizon
_FINE = 0.04  # for an answer
_FAIR, _ROUGH = 0.15, 0.3  # for other agents' horizons, up to _SHORT pulls and beyond
_SHORT = 20_000
_HORIZON_STEP = 1.01
_TELLING_FAILURES = 20  # enough to find the floor of a knob's flat valley


class Search:
    def __init__(
        self, longest: ResolvedEnv, failure: float, trials: int | None, runner: TrialRunner
    ) -> None:
        self._longest, self._failure, self._trials, self._runner = longest, failure, trials, runner
        self._at = functools.cache(longest.at)

    def least_regret(self, families: Sequence[AgentFamily]) -> list[Measurement]:
        """Every setting that was tried; at most one is confirmed."""
        where, searches = self._longest, []
        for family in families:
            if family.parameter:
                searches.append(
                    self._line_search(_parameter_axis(family, where), family.members[0])
                )
            else:
                searches += [
                    self._line_search(SearchAxis.single(where, e), e) for e in family.members
                ]
        fresh = self._confirm(searches, _FINE)
        return list({m.entry.name: m for m in [*self._runner.searched.values(), *fresh]}.values())

    def least_horizons(self, families: Sequence[AgentFamily]) -> list[Measurement]:
        """One for each family: confirmed, or else the nearest that it came."""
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
        """The answer is worth a narrow margin, as is the equal split that it is weighed against."""
        near = min(searches, key=lambda search: search.promise).closest
        equal = type(near.entry.agent) is RoundRobin
        ceiling = 3 if equal else 1 if leads or near.where.problem.horizon <= _SHORT else 0
        for search in searches:
            search.allow(search.budget.at(near.where.problem, ceiling))
        fresh = self._confirm(searches, _EXACTING if equal else _FINE if leads else _ROUGH)
        return fresh[-1] if fresh else _safest(searches).closest

    def _line_search(self, axis: SearchAxis, like: NamedAgent, safest: bool = False) -> LineSearch:
        budget = TrialBudget.allowed(self._failure, self._trials, like.agent, self._longest)
        return LineSearch(axis, budget, self._runner, safest)

    def _confirm(self, searches: list[LineSearch], slack: float) -> list[Measurement]:
        """The attempts, of which only the last can have succeeded."""
        fresh: list[Measurement] = []
        while len(fresh) < ATTEMPTS and (
            search := race(searches, slack) or self._long_shot(searches)
        ):
            fresh.append(search.confirm(len(fresh)))
            if fresh[-1].row["verdict"] == CONFIRMED:
                break
            search.reject(fresh[-1])
        return fresh

    def _long_shot(self, searches: list[LineSearch]) -> LineSearch | None:
        """Where nothing has a margin, what seems to meet the target still gets its chance."""
        left = [
            search for search in searches if not search.rejected and search.failure < self._failure
        ]
        return _safest(left) if left else None

    def _horizon_searches(self, family: AgentFamily, start: float) -> list[LineSearch]:
        if not family.parameter:
            return [self._by_horizon(_always(entry), start) for entry in family.members]
        scout = self._by_horizon(lambda where: family.scale(where).at(STRIDE), start)
        while not scout.steady:
            scout.advance()
        near, _ = scout.axis.setting(scout.choice)
        scale, position = family.scale(near), self._valley(family, near)

        def member(where: ResolvedEnv) -> NamedAgent:
            # At its safest a knob balances two errors, whose exponents both grow with the horizon.
            growth = 1 if scale.parameter.limits else where.setting.horizon / near.setting.horizon
            return scale.at(position + math.log(growth))

        return [self._by_horizon(member, math.log(near.setting.horizon))]

    def _valley(self, family: AgentFamily, where: ResolvedEnv) -> float:
        """The position at which the family's knob fails least."""
        search = self._line_search(
            _parameter_axis(family, where, STRIDE), family.members[0], safest=True
        )
        while not search.steady or (
            search.trials < search.budget.enough
            and search.trials * search.failure < _TELLING_FAILURES
        ):
            search.advance()
        return search.axis.positions[search.choice]

    @functools.cached_property
    def _problems(self) -> list[Problem]:
        """The env at round numbers of whole batches, about 1% apart."""
        problem = self._longest.problem
        steps = range(math.ceil(math.log(problem.n_batches, _HORIZON_STEP)))
        pulls = {int(float(f"{_HORIZON_STEP**step:.3g}")) * problem.batch_size for step in steps}
        shorter = sorted(
            horizon for horizon in pulls if problem.n_arms <= horizon < problem.horizon
        )
        return [*(changed(problem, horizon=horizon) for horizon in shorter), problem]

    def _by_horizon(self, member: Callable[[ResolvedEnv], NamedAgent], start: float) -> LineSearch:
        like = member(self._longest)
        horizons = [each.horizon for each in self._problems if not refusal(like.agent, each)]

        def setting(point: int) -> tuple[ResolvedEnv, NamedAgent]:
            where = self._at(horizons[point])
            return where, member(where)

        return self._line_search(
            SearchAxis(np.log(horizons), setting, start, by_horizon=True), like
        )


def _always(entry: NamedAgent) -> Callable[[ResolvedEnv], NamedAgent]:
    return lambda _: entry


def _safest(searches: Sequence[LineSearch]) -> LineSearch:
    return min(searches, key=lambda search: search.failure)


def _parameter_axis(family: AgentFamily, where: ResolvedEnv, start: float = 0.0) -> SearchAxis:
    scale = family.scale(where)
    positions = scale.positions()
    lock_in = 0.0 if scale.parameter.limits else where.setting.horizon * _least_wrong_gap(where)
    return SearchAxis(
        positions, lambda point: (where, scale.at(positions[point])), start, lock_in=lock_in
    )


def _least_wrong_gap(where: ResolvedEnv) -> float:
    """Zero if it is unknown, or if no arm is wrong."""
    if (merits := where.setting.instance._merits()) is None:
        return 0.0
    gaps = merits.max() - merits
    return min(gaps[gaps > where.setting.tolerance], default=0.0)
