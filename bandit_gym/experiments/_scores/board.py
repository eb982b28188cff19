"""The scores of some agents over some cases."""

import functools
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from bandit_gym._core.statistics import non_dominated
from bandit_gym._presentation import counted, listed, percent
from bandit_gym.experiments._scores.entry import Entry, Role
from bandit_gym.experiments._scores.equal_split import EqualSplit
from bandit_gym.experiments._scores.tally import (
    MEASURES,
    ROUNDING,
    LogRatio,
    Tally,
    log_ratios,
    shared_ends,
)
from bandit_gym.experiments._study_file import Key

# With fewer trials, too few fail for the intervals to hold. Simulations of their coverage set this.
FEWEST_TRIALS = 100
# With fewer failures than this, the half failure that is added makes over a tenth of a rate.
_FEWEST_FAILURES = 5
# Regret ends at an early stop, so an agent that stopped at once would rank first. To be ranked, it
# must use this share of every horizon, on average. The share is a heuristic.
_LEAST_SHARE = 0.9


class Board:
    """Some agents' results on some cases, and their scores.

    Attributes:
        name: the suite's, or "" for a study.
        cases: each one's label, by its instance and horizon.
        entries: by the agent's name.
        drifting: the cases whose regret is the dynamic one.
    """

    def __init__(
        self,
        name: str,
        cases: Sequence[Key],
        entries: Sequence[Entry],
        equal_split: EqualSplit,
        drifting: Collection[Key],
    ) -> None:
        horizons = Counter(instance for instance, _ in cases)
        self.cases = {
            (instance, horizon): f"{instance}, T = {horizon:,}"
            if horizons[instance] > 1
            else instance
            for instance, horizon in cases
        }
        self.name, self.drifting = name, drifting
        self.entries = {entry.name: entry for entry in entries}
        self._equal_split = equal_split

    def only(self, case: Key) -> "Board":
        entries = list(self.entries.values())
        return Board(self.name, [case], entries, self._equal_split, self.drifting)

    @functools.cached_property
    def points(self) -> pd.DataFrame:
        """Each agent's own regret and failure on each case that it played. They need no unit."""
        return pd.DataFrame(
            {
                "instance": case[0],
                "horizon": case[1],
                "case": label,
                "dynamic": case in self.drifting,
            }
            | _names(entry)
            | entry.tallies[case].summary()
            for case, label in self.cases.items()
            for entry in self.entries.values()
            if case in entry.tallies
        )

    @functools.cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each agent, best first, as `Study.scores` describes them."""
        table = pd.DataFrame(map(self._row, self.entries.values())).set_index("agent")
        regret, failure = np.log(table[["regret", "failure"]].to_numpy()).T
        table["pareto"] = ~np.isnan(regret) & non_dominated(regret, failure, ROUNDING)
        is_ranked = (table["kind"] != Role.SWEPT) & (table["note"] == "")
        logs = np.log(table["overall"].where(is_ranked).to_numpy())
        ranks = 1 + (logs[None, :] < logs[:, None] - ROUNDING).sum(axis=1)
        table["rank"] = pd.Series(ranks, table.index, "Int64").mask(np.isnan(logs))
        last = ["pareto", "rank", "trials", "kind", "family", "parameters", "note"]
        order = [*table.columns.difference(last, sort=False), *last]
        return table[order].sort_values(["overall", "rank"], kind="stable")

    @functools.cached_property
    def rarely_failed(self) -> list[Key]:
        """The cases on which an equal split fails too seldom for its rate to be measured."""
        if (most := max(map(self._played, self.entries.values()), default=0)) < FEWEST_TRIALS:
            return []
        return [c for c in self.cases if self._unit(c, most).failures.sum() < _FEWEST_FAILURES]

    @functools.cached_property
    def cut_at(self) -> int | None:
        """The number of trials to which every agent is cut, if any.

        Where an equal split rarely fails, the unit of failure shrinks as trials are added. So
        scores from different numbers of trials could not share a ranking.
        """
        ranked = [x for x in self.entries.values() if self._played(x) >= FEWEST_TRIALS]
        if len(set(map(self._played, ranked))) < 2 or not self.rarely_failed:
            return None
        return int(shared_ends([x.tallies[case] for x in ranked for case in self.cases])[-1])

    def compare(self, first: str, second: str) -> dict[str, LogRatio]:
        """Return the ratios of one scored agent to another, on the trials that both played."""
        return log_ratios(*(self._tallies(self.entries[name]) for name in (first, second)))

    def _tallies(self, entry: Entry) -> list[Tally]:
        return [entry.tallies[case].first(self._trials(entry)) for case in self.cases]

    def _played(self, entry: Entry) -> int:
        """Return the number of trials that an agent has on every case."""
        return min(entry.tallies[c].trials if c in entry.tallies else 0 for c in self.cases)

    def _trials(self, entry: Entry) -> int:
        return min(self._played(entry), self.cut_at or self._played(entry))

    def _row(self, entry: Entry) -> dict[str, object]:
        ratios = dict.fromkeys(MEASURES, LogRatio(np.nan, np.nan))
        if trials := self._trials(entry):
            units = [self._unit(case, trials) for case in self.cases]
        if not (note := self._why_no_score(entry)):
            exactly_1 = dict.fromkeys(MEASURES, LogRatio(0.0, 0.0))
            ratios = exactly_1 if entry.is_equal_split else log_ratios(self._tallies(entry), units)
        row: dict[str, object] = {**_names(entry), "trials": trials}
        row["note"] = note or self._why_no_rank(entry)
        for name, (value, half) in ratios.items():
            figures = np.exp([value, value - half, value + half])
            row |= zip((name, f"{name}_low", f"{name}_high"), figures, strict=True)
        return row

    def _unit(self, case: Key, trials: int) -> Tally:
        splits = [entry for entry in self.entries.values() if entry.is_equal_split]
        known = [entry.tallies[case] for entry in splits if case in entry.tallies]
        unit = self._equal_split.on(case, trials, known)
        if not _has_regret(unit):
            raise no_regret_error(self.cases[case])
        return unit

    def quoted(self, cases: Sequence[Key]) -> str:
        """Name some cases, for a sentence that denies something of them."""
        if len(cases) == len(self.cases) > 1:
            return "any case"
        return listed([f'"{self.cases[case]}"' for case in cases])

    def share_pulled(self, entry: Entry) -> float:
        """Return the least share of any case's horizon that an agent uses, on average."""
        played = (entry.tallies[case] for case in self.cases if case in entry.tallies)
        return min((tally.share_pulled for tally in played), default=1.0)

    def _why_no_rank(self, entry: Entry) -> str:
        if (trials := self._trials(entry)) < FEWEST_TRIALS:
            return (
                f"played {counted(trials, 'trial')} a case, which is too few to rank or to trust "
                f"the intervals; play at least {FEWEST_TRIALS}"
            )
        if (share := self.share_pulled(entry)) < _LEAST_SHARE:
            return (
                f"stops early, after as little as {percent(share)} of a horizon, and its regret "
                "ends there"
            )
        return ""

    def _why_no_score(self, entry: Entry) -> str:
        if refused := [case for case in self.cases if case in entry.refusals]:
            return f"does not play {self.quoted(refused)}: {entry.refusals[refused[0]]}"
        if lacking := [case for case in self.cases if case not in entry.tallies]:
            return f"has no trials on {self.quoted(lacking)}"
        if free := [case for case in self.cases if not _has_regret(entry.tallies[case])]:
            return f"has no positive regret on {self.quoted(free)}, which a geometric mean needs"
        return ""


def no_regret_error(case: str) -> ValueError:
    return ValueError(
        f"an equal split has no regret on {case!r}, so there is none to divide by; scores need "
        "arms that differ, so leave that instance out"
    )


def _names(entry: Entry) -> dict[str, str]:
    kind = str(entry.role)
    return {"agent": entry.name, "family": entry.family, "parameters": entry.swept, "kind": kind}


def _has_regret(tally: Tally) -> bool:
    """Whether the mean regret is above 0, and clearly so where some trials' regret is below it."""
    if tally.regret.min() >= 0 or len(tally.ends) < 2:
        return bool(tally.regret.sum() > 0)
    return tally.summary()["regret_low"] > 0
