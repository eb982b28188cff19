"""Agents as they are written on the command line: `label=module:Name(argument=value)`."""

import ast
import inspect
import os
import re
from typing import Any

_SPEC = re.compile(r"(?:([^=(]+?)\s*=\s*)?([\w.]+(?::[A-Za-z_]\w*)?)\s*(\(.*\))?")


def _read(spec: str) -> tuple[str | None, str, list[Any], dict[str, Any]]:
    """The label, the name, and the positional and named arguments, which must be literals."""
    try:
        parts: Any = _SPEC.fullmatch(spec.strip())
        expression: Any = ast.parse(f"f{parts[3] or '()'}", mode="eval")
        positional = [ast.literal_eval(node) for node in expression.body.args]
        named = {word.arg: ast.literal_eval(word.value) for word in expression.body.keywords}
    except (TypeError, ValueError, SyntaxError, AttributeError):
        raise ValueError(
            f"cannot read the agent {spec!r}; write it as 'BoBWLilUCB(gamma=0.9)'"
        ) from None
    return parts[1], parts[2], positional, named


def parse_agents(specs: list[str] | None, sweep: bool) -> dict[str, Any] | None:
    """With `sweep`, a name with no brackets is left as a class: its default sweep."""
    from bandit_gym.experiments import Grid, agent_class

    agents: dict[str, Any] = {}
    for spec in specs or ():
        label, name, positional, named = _read(spec)
        make = agent_class(name, os.getcwd())
        if positional:
            named = inspect.signature(make).bind_partial(*positional, **named).arguments
        agent: Any = (
            make if sweep and "(" not in spec and isinstance(make, type) else Grid(make, **named)
        )
        if label and isinstance(agent, Grid) and len(agent._members) == 1:
            agent = agent._members[0][1]
        label = label or name.rpartition(":")[2]
        if isinstance(agent, Grid) and isinstance(agents.get(label), Grid):
            agents[label]._members += agent._members
        elif label in agents:
            raise ValueError(f"two agents are named {label!r}; label one, as 'other={spec}'")
        else:
            agents[label] = agent
    return agents or None
