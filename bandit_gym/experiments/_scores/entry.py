"""An agent's results on all the cases of a study."""

import enum
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from bandit_gym._hashing import describe
from bandit_gym.agents import RoundRobin
from bandit_gym.experiments._agents import NamedAgent
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._scores.tally import Tally
from bandit_gym.experiments._study_file import Key


class Role(enum.StrEnum):
    OWN = "yours"
    BASELINE = "baseline"  # a benchmark's rival, such as a built-in agent at its default
    SWEPT = "swept"  # a built-in agent at another setting, which gets no rank


@dataclass(eq=False)
class Entry:
    """One agent at one setting. `family` and `swept` are as in `NamedAgent`.

    Attributes:
        tallies: its results on each case that it played.
        refusals: its reason for each case that it would not play.
        is_equal_split: whether it is `RoundRobin`, the unit of the scores.
        is_as_shipped: if it is a built-in agent that ran afresh, whether it matched what ships.
    """

    name: str
    family: str
    swept: str = ""
    role: Role = Role.OWN
    tallies: dict[Key, Tally] = field(default_factory=dict)
    refusals: dict[Key, str] = field(default_factory=dict)
    is_equal_split: bool = False
    is_as_shipped: bool | None = None


def equal_splits(agents: Iterable[NamedAgent]) -> set[str]:
    return {each.name for each in agents if type(each.agent) is RoundRobin}


def entries_of(results: Mapping[Key, Results], splits: Collection[str] = ()) -> dict[str, Entry]:
    """Collect each agent's trials, by its name.

    `splits` names the equal splits, since only a stored run records each agent's class.
    """
    found: dict[str, Entry] = {}
    for case, run in results.items():
        for name, rows in run._rows.items():
            described = run._entries[name]
            entry = found.setdefault(name, Entry(name, described["family"], described["swept"]))
            stored_class = (described["agent"] or {}).get("class")
            entry.is_equal_split = name in splits or stored_class == describe(RoundRobin)
            if (tally := Tally.of(rows, run.horizon)).trials:
                entry.tallies[case] = tally
    return found
