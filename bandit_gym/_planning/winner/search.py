"""Finding how many days `advise` needs to name a right winner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bandit_gym._core import statistics
from bandit_gym._core.text import sentence
from bandit_gym._engine import ResolvedEnv, Rows, concatenate
from bandit_gym._hashing import PYTHON, JsonDict
from bandit_gym._inference import Goal
from bandit_gym._live import Routine, require_stateless
from bandit_gym._planning.result import CONFIRMED, MISSES, UNDECIDED
from bandit_gym._planning.winner.job import VerdictJob, routine_for
from bandit_gym._store import (
    REVISION,
    Folder,
    agent_hashes,
    check_stored_agent,
    check_verdict_plan,
    describe_agent,
)
from bandit_gym._workers import RunOptions, schedule
from bandit_gym.agents import refusal
from bandit_gym.experiments import NamedAgent, problem_with

# These numbers are heuristics that trade running time against precision. To show a power of 80%,
# 82.5% of 1,000 trials must succeed, or 85% of 250.
_TRIALS, _UNSCREENED_TRIALS, _PILOT = 1000, 250, 20
_LEAST_MISSES = 20  # run enough trials to expect this many misses at the target power
_BEYOND = 1.25  # run the trials for this many times the days that the pilot needed
_MOST_ROWS = 100  # the most days to keep for an agent's power curve


def followers(
    entries: Sequence[NamedAgent], resolved: ResolvedEnv
) -> tuple[list[NamedAgent], list[str]]:
    """Return the agents that `advise` can use, and a note on each of the others.

    If it can use none of them, raise a `ValueError` with the reason for the first.
    """
    kept, reasons = [], {}
    problem = resolved.problem
    first_day = problem_with(problem, horizon=max(2 * problem.batch_size, problem.n_arms), delay=0)
    for entry in entries:
        try:
            require_stateless(entry.agent)
        except ValueError as error:
            reasons[entry.name] = str(error)
            continue
        if reason := refusal(entry.agent, first_day, resolved.setting.shares):
            reasons[entry.name] = reason
        else:
            kept.append(entry)
    if not kept:
        raise ValueError(next(iter(reasons.values())))
    return kept, [sentence(f"Skipped {name}: {text}") for name, text in reasons.items()]


@dataclass
class VerdictSearch:
    """Simulates each agent until it reaches the target power, or the horizon of `longest`.

    With `fixed`, the user asked about that horizon, so every trial may use all of it.
    """

    longest: ResolvedEnv
    fixed: bool
    goal: Goal
    power: float
    trials: int | None
    seed: int
    run_options: RunOptions
    folder: Folder

    def of(self, entry: NamedAgent) -> JsonDict:
        """Return a dict with the agent's `row` of the plan, and its rows by day under `days`.

        They are read from the folder if it has them, and are otherwise simulated.
        """
        path, agents = self.folder.path, self.folder.manifest.get("agents", {})
        if not path:
            return self._simulate(entry)
        hashes = agent_hashes(entry.agent, self.longest)
        if stored := agents.get(entry.name):
            manifest = self.folder.manifest
            check_stored_agent(path, entry.name, manifest, entry.agent, self.longest, hashes)
            if stored["trials"] == self.trials:
                check_verdict_plan(path, entry.name, stored, lambda: self._simulate(entry))
        if not stored or stored["trials"] != self.trials:
            stored = {"agent": describe_agent(entry.agent), "evidence": hashes, "python": PYTHON}
            stored |= {"revision": REVISION, "trials": self.trials, **self._simulate(entry)}
            self.folder.update(agents=agents | {entry.name: stored})
        return stored

    def _simulate(self, entry: NamedAgent) -> JsonDict:
        routine = routine_for(entry.agent, self.longest.setting, self.goal)
        usual = _TRIALS if routine.is_screened else _UNSCREENED_TRIALS
        trials = self.trials or max(usual, math.ceil(_LEAST_MISSES / (1 - self.power)))
        days = most = self.longest.problem.n_batches
        if not self.fixed:
            pilot = self._play(entry, routine, _PILOT, most)
            is_hopeless = pilot.row(most)["power_high"] < self.power
            if is_hopeless and not (routine.is_screened or self.trials):
                return pilot.findings(self.power)
            days = math.ceil(min(most, _BEYOND * pilot.quantile((1 + self.power) / 2)))
        while True:
            outcomes = self._play(entry, routine, trials, days)
            if days == most or outcomes.first_day(self.power):
                return outcomes.findings(self.power)
            days = min(most, 2 * days)

    def _play(self, entry: NamedAgent, routine: Routine, trials: int, days: int) -> "Outcomes":
        setting, parts = self.longest.setting.at(days * routine.size), dict[int, Rows]()
        job = VerdictJob.of(entry.name, routine, setting, self.seed)
        schedule(
            [(job, [range(trials)])],
            self.run_options,
            lambda _, start, rows, seconds: parts.update({start: rows}),
        )
        return Outcomes(entry, routine.size, concatenate([parts[k] for k in sorted(parts)]))


class Outcomes:
    """How one agent's trials ended, as rows of a plan. Days count from 1."""

    def __init__(self, entry: NamedAgent, size: int, rows: Rows) -> None:
        self._entry, self._size, self._regrets = entry, size, rows["curve"]
        self._trials, self._last = self._regrets.shape
        days = np.where(rows["capped"], np.inf, rows["pulls"] // size)
        self._right = np.sort(np.where(rows["failed"], np.inf, days))
        self._wrong = days[rows["failed"]]

    def quantile(self, share: float) -> float:
        """Return the day by which `share` of the trials have a right winner, or infinity."""
        return float(self._right[math.ceil(share * self._trials) - 1])

    def _power(self, day: int) -> dict[str, float]:
        named = int(self._right.searchsorted(day, "right"))
        low, high = statistics.binomial_interval(named, self._trials)
        return {"power": named / self._trials, "power_low": low, "power_high": high}

    def first_day(self, power: float) -> int | None:
        """Return the first day on which the interval for power lies at or above `power`, if any.

        That day is an order statistic whose rank is fixed in advance, so it needs no confirmation
        on fresh trials.
        """
        days = np.unique(self._right[np.isfinite(self._right)]).astype(int).tolist()
        return next((day for day in days if self._power(day)["power_low"] >= power), None)

    def row(self, day: int) -> JsonDict:
        """Return the plan's row for these trials, as if they had been stopped after `day`."""
        median = self.quantile(0.5)
        return {
            "agent": self._entry.family,
            "parameters": self._entry.swept,
            "horizon": day * self._size,
            "days": day,
            "median_days": int(median) if math.isfinite(median) else None,
            "trials": self._trials,
            **self._power(day),
            **statistics.describe_mean("regret", self._regrets[:, day - 1]),
            **statistics.failure_columns(int((self._wrong <= day).sum()), self._trials),
        }

    def findings(self, power: float) -> JsonDict:
        planned = self.first_day(power) or self._last
        kept = np.geomspace(1, self._last, _MOST_ROWS).round().astype(int).tolist()
        days = range(1, self._last + 1) if self._last <= _MOST_ROWS else sorted({*kept, planned})
        rows = {day: (row := self.row(day)) | {"verdict": _judged(row, power)} for day in days}
        return {"row": rows[planned], "days": list(rows.values())}


def _judged(row: JsonDict, power: float) -> str:
    if row["power_low"] >= power:
        return CONFIRMED
    return MISSES if row["power_high"] < power else UNDECIDED
