"""Agents as they are written on the command line: `label=module:Name(argument=value)`."""

import inspect
import os
import re
from typing import Any

from bandit_gym._core.calls import parse_call

_SPEC = re.compile(r"(?:([^=(]+?)\s*=\s*)?([\w.]+(?::[A-Za-z_]\w*)?)\s*(\(.*\))?")


def _read(spec: str) -> tuple[str | None, str, list[object], dict[str, object]]:
    """Split an agent's spec into its label, name, positional arguments and keyword arguments.

    The arguments must be Python literals.
    """
    try:
        parts: Any = _SPEC.fullmatch(spec.strip())
        _, positional, named = parse_call(f"f{parts[3] or '()'}")
    except (TypeError, ValueError):
        raise ValueError(
            f"cannot read the agent {spec!r}; write it as 'BoBWLilUCB(gamma=0.9)', with Python's "
            "spelling of values, such as True"
        ) from None
    return parts[1], parts[2], positional, named


def parse_agents(specs: list[str] | None, sweep: bool) -> dict[str, Any]:
    """Return the agents by label. With `sweep`, a name without brackets stays a class to sweep."""
    from bandit_gym.experiments import Grid

    agents: dict[str, Any] = {}
    for spec in specs or ():
        label, agent = _parse_agent(spec, sweep)
        if isinstance(agent, Grid) and isinstance(agents.get(label), Grid):
            agents[label]._members += agent._members
        elif label in agents:
            raise ValueError(f"two agents are named {label!r}; label one, as 'other={spec}'")
        else:
            agents[label] = agent
    return agents


def _parse_agent(spec: str, sweep: bool) -> tuple[str, object]:
    """Return a spec's label, and the agent, class or grid that the spec stands for."""
    from bandit_gym.experiments import Grid, agent_class

    label, name, positional, named = _read(spec)
    make, short = agent_class(name, os.getcwd()), name.rpartition(":")[2]
    if sweep and "(" not in spec and isinstance(make, type):
        return label or short, make
    if positional:
        named = inspect.signature(make).bind_partial(*positional, **named).arguments
    grid = Grid(make, **named)
    if label and len(grid._members) == 1:
        return label, grid._members[0][1]
    return label or short, grid
