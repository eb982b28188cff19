"""Any value as JSON, for a manifest: readable where it is small, and hashed where it is not.

Unlike a digest, a description can show what differs between two values. Every stored format holds
descriptions, so the description of a value must never change.
"""

import dis
import functools
import hashlib
import json
import math
import os
import types
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from bandit_gym._hashing.bytecode import assigned, closure
from bandit_gym._hashing.old_rules import old_identity
from bandit_gym._hashing.ownership import is_users_module, users_members
from bandit_gym._hashing.translation import stored_form, stored_name, stored_state

Json: TypeAlias = Any
JsonDict: TypeAlias = dict[str, Json]
Describe: TypeAlias = Callable[[object], Json]

CONSTANTS = (bool, int, float, str, tuple, frozenset, np.generic, types.FunctionType)
_SHOWN = 32  # longer sequences are hashed
_MAX_DEPTH = 12


def digest(value: object) -> str:
    return _hash(describe(value))


def _hash(description: Json) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:16]


def describe(value: object, within: tuple[int, ...] = ()) -> Json:
    """Describe a value as JSON: small values as they are, and arrays and code by their hashes.

    `within` has the ids of the containers being described, so that a cycle ends.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if id(value) in within or len(within) > _MAX_DEPTH:
        return "..."
    return _collection(value, functools.partial(describe, within=(*within, id(value))))


def _collection(value: object, inner: Describe) -> Json:
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        items = [inner(item) for item in value]
        return items if len(items) <= _SHOWN else f"{len(items)} items #{_hash(items)}"
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=str)
    return _object(value, inner)


def _object(value: object, inner: Describe) -> Json:
    if isinstance(value, types.FunctionType | type):
        return _definition(value, inner)
    if isinstance(value, functools.partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, types.MethodType):
        return inner([value.__func__, value.__self__])
    if hasattr(value, "__array__"):
        return _array(value, inner)
    if (weights := _state_dict(value)) is not None:
        return f"{stored_name(type(value))} #{digest(weights)}"
    if isinstance(value, types.ModuleType):
        return value.__name__
    state = inner(attributes(value))  # "..." if it is too deep to describe
    return {"class": inner(type(value)), **state} if isinstance(state, dict) else state


def _state_dict(value: Any) -> dict[str, object] | None:
    """Return the weights of a torch module, or of anything with such a `state_dict` method."""
    try:
        return dict(value.state_dict())
    except (AttributeError, TypeError, ValueError):  # it has none, or uses the name otherwise
        return None


def _array(value: object, inner: Describe) -> Json:
    array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    if array.size <= _SHOWN:
        return inner(array.tolist())
    content = repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()
    return f"array{array.shape} #{hashlib.sha256(content).hexdigest()[:16]}"


def attributes(value: object) -> dict[str, object]:
    """Return the attributes that tell an object from others of its class, as they are stored."""
    form = stored_form(type(value))
    if form and form.public_only:
        return public_attributes(stored_state(value))
    if identity := old_identity(value):
        return identity[0]
    if form and form.nothing_else:
        return stored_state(value)
    slots = [name for cls in type(value).__mro__ for name in getattr(cls, "__slots__", ())]
    found = {name: getattr(value, name, None) for name in slots if not name.startswith("__")}
    return found | stored_state(value, getattr(value, "__dict__", {}))


def public_attributes(state: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in state.items() if not name.startswith("_")}


def _definition(value: types.FunctionType | type, inner: Describe) -> str:
    """Name a function or class. The user's own also gets a hash of its bytecode and constants."""
    if not is_users_module(value.__module__):
        return stored_name(value)
    code = inner(_class_members(value)) if isinstance(value, type) else _function(value, inner)
    return f"{value.__qualname__} #{digest(code)}" if code else value.__qualname__


def _class_members(kind: type) -> dict[str, object]:
    members = {
        name: getattr(member, "__func__", getattr(member, "fget", member))
        for name, member in users_members(kind)
    }
    functions = {n: m for n, m in members.items() if isinstance(m, types.FunctionType)}
    variables = set[str]().union(*map(_assigned, functions.values()))
    special = {name for name in members if name.startswith("__")}
    return _constants(members, variables | special) | functions


def _function(function: types.FunctionType, inner: Describe) -> Json:
    code = function.__code__
    visible = {name: function.__globals__.get(name) for name in code.co_names}
    visible |= dict.fromkeys(code.co_freevars) | closure(function)
    read = {name: getattr(item, "py_func", item) for name, item in visible.items()}
    return [_bytecode(code), inner([function.__defaults__, _constants(read, _assigned(function))])]


def _constants(values: Mapping[str, object], left_out: set[str]) -> dict[str, object]:
    return {n: v for n, v in values.items() if isinstance(v, CONSTANTS) and n not in left_out}


def _assigned(function: types.FunctionType) -> set[str]:
    """Find the names that a function assigns to. They hold its state, not its settings."""
    return assigned(dis.get_instructions(function.__code__), attributes=True)


def _bytecode(code: types.CodeType) -> list[object]:
    constants = [_bytecode(c) if isinstance(c, types.CodeType) else c for c in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]
