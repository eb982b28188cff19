"""Translating our own objects to the form that `stored_names.py` gives them."""

import types
from collections.abc import Mapping
from typing import Any

from bandit_gym._hashing.bytecode import assigned, instructions
from bandit_gym._hashing.ownership import is_ours, users_members
from bandit_gym._hashing.stored_names import ABSENT, STORED, Stored


def stored_form(kind: type) -> Stored | None:
    """Find the table's entry for a class, or else for its nearest base that has one."""
    entries = (_entry(base.__module__, base.__qualname__) for base in kind.__mro__ if is_ours(base))
    return next(filter(None, entries), None)


def _entry(module: str, name: str) -> Stored | None:
    return STORED.get(f"{module.rpartition('.')[2]}.{name}") or STORED.get(name)


def stored_name(definition: Any) -> str:
    """Return the name by which stored runs know a class, a method or a function."""
    name, dot, rest = definition.__qualname__.partition(".")
    entry = _entry(definition.__module__, name) if is_ours(definition) else None
    return f"{entry.name}{dot}{rest}" if entry and entry.name else definition.__qualname__


def stored_state(owner: object, state: Mapping[str, object] | None = None) -> dict[str, object]:
    """Return an object's attributes with their stored names, values and order.

    `state` is what to translate, by default `vars(owner)`. It comes back as it is if the owner's
    class is neither in the table nor a subclass of one that is.
    """
    state = vars(owner) if state is None else state
    if (form := stored_form(type(owner))) is None:
        return dict(state)
    left_out, order = form.left_out.split(), form.order.split()
    found = {form.renamed.get(name, name): x for name, x in state.items() if name not in left_out}
    found |= {name: value(owner) for name, value in form.values.items()}
    names = [name for name, value in found.items() if value is not ABSENT]
    if form.nothing_else:
        return {name: found[name] for name in order if name in names}
    # A user's subclass may set one of our attributes before we do, which moves its place.
    users = _assigned_by_users_code(type(owner))
    return {name: found[name] for name in _sorted(names, [x for x in order if x not in users])}


def _sorted(names: list[str], order: list[str]) -> list[str]:
    """Sort the names by `order`. One that it lacks goes straight after those that preceded it."""
    places, reached = {}, -1
    for name in names:
        if name in order:
            reached = max(reached, order.index(name))
        places[name] = order.index(name) if name in order else reached + 0.5
    return sorted(names, key=places.__getitem__)


def _assigned_by_users_code(kind: type) -> set[str]:
    methods = [x for _, x in users_members(kind) if isinstance(x, types.FunctionType)]
    steps = [step for method in methods for step in instructions(method.__code__)]
    return assigned(steps, attributes=True)
