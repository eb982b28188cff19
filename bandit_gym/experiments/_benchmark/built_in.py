"""The built-in agents' settings on a suite, and their results, which ship with the package.

A suite's results are one Parquet file in data/, with a row for each setting and case.
"""

import inspect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bandit_gym._core.problem import Problem
from bandit_gym._store import write_atomically
from bandit_gym.agents import _BUILT_IN
from bandit_gym.experiments._agents import Grid, NamedAgent, named_agents
from bandit_gym.experiments._benchmark.suites import DATA
from bandit_gym.experiments._scores.entry import Entry, Role
from bandit_gym.experiments._scores.tally import ROUNDING, Tally, shared_ends
from bandit_gym.experiments._study_file import Key, StudyFile

# Where the blocks of trials end. They grow, so that a short run still shares many with them.
BLOCK_ENDS = np.r_[10:200:10, 200:1000:25, 1000:2000:50, 2000:10_001:200]

_Named = TypeVar("_Named", NamedAgent, Entry)
_SCHEMA = pa.schema(
    {
        "agent": pa.string(),
        "family": pa.string(),
        "parameters": pa.string(),
        "instance": pa.string(),
        "horizon": pa.int64(),
        "refusal": pa.string(),  # null if it played, and then the other three are set
        "regret": pa.list_(pa.float32()),
        "failures": pa.list_(pa.int32()),
        "share_pulled": pa.float64(),
    }
)


def settings(suite: StudyFile) -> dict[str, NamedAgent]:
    """Return every built-in agent at its default, along its sweep, and with each switch flipped.

    A setting is the same on all the suite's cases. A sweep that depends on the problem is that of
    the case with the median number of pulls for each arm.
    """
    problems = sorted(
        (env.problem for env in suite.envs.values()), key=lambda p: p.horizon / p.n_arms
    )
    problem = problems[(len(problems) - 1) // 2]
    return {each.name: each for name in _BUILT_IN for each in _settings_of_one(name, problem)}


def _settings_of_one(name: str, problem: Problem) -> Iterator[NamedAgent]:
    make = _BUILT_IN[name]
    yield (default := NamedAgent(name, make(), name))
    sweep = make.trade_offs(problem)  # type: ignore[attr-defined]
    switches = [
        Grid(make, **{key: not parameter.default})
        for key, parameter in inspect.signature(make).parameters.items()
        if isinstance(parameter.default, bool) and key not in sweep
    ]
    for each in named_agents([Grid(make, **sweep), *switches]):
        if repr(each.agent) != repr(default.agent):
            yield each


def shipped(suite: str) -> list[Entry]:
    """Read a suite's results."""
    entries: dict[str, Entry] = {}
    for row in pq.ParquetFile(DATA / f"{suite}.parquet").read().to_pylist():
        name, swept, case = row["agent"], row["parameters"], (row["instance"], row["horizon"])
        role = Role.SWEPT if swept else Role.BASELINE
        entry = entries.setdefault(name, Entry(name, row["family"], swept, role))
        entry.is_equal_split = name == "RoundRobin"
        if row["refusal"]:
            entry.refusals[case] = row["refusal"]
        else:
            regret, failures = np.array(row["regret"]), np.array(row["failures"])
            ends = BLOCK_ENDS[: len(regret)]
            entry.tallies[case] = Tally(ends, regret, failures, row["share_pulled"])
    return list(entries.values())


def named_apart(built_in: _Named, own: Iterable[NamedAgent | Entry]) -> _Named:
    """Rename a built-in agent if the user's agents, or their grids, have taken its name."""
    taken = {name for each in own for name in (each.name, each.family)}
    if built_in.family not in taken and built_in.name not in taken:
        return built_in
    return replace(built_in, name=f"built-in {built_in.name}", family=f"built-in {built_in.family}")


def beside(played: Sequence[Entry], suite: str) -> list[Entry]:
    """Return the agents that were played, and the shipped results of those that were not."""
    own = [entry for entry in played if entry.role is Role.OWN]
    entries = {each.name: each for each in (named_apart(x, own) for x in shipped(suite))}
    for entry in played:
        if entry.name in entries:
            entry.is_as_shipped = _agree(entry, entries[entry.name])
        entries[entry.name] = entry
    return list(entries.values())


def _agree(fresh: Entry, old: Entry) -> bool | None:
    """Whether two entries are the same in all the blocks that they share; None if there is none."""
    same = []
    for case in fresh.tallies.keys() & old.tallies.keys():
        both = fresh.tallies[case], old.tallies[case]
        if len(ends := shared_ends(both)):
            a, b = (tally.in_blocks(ends) for tally in both)
            same += [np.allclose(a.regret, b.regret, ROUNDING, 0), (a.failures == b.failures).all()]
    return all(same) if same else None


def ship(suite: str, entries: Iterable[Entry]) -> None:
    """Write a suite's results."""
    rows = [_row(entry, case) for entry in entries for case in (*entry.tallies, *entry.refusals)]
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_pylist(rows, _SCHEMA),
        sink,
        compression="zstd",
        use_dictionary=False,
        use_byte_stream_split=["regret.list.element"],
    )
    write_atomically(DATA / f"{suite}.parquet", sink.getvalue().to_pybytes())


def _row(entry: Entry, case: Key) -> dict[str, object]:
    row = {"agent": entry.name, "family": entry.family, "parameters": entry.swept}
    place = {"instance": case[0], "horizon": case[1]}
    if case in entry.refusals:
        return {**row, **place, "refusal": entry.refusals[case]}
    tally = entry.tallies[case]
    tally = tally.in_blocks(BLOCK_ENDS[tally.trials >= BLOCK_ENDS])
    sums = {"regret": tally.regret.astype(np.float32), "failures": tally.failures}
    return {**row, **place, **sums, "share_pulled": tally.share_pulled}
