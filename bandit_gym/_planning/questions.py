"""The two questions that `plan` answers. Each checks its arguments before any trial is run."""

from typing import NamedTuple

import pandas as pd

from bandit_gym._core import checks, statistics
from bandit_gym._core.tolerance import from_percent
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict
from bandit_gym._inference import Goal
from bandit_gym._planning import notes
from bandit_gym._planning.choice.search import Planner
from bandit_gym._planning.choice.trial_budget import CONFIRMATION_LEVEL, least_trials
from bandit_gym._planning.choice.trial_runner import Measurement, TrialRunner
from bandit_gym._planning.pilot_reading import reading_of
from bandit_gym._planning.result import CONFIRMED, judged
from bandit_gym._planning.winner.compiling import compile_agents
from bandit_gym._planning.winner.job import routine_for
from bandit_gym._planning.winner.search import VerdictSearch, followers
from bandit_gym._store import Folder
from bandit_gym._workers import RunOptions
from bandit_gym.agents import _BUILT_IN, RoundRobin, ThompsonSampling, TopTwoThompson
from bandit_gym.experiments import (
    FAST_AGENTS,
    STOCHASTIC_AGENTS,
    AgentFamily,
    Agents,
    edge_notes,
    families,
    named_agents,
)


class Answer(NamedTuple):
    table: list[JsonDict]
    search: list[JsonDict]
    facts: JsonDict  # everything in the answer other than its rows


class ForChoice:
    """The question of what to run so that the probability of a wrong choice meets `failure`."""

    def __init__(
        self,
        agents: Agents | None,
        resolved: ResolvedEnv,
        fixed: bool,
        failure: float,
        trials: int | None,
    ) -> None:
        self._failure = checks.number("failure", failure, 100 / checks.MAX_TRIALS, 1, "[)")
        least = least_trials(self._failure, CONFIRMATION_LEVEL)
        self._trials = _checked_trials(trials, least, f"a failure of {failure:g}")
        defaults, self._fixed = STOCHASTIC_AGENTS if fixed else FAST_AGENTS, fixed
        self._families, self._skipped = families(agents, resolved, defaults)
        self.entries = [entry for family in self._families for entry in family.members]
        self.target: JsonDict = {"failure": self._failure}

    def answer(
        self, resolved: ResolvedEnv, seed: int, run_options: RunOptions, folder: Folder
    ) -> Answer:
        with TrialRunner(self._failure, seed, run_options, folder) as runner:
            search = Planner(resolved, self._failure, self._trials, runner)
            find = search.least_regret if self._fixed else search.least_horizons
            table = find(self._families)
            facts = _explain(table, self._families, runner, self._failure)
        facts["notes"] += self._skipped
        if resolved.setting.instance.adversarial:
            facts["needs_budget"] = True
        rows = judged(pd.DataFrame([each.row for each in table]), self._failure)
        records = [{str(k): value for k, value in row.items()} for row in rows.to_dict("records")]
        return Answer(records, [each.row for each in runner.searched.values()], facts)


class ForVerdict:
    """The question of how many days `advise` needs to name a right winner, at a given `power`."""

    def __init__(
        self,
        agents: Agents | None,
        resolved: ResolvedEnv,
        fixed: bool,
        goal: Goal,
        power: float | str,
        trials: int | None,
    ) -> None:
        self._goal, self._fixed = goal, fixed
        name = "power (a fraction, such as 0.8)"
        self._power = checks.number(name, from_percent("power", power), 0, 0.999, "(]")
        least = least_trials(1 - self._power, statistics.LEVEL)
        self._trials = _checked_trials(trials, least, f"a power of {self._power:g}")
        agents = [RoundRobin, TopTwoThompson, ThompsonSampling] if agents is None else agents
        self.entries, self._skipped = followers(named_agents(agents, defaults=True), resolved)
        self.target: JsonDict = {"until": "winner", "power": self._power, "control": goal.control}
        self.target["failure"] = round(goal.alpha, 12)

    def answer(
        self, resolved: ResolvedEnv, seed: int, run_options: RunOptions, folder: Folder
    ) -> Answer:
        target = self._goal, self._power, self._trials
        search = VerdictSearch(resolved, self._fixed, *target, seed, run_options, folder)
        stored = folder.manifest.get("agents", {})
        compile_agents(
            [x for x in self.entries if x.name not in stored], resolved.setting, run_options
        )
        found = [search.of(entry) for entry in self.entries]
        table = [each["row"] for each in found]
        best = min(range(len(table)), key=lambda k: _cost(table[k]))
        agent = self.entries[best].agent
        routine = routine_for(agent, resolved.setting, self._goal)
        facts: JsonDict = {
            "agent": repr(agent) if type(agent) in _BUILT_IN.values() else "your_agent",
            "advise": notes.advise_arguments(routine, resolved.setting) | reading_of(resolved),
            "notes": self._skipped,
            "means_vary": resolved.setting.instance.means is None,
        }
        return Answer(table, [row for each in found for row in each["days"]], facts)


def _cost(row: JsonDict) -> tuple[bool, int, float]:
    return row["verdict"] != CONFIRMED, row["horizon"], row["regret"]


def _checked_trials(trials: int | None, least: int, target: str) -> int | None:
    if trials is not None and (trials := checks.trial_count(trials)) < least:
        raise ValueError(f"confirming {target} takes at least {least:,} trials")
    return trials


def _explain(
    table: list[Measurement], contenders: list[AgentFamily], runner: TrialRunner, failure: float
) -> JsonDict:
    """Return the facts that go with the table: on the chosen setting, or on the closest one."""
    if confirmed := [each for each in table if each.row["verdict"] == CONFIRMED]:
        best = min(confirmed, key=lambda each: (each.row["horizon"], each.row["regret"]))
        stops = {"mean_pulls": best.pulls} if best.pulls < best.row["horizon"] else {}
        return {
            **stops,
            "build": notes.recipe(best.entry),
            "equal_split": runner.equal_split(best),
            "notes": notes.about_choice(best, contenders),
        }
    safest = min(table, key=lambda each: each.row["failure_high"])
    return {
        "near_tie": notes.near_tie(safest, failure),
        "notes": edge_notes(safest.entry, contenders, "came closest"),
    }
