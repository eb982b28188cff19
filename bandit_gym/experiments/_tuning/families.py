"""The `agents` of `plan` and `frontier`, as families: listed settings, or a knob to turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._engine.target import Target
from bandit_gym.agents import _BUILT_IN
from bandit_gym.agents._base.resolving import refusal
from bandit_gym.experiments._entries import Entry, Grid, entries
from bandit_gym.experiments._tuning.knobs import KNOBS, Knob, rounded, spread

FAST_AGENTS = (
    "RoundRobin",
    "SuccessiveRejects",
    "SequentialHalving",
    "HeadStart",
    "UCBE",
    "BoBWLilUCB",
)
STOCHASTIC_AGENTS = (*FAST_AGENTS, "ThompsonSampling", "UCB1")
_ADVERSARIAL_AGENTS = ("Exp3P", "UPAdv", "TsallisINF")

_POSITIONS = np.arange(-250, 151) * 0.04  # from as good as greedy to as good as an equal split


@dataclass(frozen=True)
class Family:
    """`members` are as given; with a knob, they are the class's `trade_offs`, which it replaces."""

    name: str
    members: list[Entry]
    knob: Knob | None = None

    def dial(self, where: Target) -> "Dial":
        assert self.knob
        noise, problem = spread(where), where.problem
        start = self.knob.start(noise, problem.horizon / problem.n_arms)
        return Dial(self.name, type(self.members[0].agent), self.knob, start, noise)


@dataclass(frozen=True)
class Dial:
    """A family's knob, set up for one env."""

    family: str
    make: type
    knob: Knob
    start: float
    spread: float

    def value(self, position: float) -> float:
        low, high = self.knob.limits or (0, math.inf)
        return min(max(rounded(self.start * math.exp(self.knob.power * position)), low), high)

    def positions(self) -> np.ndarray:
        """Those of all its values, from bold to cautious."""
        values = np.unique([self.value(position) for position in _POSITIONS])
        return np.sort(np.log(values / self.start) / self.knob.power)

    def at(self, position: float) -> Entry:
        return self.set_to(self.value(position))

    def set_to(self, value: float) -> Entry:
        arguments = self.knob.others(self.spread) | {self.knob.name: value}
        # Sigma leads, as it does in the released sweeps, whose stored trials go by these names.
        arguments = dict(sorted(arguments.items(), key=lambda item: item[0] != "sigma"))
        return entries({self.family: Grid(self.make, **arguments)})[0]


def families(
    agents: Any, where: Target, defaults: Sequence[str] = STOCHASTIC_AGENTS
) -> tuple[list[Family], list[str]]:
    """The agents given or, for None, the defaults that suit the env; and notes on any skipped.

    An agent that is short only of batches is skipped. Any other that was given and does not suit
    is left in, as all are if none suits, so that running it raises its own error.
    """
    problem, given = where.problem, agents is not None
    if not given:
        names = _ADVERSARIAL_AGENTS if where.setting.instance.adversarial else defaults
        agents = [_BUILT_IN[name] for name in names]
    found, kept, skipped = entries(agents, problem), [], {}
    unbatched = changed(problem, batch_size=1, delay=0)
    for entry in found:
        if (reason := refusal(entry.agent, problem)) and not refusal(entry.agent, unbatched):
            skipped[entry.family] = f"Skipped {entry.name}: {reason.rstrip('.')}."
        elif given or not reason:
            kept.append(entry)
    groups: dict[tuple[str, type | None], list[Entry]] = {}
    for entry in kept or found:
        groups.setdefault((entry.family, entry.bare_class), []).append(entry)
    made = [Family(name, each, KNOBS.get(bare)) for (name, bare), each in groups.items()]
    return made, list(skipped.values())


def changed(problem: Problem, **fields: Any) -> Problem:
    return Problem(**vars(problem) | fields)
