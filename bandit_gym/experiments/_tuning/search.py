"""The planner's two questions: the least regret on a budget, and each agent's least horizon."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._engine.target import Target
from bandit_gym.agents import RoundRobin
from bandit_gym.agents._base.resolving import refusal
from bandit_gym.experiments._answer import CONFIRMED
from bandit_gym.experiments._entries import Entry
from bandit_gym.experiments._tuning.bench import Bench, Measurement
from bandit_gym.experiments._tuning.climb import Climb, race
from bandit_gym.experiments._tuning.effort import ATTEMPTS, Effort
from bandit_gym.experiments._tuning.families import Family, changed
from bandit_gym.experiments._tuning.knobs import STRIDE
from bandit_gym.experiments._tuning.ladder import Ladder

# The share of a cost that a race may leave on the table.
_EXACTING = 0.02  # for an equal split's horizon
_FINE = 0.04  # for an answer
_FAIR, _ROUGH = 0.15, 0.3  # for other agents' horizons, up to _SHORT pulls and beyond
_SHORT = 20_000
_HORIZON_STEP = 1.01
_TELLING_FAILURES = 20  # enough to find the floor of a knob's flat valley


class Search:
    def __init__(self, longest: Target, failure: float, trials: int | None, bench: Bench) -> None:
        self._longest, self._failure, self._trials, self._bench = longest, failure, trials, bench
        self._at = functools.cache(longest.at)

    def least_regret(self, families: Sequence[Family]) -> list[Measurement]:
        """Every setting that was tried; at most one is confirmed."""
        where, climbs = self._longest, []
        for family in families:
            if family.knob:
                climbs.append(self._climb(_knob_ladder(family, where), family.members[0]))
            else:
                climbs += [self._climb(Ladder.single(where, e), e) for e in family.members]
        fresh = self._confirm(climbs, _FINE)
        return list({m.entry.name: m for m in [*self._bench.searched.values(), *fresh]}.values())

    def least_horizons(self, families: Sequence[Family]) -> list[Measurement]:
        """One for each family: confirmed, or else the nearest that it came."""
        groups, found, start = [], [], 0.0
        for family in families:
            groups.append(self._horizon_climbs(family, start))
            climb = race(groups[-1], _ROUGH)
            if climb and climb.cost <= _SHORT:
                climb = race(groups[-1], _FAIR)
            if climb:
                found.append(climb)
                start = math.log(climb.cost)
        least = min((climb.cost for climb in found), default=0)
        leaders = {climb for climb in found if climb.cost == least}
        return [self._least_horizon(each, not leaders.isdisjoint(each)) for each in groups]

    def _least_horizon(self, climbs: list[Climb], leads: bool) -> Measurement:
        """The answer is worth a narrow margin, as is the equal split that it is weighed against."""
        near = min(climbs, key=lambda climb: climb.promise).closest
        equal = type(near.entry.agent) is RoundRobin
        ceiling = 3 if equal else 1 if leads or near.where.problem.horizon <= _SHORT else 0
        for climb in climbs:
            climb.allow(climb.effort.at(near.where.problem, ceiling))
        fresh = self._confirm(climbs, _EXACTING if equal else _FINE if leads else _ROUGH)
        return fresh[-1] if fresh else _safest(climbs).closest

    def _climb(self, ladder: Ladder, like: Entry, safest: bool = False) -> Climb:
        effort = Effort.allowed(self._failure, self._trials, like.agent, self._longest)
        return Climb(ladder, effort, self._bench, safest)

    def _confirm(self, climbs: list[Climb], slack: float) -> list[Measurement]:
        """The attempts, of which only the last can have succeeded."""
        fresh: list[Measurement] = []
        while len(fresh) < ATTEMPTS and (climb := race(climbs, slack) or self._long_shot(climbs)):
            fresh.append(climb.confirm(len(fresh)))
            if fresh[-1].row["verdict"] == CONFIRMED:
                break
            climb.reject(fresh[-1])
        return fresh

    def _long_shot(self, climbs: list[Climb]) -> Climb | None:
        """Where nothing has a margin, what seems to meet the target still gets its chance."""
        left = [climb for climb in climbs if not climb.rejected and climb.failure < self._failure]
        return _safest(left) if left else None

    def _horizon_climbs(self, family: Family, start: float) -> list[Climb]:
        if not family.knob:
            return [self._by_horizon(_always(entry), start) for entry in family.members]
        scout = self._by_horizon(lambda where: family.dial(where).at(STRIDE), start)
        while not scout.steady:
            scout.advance()
        near, _ = scout.ladder.setting(scout.choice)
        dial, position = family.dial(near), self._valley(family, near)

        def member(where: Target) -> Entry:
            # At its safest a knob balances two errors, whose exponents both grow with the horizon.
            growth = 1 if dial.knob.limits else where.setting.horizon / near.setting.horizon
            return dial.at(position + math.log(growth))

        return [self._by_horizon(member, math.log(near.setting.horizon))]

    def _valley(self, family: Family, where: Target) -> float:
        """The position at which the family's knob fails least."""
        climb = self._climb(_knob_ladder(family, where, STRIDE), family.members[0], safest=True)
        while not climb.steady or (
            climb.trials < climb.effort.enough and climb.trials * climb.failure < _TELLING_FAILURES
        ):
            climb.advance()
        return climb.ladder.positions[climb.choice]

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

    def _by_horizon(self, member: Callable[[Target], Entry], start: float) -> Climb:
        like = member(self._longest)
        horizons = [each.horizon for each in self._problems if not refusal(like.agent, each)]

        def setting(rung: int) -> tuple[Target, Entry]:
            where = self._at(horizons[rung])
            return where, member(where)

        return self._climb(Ladder(np.log(horizons), setting, start, by_horizon=True), like)


def _always(entry: Entry) -> Callable[[Target], Entry]:
    return lambda _: entry


def _safest(climbs: Sequence[Climb]) -> Climb:
    return min(climbs, key=lambda climb: climb.failure)


def _knob_ladder(family: Family, where: Target, start: float = 0.0) -> Ladder:
    dial = family.dial(where)
    positions = dial.positions()
    lock_in = 0.0 if dial.knob.limits else where.setting.horizon * _least_wrong_gap(where)
    return Ladder(positions, lambda rung: (where, dial.at(positions[rung])), start, lock_in=lock_in)


def _least_wrong_gap(where: Target) -> float:
    """Zero if it is unknown, or if no arm is wrong."""
    if (merits := where.setting.instance._merits()) is None:
        return 0.0
    gaps = merits.max() - merits
    return min(gaps[gaps > where.setting.tolerance], default=0.0)
