"""The planner's search: cheap trials to choose a setting, then fresh ones to confirm it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bandit_gym._core import checks, statistics
from bandit_gym._engine.target import Target
from bandit_gym._store.folder import Folder
from bandit_gym._workers.scheduler import Resources
from bandit_gym.experiments._entries import Entry, refusal
from bandit_gym.experiments._run import open_run

Row = dict[str, Any]

CONFIRMED, UNCONFIRMED = "confirmed", "not confirmed on fresh trials"
MISSES, COSTLIER = "misses the target", "more regret"

_ATTEMPTS = 3
CONFIRMATION_LEVEL = 1 - (1 - statistics.LEVEL) / _ATTEMPTS  # 95% over all the attempts
_PILOT = 64
_RESOLUTION = 1.05  # of the smallest horizon


def least_trials(failure: float, level: float) -> int:
    """With fewer, even no failure at all would leave the interval above the target."""
    return math.ceil(math.log((1 - level) / 2) / math.log1p(-failure))


class Search:
    def __init__(
        self, failure: float, trials: int, seed: int, resources: Resources, folder: Folder
    ) -> None:
        self._failure, self._trials, self._seed = failure, trials, seed
        self._resources, self._folder = resources, folder
        self._screening = max(least_trials(failure, statistics.LEVEL), math.ceil(0.3 * trials))
        # The search's own figures, by name and horizon.
        self.measured: dict[tuple[str, int], Row] = {}

    def _race(self, where: Target, entries: Sequence[Entry]) -> Iterator[Entry]:
        """The settings that pass the screening, least regret first, given trials as needed."""
        horizon = where.setting.horizon
        folder = self._folder.child(f"search-{horizon}")
        alive: dict[str, Entry] = {entry.name: entry for entry in entries}
        with open_run(where, self._seed, self._resources, folder, traced=0) as run:

            def measure(chosen: Sequence[Entry], trials: int) -> None:
                rows = run.extend(chosen, trials)._points().to_dict("records")
                for entry, row in zip(chosen, rows, strict=True):
                    hopeless = self._hopeless(row)
                    self.measured[entry.name, horizon] = row | {
                        "verdict": MISSES if hopeless else COSTLIER
                    }
                    if hopeless:
                        del alive[entry.name]

            def promise(name: str) -> float:
                row = self.measured[name, horizon]
                return row["regret" if row["trials"] == self._screening else "regret_low"]

            measure(entries, min(_PILOT, self._screening))
            while alive:
                name = min(alive, key=promise)
                if (so_far := self.measured[name, horizon]["trials"]) == self._screening:
                    yield alive.pop(name)
                else:
                    measure([alive[name]], min(4 * so_far, self._screening))

    def _hopeless(self, row: Row) -> bool:
        failures = round(row["failure"] * row["trials"])
        at_best = statistics.binomial_interval(failures, self._screening)[1]
        return row["failure_low"] > self._failure or at_best > self._failure

    def _confirm(self, where: Target, entry: Entry, attempt: int) -> Row:
        seed = (self._seed + 1 + attempt) % (checks.MAX_SEED + 1)
        folder = self._folder.child(f"confirm-{where.setting.horizon}-{attempt}")
        with open_run(where, seed, self._resources, folder, traced=0) as run:
            row = run.extend([entry], self._trials)._points().to_dict("records")[0]
        failures = round(row["failure"] * self._trials)
        row |= statistics.failure_columns(failures, self._trials, CONFIRMATION_LEVEL)
        return row | {"verdict": CONFIRMED if row["failure_high"] <= self._failure else UNCONFIRMED}

    def least_regret(self, where: Target, entries: Sequence[Entry]) -> list[Row]:
        """A row for every setting; at most one is confirmed."""
        checked: dict[str, Row] = {}
        for attempt, entry in enumerate(self._race(where, entries)):
            checked[entry.name] = row = self._confirm(where, entry, attempt)
            if row["verdict"] == CONFIRMED or attempt + 1 == _ATTEMPTS:
                break
        horizon = where.setting.horizon
        return [checked.get(entry.name) or self.measured[entry.name, horizon] for entry in entries]

    def least_horizon(self, longest: Target, family: Sequence[Entry]) -> Row:
        """Double the horizon until some member of the family passes, bisect, then confirm."""
        most = longest.setting.horizon

        def winner(horizon: int) -> Entry | None:
            where = longest.at(horizon)
            able = [entry for entry in family if not refusal(entry.agent, where.problem)]
            return next(self._race(where, able), None) if able else None

        low, high = longest.problem.n_arms - 1, min(most, longest.problem.n_arms)
        while not (best := winner(high)):
            if high == most:
                rows = [self.measured[entry.name, most] for entry in family]
                return min(rows, key=lambda row: row["failure_high"])
            low, high = high, min(most, 2 * high)
        while high > max(low + 1, low * _RESOLUTION):
            middle = max(low + 1, math.isqrt(low * high))
            if found := winner(middle):
                high, best = middle, found
            else:
                low = middle
        for attempt in range(_ATTEMPTS):
            row = self._confirm(longest.at(high), best, attempt)
            if row["verdict"] == CONFIRMED or high == most:
                break
            high = min(most, math.ceil(1.15 * high))
        return row
