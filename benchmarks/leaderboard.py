"""Run the built-in agents on every suite, and write the results that ship with the package.

Name agents to run only those. Then the tables in docs/leaderboard.md are written from the results.
"""

import re
import sys
import warnings
from pathlib import Path

from bandit_gym import StatisticalWarning, benchmark
from bandit_gym._core import checks
from bandit_gym._store import open_folder
from bandit_gym._workers import RunOptions
from bandit_gym.agents import _BUILT_IN
from bandit_gym.experiments._benchmark import built_in
from bandit_gym.experiments._benchmark.playing import cases_and_refusals
from bandit_gym.experiments._benchmark.scorecard import ranked_table
from bandit_gym.experiments._benchmark.suites import DATA, SUITES, read_suite
from bandit_gym.experiments._cases import play_cases
from bandit_gym.experiments._scores.entry import Entry, entries_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "leaderboard.md"
_TABLE = re.compile(r"(<!-- make leaderboard: (\w+) -->\n)(?:\|.*\n)*")


def refresh(name: str, family: str) -> None:
    """Play one agent's settings on one suite, and put them in place of any that are shipped."""
    suite = read_suite(name)
    settings = built_in.settings(suite)
    agents = [each for each in settings.values() if each.family == family]
    cases, refusals = cases_and_refusals(suite, agents, suite.trials)
    with open_folder(None, "study", {}, runs=[]) as folder:
        played = entries_of(play_cases(cases, RunOptions(), folder))
    old = built_in.shipped(name) if (DATA / f"{name}.parquet").exists() else []
    entries = {entry.name: entry for entry in old}
    for each in agents:
        entries[each.name] = played.get(each.name, Entry(each.name, family, each.swept))
        entries[each.name].refusals = refusals[each.name]
    built_in.ship(name, [entries[setting] for setting in settings if setting in entries])


def table(suite: str) -> str:
    """Write a suite's scorecard as Markdown, without the agents that have no score."""
    columns = ranked_table(benchmark(suite=suite)._boards()[0]).columns
    lines = [[name.capitalize() for name in columns], ["---"] * len(columns)]
    for rank, agent, regret, *rest in zip(*columns.values(), strict=True):
        if regret:
            lines.append([rank, f"`{agent}`", regret, *(x.replace("*", "\\*") for x in rest)])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def with_tables(page: str) -> str:
    return _TABLE.sub(lambda found: found[1] + table(found[2]), page)


if __name__ == "__main__":
    warnings.simplefilter("ignore", StatisticalWarning)
    for family in [checks.choice("agent", name, _BUILT_IN) for name in sys.argv[1:]] or _BUILT_IN:
        print(family, flush=True)
        for name in SUITES:
            refresh(name, family)
    PAGE.write_text(with_tables(PAGE.read_text("utf-8")), "utf-8")
