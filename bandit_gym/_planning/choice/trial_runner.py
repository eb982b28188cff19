"""Running the planner's trials. The search uses one seed, and each confirmation a new one."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bandit_gym._core import checks, statistics
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict
from bandit_gym._planning.choice.trial_budget import CONFIRMATION_LEVEL
from bandit_gym._planning.result import CONFIRMED, UNCONFIRMED, UNDECIDED
from bandit_gym._store import Folder
from bandit_gym._workers import RunOptions
from bandit_gym.agents import RoundRobin, refusal
from bandit_gym.experiments import NamedAgent, Run, named_agents, open_run

_FEW = 16  # enough trials to show whether an equal split's regret varies at all


class Measurement(NamedTuple):
    """What some trials showed of one agent on one env."""

    entry: NamedAgent
    resolved: ResolvedEnv
    row: JsonDict  # its row in a plan's table
    shortfalls: np.ndarray  # how far each wrong recommendation was from the best
    attempt: int | None  # which attempt at confirmation this was, or None for the search
    caveats: Callable[[], list[str]]  # gives any caveats on the interval for regret
    pulls: float  # the mean of a trial, which is under the horizon if the agent stopped early


class TrialRunner(contextlib.ExitStack):
    """Runs the trials that measure settings.

    During the search every setting meets the same rewards, which makes comparisons more precise.
    """

    def __init__(self, failure: float, seed: int, run_options: RunOptions, folder: Folder) -> None:
        super().__init__()
        self._failure, self._seed = failure, seed
        self._run_options, self._folder = run_options, folder
        self._runs: dict[str, Run] = {}
        self.searched: dict[tuple[str, int], Measurement] = {}  # by name and horizon

    def _play(
        self,
        purpose: str,
        resolved: ResolvedEnv,
        entry: NamedAgent,
        trials: int,
        attempt: int | None = None,
    ) -> Measurement:
        name, seed = f"{purpose}-{resolved.setting.horizon}", self._seed
        if attempt is not None:
            name, seed = f"{name}-{attempt}", (seed + 1 + attempt) % (checks.MAX_SEED + 1)
        if name not in self._runs:
            run = open_run(resolved, seed, self._run_options, self._folder.child(name), traced=0)
            self._runs[name] = self.enter_context(run)
        results = self._runs[name].extend([entry], trials)
        rows = results._rows[entry.name]
        row = {str(name): value for name, value in results._points().iloc[0].to_dict().items()}
        shortfalls = rows["simple_regret"][rows["failed"]]
        row["verdict"] = UNDECIDED
        pulls = float(rows["pulls"].mean())
        return Measurement(entry, resolved, row, shortfalls, attempt, results._caveats, pulls)

    def search(self, resolved: ResolvedEnv, entry: NamedAgent, trials: int) -> Measurement:
        known = self.searched.get(key := (entry.name, resolved.setting.horizon))
        if not known or known.row["trials"] < trials:
            self.searched[key] = self._play("search", resolved, entry, trials)
        return self.searched[key]

    def confirm(
        self, resolved: ResolvedEnv, entry: NamedAgent, trials: int, attempt: int
    ) -> Measurement:
        """Judge a setting on fresh trials, whose number must be fixed before any is seen."""
        fresh = self._play("confirm", resolved, entry, trials, attempt)
        fresh.row.update(
            statistics.failure_columns(len(fresh.shortfalls), trials, CONFIRMATION_LEVEL)
        )
        passed = fresh.row["failure_high"] <= self._failure
        fresh.row["verdict"] = CONFIRMED if passed else UNCONFIRMED
        return fresh

    def equal_split(self, choice: Measurement) -> float | None:
        """Return the regret of an equal split, on the trials that confirmed `choice`.

        It is None if the choice is itself the equal split, or an equal split does not suit the
        problem.
        """
        (entry,), resolved = named_agents(RoundRobin()), choice.resolved
        if type(choice.entry.agent) is RoundRobin or refusal(entry.agent, resolved.problem):
            return None
        row = self._play("equal-split", resolved, entry, _FEW, choice.attempt).row
        if row["regret_sd"] > abs(row["regret"]) / 200:
            row = self._play(
                "equal-split", resolved, entry, choice.row["trials"], choice.attempt
            ).row
        return row["regret"]
