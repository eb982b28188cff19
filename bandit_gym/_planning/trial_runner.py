"""The planner's trials: the search's on one seed, and each confirmation's on another."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bandit_gym._core import checks, statistics
from bandit_gym._engine import ResolvedEnv
from bandit_gym._planning.result import CONFIRMED, UNCONFIRMED, UNDECIDED
from bandit_gym._planning.trial_budget import CONFIRMATION_LEVEL
from bandit_gym._store import Folder
from bandit_gym._workers import RunOptions
from bandit_gym.agents import RoundRobin, refusal
from bandit_gym.experiments import NamedAgent, Run, named_agents, open_run

_GLANCE = 16  # trials that show whether an equal split's regret varies at all


class Measurement(NamedTuple):
    entry: NamedAgent
    where: ResolvedEnv
    row: dict[str, Any]  # of a plan's table
    shortfalls: np.ndarray  # how far each wrong recommendation was from the best
    attempt: int | None  # at confirming
    caveats: Callable[[], list[str]]  # on its interval for regret


class TrialRunner(contextlib.ExitStack):
    """All settings meet the same rewards in the search, which sharpens comparisons among them."""

    def __init__(self, failure: float, seed: int, resources: RunOptions, folder: Folder) -> None:
        super().__init__()
        self._failure, self._seed = failure, seed
        self._resources, self._folder = resources, folder
        self._runs: dict[str, Run] = {}
        self.searched: dict[tuple[str, int], Measurement] = {}  # by name and horizon

    def _play(
        self,
        purpose: str,
        where: ResolvedEnv,
        entry: NamedAgent,
        trials: int,
        attempt: int | None = None,
    ) -> Measurement:
        name, seed = f"{purpose}-{where.setting.horizon}", self._seed
        if attempt is not None:
            name, seed = f"{name}-{attempt}", (seed + 1 + attempt) % (checks.MAX_SEED + 1)
        if name not in self._runs:
            run = open_run(where, seed, self._resources, self._folder.child(name), traced=0)
            self._runs[name] = self.enter_context(run)
        results = self._runs[name].extend([entry], trials)
        rows, row = results._rows[entry.name], results._points().iloc[0].to_dict()
        shortfalls = rows["simple_regret"][rows["failed"]]
        row["verdict"] = UNDECIDED
        return Measurement(entry, where, row, shortfalls, attempt, results._caveats)

    def search(self, where: ResolvedEnv, entry: NamedAgent, trials: int) -> Measurement:
        known = self.searched.get(key := (entry.name, where.setting.horizon))
        if not known or known.row["trials"] < trials:
            self.searched[key] = self._play("search", where, entry, trials)
        return self.searched[key]

    def confirm(
        self, where: ResolvedEnv, entry: NamedAgent, trials: int, attempt: int
    ) -> Measurement:
        """Valid only because the setting and the number of trials are fixed before any is seen."""
        fresh = self._play("confirm", where, entry, trials, attempt)
        fresh.row.update(
            statistics.failure_columns(len(fresh.shortfalls), trials, CONFIRMATION_LEVEL)
        )
        passed = fresh.row["failure_high"] <= self._failure
        fresh.row["verdict"] = CONFIRMED if passed else UNCONFIRMED
        return fresh

    def equal_split(self, choice: Measurement) -> float | None:
        """The regret of an equal split on the trials that confirmed another agent."""
        (entry,), where = named_agents(RoundRobin()), choice.where
        if type(choice.entry.agent) is RoundRobin or refusal(entry.agent, where.problem):
            return None
        row = self._play("equal-split", where, entry, _GLANCE, choice.attempt).row
        if row["regret_sd"] > abs(row["regret"]) / 200:
            row = self._play("equal-split", where, entry, choice.row["trials"], choice.attempt).row
        return row["regret"]
