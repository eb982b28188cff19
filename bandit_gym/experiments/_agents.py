"""The `agents` argument: names, grids and classes, turned into a flat list of named agents."""

import importlib
import inspect
import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from bandit_gym._core import checks
from bandit_gym._core.problem import Problem
from bandit_gym._hashing import JsonDict
from bandit_gym.agents import _BUILT_IN, AnyAgent, CompiledAgent, require_agent


class Grid:
    """Stands for one agent at every combination of some arguments.

    Args:
        make: a class, or any function that returns an agent.
        **arguments: for `make`. A list, tuple, range or array holds the values to try; anything
            else is one value.

    Raises:
        TypeError: `make` cannot be called, or has no such argument.
        ValueError: a list of values is empty.

    Example:
        >>> from bandit_gym import Grid, agents, evaluate
        >>> evaluate(Grid(agents.UCBE, a=[1, 2]), trials=5).agents
        ('UCBE(a=1)', 'UCBE(a=2)')
    """

    def __init__(self, make: Callable[..., AnyAgent], /, **arguments: object) -> None:
        if not callable(make):
            raise TypeError(f"Grid takes a class, such as Grid(BoBWLilUCB, ...); got {make!r}")
        parameters = inspect.signature(make).parameters
        self._name = getattr(make, "__name__", "agent")
        if all(p.kind is not p.VAR_KEYWORD for p in parameters.values()):
            checks.arguments(self._name, arguments, parameters)
        axes = {name: _values(name, values) for name, values in arguments.items()}
        self._members = [
            (chosen := dict(zip(axes, values, strict=True)), make(**chosen))
            for values in itertools.product(*axes.values())
        ]


def _values(name: str, values: object) -> list[object]:
    if not isinstance(values, list | tuple | range | np.ndarray):
        return [values]
    if not len(values):
        raise ValueError(f"the grid has no values for {name}; give at least one")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


# `frontier` and `plan` also accept a class, and sweep the parameter that sets its trade-off.
_OneOrGrid: TypeAlias = AnyAgent | Grid | type[AnyAgent]
Agents: TypeAlias = _OneOrGrid | Sequence[_OneOrGrid] | Mapping[str, _OneOrGrid]


@dataclass(frozen=True)
class NamedAgent:
    """An agent to run, with its name and, if it came from a grid, its place in that grid.

    Attributes:
        family: the name of its grid, or its own name if it has no grid.
        swept: the arguments that the grid gave it, as text such as "a=1".
        arguments: those same arguments, as a dict.
        call: the call that built a grid's member, as text.
        bare_class: the class, if the user gave only a class and the grid is its default sweep.
    """

    name: str
    agent: AnyAgent
    family: str
    swept: str = ""
    arguments: JsonDict = field(default_factory=dict)
    call: str = ""
    bare_class: type | None = None


def named_agents(
    agents: Agents, sweep_for: Problem | None = None, defaults: bool = False
) -> list[NamedAgent]:
    """Check the `agents` argument, and return it as a flat list of named agents.

    Given `sweep_for`, a class stands for the grid of its `trade_offs` on that problem. With
    `defaults`, a class stands for one instance made with no arguments.
    """
    found: dict[str, NamedAgent] = {}
    for name, agent in _with_names(agents):
        if sweep_for and isinstance(agent, type):
            grid = Grid(agent, **getattr(agent, "trade_offs", lambda _: {})(sweep_for))
            members = [replace(member, bare_class=agent) for member in _members(name, grid)]
        else:
            members = _members(name, Grid(agent) if defaults and isinstance(agent, type) else agent)
        for entry in members:
            require_agent(entry.agent, f"agent {entry.name!r}")
            if found.setdefault(entry.name, entry) is not entry:
                raise ValueError(f"two agents are named {entry.name!r}; name them in a dict")
    if not found:
        raise ValueError("no agents were given; pass at least one, such as {'ucb': UCB1()}")
    return list(found.values())


def _with_names(agents: Agents) -> Iterator[tuple[str | None, object]]:
    if isinstance(agents, str):
        raise TypeError(f"the first argument is the agents, such as [UCB1()]; got {agents!r}")
    if not isinstance(agents, Mapping):
        listed = agents if isinstance(agents, list | tuple) else [agents]
        names = _names_for_namesakes(listed)
        yield from ((names.get(place), agent) for place, agent in enumerate(listed))
        return
    for name, agent in agents.items():
        if not isinstance(name, str | None):
            raise TypeError(f"agents' names must be strings, got {name!r}")
        yield name, agent


def _default_name(agent: object) -> str:
    kind = agent if isinstance(agent, type) else type(agent)
    return repr(agent) if isinstance(agent, CompiledAgent) else kind.__name__


def _names_for_namesakes(agents: Sequence[object]) -> dict[int, str]:
    """Return distinct names, by index in the list, for agents whose default names would clash.

    They are told apart by the settings in which they differ or, failing that, by a number.
    """
    namesakes = defaultdict(list)
    for place, agent in enumerate(agents):
        if not isinstance(agent, Grid | type):
            namesakes[_default_name(agent)].append(place)
    found: dict[int, str] = {}
    for name, places in namesakes.items():
        if len(places) > 1:
            names = _with_settings([agents[place] for place in places])
            if len(set(names)) < len(places):
                names = [f"{name} #{k + 1}" for k in range(len(places))]
            found.update(zip(places, names, strict=True))
    return found


def _with_settings(agents: Sequence[object]) -> list[str]:
    """Write each agent as a call, showing only the arguments in which the agents differ."""
    settings = [_settings(agent) for agent in agents]
    common = set(settings[0]).intersection(*settings)
    return [
        f"{type(agent).__name__}({', '.join(text for text in own if text not in common)})"
        for agent, own in zip(agents, settings, strict=True)
    ]


def _settings(agent: object) -> list[str]:
    """Return `name=value` for each constructor argument that the agent keeps as an attribute.

    Only numbers, strings and None are included, since other values may be the agent's state.
    """
    found = []
    for name in list(inspect.signature(type(agent).__init__).parameters)[1:]:
        value = getattr(agent, name, ...)
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, int | float | str | None):
            found.append(f"{name}={value!r}")
    return found


def _members(name: str | None, agent: Any) -> list[NamedAgent]:
    if not isinstance(agent, Grid):
        name = name or _default_name(agent)
        return [NamedAgent(name, agent, name)]
    family, members = name or agent._name, []
    for arguments, member in agent._members:
        swept = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
        full = f"{family}({swept})" if swept else family
        members.append(
            NamedAgent(full, member, family, swept, arguments, f"{agent._name}({swept})")
        )
    return members


def agent_class(name: str, folder: str) -> Callable[..., AnyAgent]:
    """Look up a built-in agent by name, or import `module:Class`, searching `folder` first."""
    module_name, colon, attribute = name.rpartition(":")
    if not colon:
        if name == "SB3Agent":
            from bandit_gym.wrappers import SB3Agent

            return SB3Agent
        return _BUILT_IN[checks.choice("agent", name, _BUILT_IN)]
    if folder not in sys.path[:1]:
        sys.path.insert(0, folder)
    try:
        module = importlib.import_module(module_name.removesuffix(".py"))
    except ModuleNotFoundError as error:
        raise ImportError(f"cannot import {name}: {error}; looked in {folder} first") from None
    public = [key for key, value in vars(module).items() if callable(value)]
    return getattr(module, checks.choice(f"class in {module_name}:", attribute, public))
