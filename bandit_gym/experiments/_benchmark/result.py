"""A benchmark's results: the runs that were played, beside those that ship."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd

from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Detail, Document, as_text
from bandit_gym._workers import RunOptions
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._benchmark import built_in
from bandit_gym.experiments._benchmark.scorecard import scorecard
from bandit_gym.experiments._benchmark.suites import SUITES, read_suite
from bandit_gym.experiments._cases import case_folders
from bandit_gym.experiments._results import Results, run_notes
from bandit_gym.experiments._run import load_run
from bandit_gym.experiments._scores.board import Board
from bandit_gym.experiments._scores.entry import Entry, Role, entries_of
from bandit_gym.experiments._scores.equal_split import EqualSplit
from bandit_gym.experiments._study import Study
from bandit_gym.experiments._study_file import Key


@dataclass
class Record:
    """What a benchmark was asked to play, as its manifest holds it. Each dict is by suite.

    Attributes:
        cases: each case as [instance, horizon].
        agents: by name, its `family`, `swept`, `role`, and `refusals` as [instance, horizon, why].
        doubts: warnings about its envs and agents.
    """

    cases: JsonDict = field(default_factory=dict)
    agents: JsonDict = field(default_factory=dict)
    doubts: JsonDict = field(default_factory=dict)

    def add(
        self,
        suite: str,
        cases: Sequence[Key],
        players: Sequence[NamedAgent],
        roles: Mapping[str, Role],
        refusals: Mapping[str, Mapping[Key, str]],
    ) -> None:
        """Record a suite. An agent that is not in `roles` is the user's."""
        self.cases[suite] = list(map(list, cases))
        self.agents[suite] = {
            each.name: {
                "family": each.family,
                "swept": each.swept,
                "role": str(roles.get(each.name, Role.OWN)),
                "refusals": [[*case, why] for case, why in refusals[each.name].items()],
            }
            for each in players
        }

    def added_to(self, stored: JsonDict) -> JsonDict:
        """Return what a manifest is to hold, given what earlier calls left in it."""
        old = Record(**stored)
        agents = {suite: old.agents.get(suite, {}) | new for suite, new in self.agents.items()}
        doubts = {suite: new or old.doubts.get(suite, []) for suite, new in self.doubts.items()}
        return asdict(Record(old.cases | self.cases, old.agents | agents, old.doubts | doubts))


class Benchmark(Study):
    """The `Study` that `benchmark` returns."""

    def __init__(
        self,
        results: dict[Key, Results],
        record: Record,
        envs: Mapping[Key, ResolvedEnv | Path],
        run_options: RunOptions | None = None,
        equal_split_names: Collection[str] = (),
    ) -> None:
        super().__init__(results)
        self._record, self._equal_split_names = record, equal_split_names
        self._doubts = [text for texts in record.doubts.values() for text in texts]
        self._equal_split = EqualSplit(results, envs, run_options)
        self._drifts = {
            case
            for case, env in envs.items()
            if isinstance(env, ResolvedEnv) and env.setting.instance._drifts
        }

    def summary(self) -> pd.DataFrame:
        if not self.results:
            raise ValueError("no agent was run; for the built-in ones, use scores(by_case=True)")
        return super().summary()

    def _boards(self) -> list[Board]:
        return self._every_board

    @functools.cached_property
    def _every_board(self) -> list[Board]:
        assert self._equal_split
        boards, drifting = [], self._drifts | self._drifting()
        for suite, listed in self._record.cases.items():
            cases = [(instance, horizon) for instance, horizon in listed]
            entries = self._played(suite, cases)
            if suite in SUITES:
                entries = built_in.beside(entries, suite)
            boards.append(Board(suite, cases, entries, self._equal_split, drifting))
        return boards

    def _played(self, suite: str, cases: Sequence[Key]) -> list[Entry]:
        runs = {case: self.results[case] for case in cases if case in self.results}
        played, entries = entries_of(runs, self._equal_split_names), []
        for name, agent in self._record.agents[suite].items():
            entry = played.get(name) or Entry(name, agent["family"], agent["swept"])
            entry.role = Role(agent["role"])
            entry.refusals = {(instance, t): why for instance, t, why in agent["refusals"]}
            entries.append(entry)
        return entries

    def _document(self, detail: Detail) -> Document:
        return scorecard(self._boards(), detail, self._doubts, run_notes(self.results.values()))

    def __repr__(self) -> str:
        return as_text(self._document(Detail()))


def load_benchmark(path: Path, manifest: JsonDict) -> Study:
    record, folders = Record(**manifest.get("benchmark", {})), case_folders(path, manifest)
    if not record.cases:
        raise ValueError("no trials are stored yet; repeat the call to resume")
    envs: dict[Key, ResolvedEnv | Path] = dict(folders)
    for suite in set(record.cases) & set(SUITES):
        envs |= read_suite(suite).envs
    return Benchmark({key: load_run(folder) for key, folder in folders.items()}, record, envs)
