"""Grouping the agents of `plan` and `frontier` into families, each one agent at many settings."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bandit_gym._core.problem import Problem
from bandit_gym._core.text import sentence
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import is_ours
from bandit_gym.agents import _BUILT_IN, refusal
from bandit_gym.experiments._agents import Agents, Grid, NamedAgent, named_agents
from bandit_gym.experiments._parameters import TUNED_PARAMETERS, TunedParameter, rounded, spread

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

# Positions 4% apart, from effectively greedy to effectively an equal split.
_POSITIONS = np.arange(-250, 151) * 0.04


@dataclass(frozen=True)
class AgentFamily:
    """One agent at several settings.

    The settings are those in `members` or, if the family has a `parameter` to tune, any value of
    it.
    """

    name: str
    members: list[NamedAgent]
    parameter: TunedParameter | None = None

    def scale(self, resolved: ResolvedEnv) -> "ParameterScale":
        assert self.parameter
        noise, problem = spread(resolved), resolved.problem
        start = self.parameter.start(noise, problem.horizon / problem.n_arms)
        return ParameterScale(self.name, type(self.members[0].agent), self.parameter, start, noise)


@dataclass(frozen=True)
class ParameterScale:
    """Converts positions, as `_parameters.py` defines them, to a parameter's values on one env."""

    family: str
    make: type
    parameter: TunedParameter
    start: float
    spread: float

    def value(self, position: float) -> float:
        low, high = self.parameter.limits or (0, math.inf)
        return min(max(rounded(self.start * math.exp(self.parameter.power * position)), low), high)

    def positions(self) -> np.ndarray:
        """Return the position of each distinct rounded value, from bold to cautious."""
        values = np.unique([self.value(position) for position in _POSITIONS])
        return np.sort(np.log(values / self.start) / self.parameter.power)

    def at(self, position: float) -> NamedAgent:
        return self.set_to(self.value(position))

    def set_to(self, value: float) -> NamedAgent:
        arguments = self.parameter.others(self.spread) | {self.parameter.name: value}
        # Put sigma first, as in the sweeps of earlier releases: stored trials are found by the
        # agent's name, which lists the arguments in this order.
        arguments = dict(sorted(arguments.items(), key=lambda item: item[0] != "sigma"))
        return named_agents({self.family: Grid(self.make, **arguments)})[0]


def families(
    agents: Agents | None, resolved: ResolvedEnv, defaults: Sequence[str] = STOCHASTIC_AGENTS
) -> tuple[list[AgentFamily], list[str]]:
    """Return the agents grouped into families, and notes on any agents that were skipped.

    If `agents` is None, the defaults that suit the env are used. An agent is skipped if it is
    unsuitable only because of the batches or their `min_share`. An agent that the user gave and
    that is unsuitable for another reason is kept, so that it raises its own error later. If no
    agent is suitable, all are kept, for the same reason.
    """
    problem, given = resolved.problem, agents is not None
    if agents is None:
        instance = resolved.setting.instance
        names = _ADVERSARIAL_AGENTS if instance.adversarial else defaults
        if instance._drifts:  # which lie between the two, so either kind of agent may do best
            names = (*defaults, *_ADVERSARIAL_AGENTS)
        agents = [_BUILT_IN[name] for name in names]
    found = named_agents(agents, problem)
    kept, skipped = _suitable(found, resolved, given)
    groups: dict[tuple[str, type | None], list[NamedAgent]] = {}
    for entry in kept or found:
        groups.setdefault((entry.family, entry.bare_class), []).append(entry)
    made = [
        AgentFamily(name, members, TUNED_PARAMETERS.get(kind))
        for (name, kind), members in groups.items()
    ]
    return made, skipped


def _suitable(
    agents: Sequence[NamedAgent], resolved: ResolvedEnv, given: bool
) -> tuple[list[NamedAgent], list[str]]:
    kept, skipped = [], {}
    problem, shares = resolved.problem, resolved.setting.shares
    unbatched = problem_with(problem, batch_size=1, delay=0)
    for entry in agents:
        reason = refusal(entry.agent, problem, shares)
        if reason and not refusal(entry.agent, unbatched):
            skipped[entry.family] = sentence(f"Skipped {entry.name}: {reason}")
        elif given or not reason:
            kept.append(entry)
    return kept, list(skipped.values())


def problem_with(problem: Problem, **fields: object) -> Problem:
    """Return a new, validated `Problem` (never a subclass) with these fields changed."""
    arguments = vars(problem).copy()
    arguments.update(fields)
    return Problem(**arguments)


def edge_notes(winner: NamedAgent, families: Sequence[AgentFamily], deed: str) -> list[str]:
    """Return a note for each argument in which `winner` has its grid's least or greatest value.

    `deed` is the note's verb, such as "won" or "came closest".
    """
    for family in families:
        if not family.parameter and any(member is winner for member in family.members):
            notes = (_edge_note(winner, family.members, name, deed) for name in winner.arguments)
            return [note for note in notes if note]
    return []


def _edge_note(winner: NamedAgent, grid: Sequence[NamedAgent], name: str, deed: str) -> str | None:
    value, tried = winner.arguments[name], (member.arguments.get(name) for member in grid)
    values = {v for v in tried if isinstance(v, numbers.Real) and not isinstance(v, bool)}
    if len(values) < 2 or value not in (min(values), max(values)):
        return None
    if value == 0 and is_ours(type(winner.agent)):  # none of ours takes a negative argument
        return None
    end, way = ("least", "lower") if value == min(values) else ("greatest", "higher")
    return (
        f"{winner.name} {deed} at the edge of its grid: {name}={value!r} is the {end} "
        f"value tried, and a {way} one may do better."
    )
