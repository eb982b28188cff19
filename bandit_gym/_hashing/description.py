"""Any value as JSON, for a manifest: readable where it is small, and hashed where it is not.

Unlike a digest, a description can name what differs. It is part of every stored format, so what
it makes of a value must never change.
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
from bandit_gym._hashing.ownership import is_users_module

Json: TypeAlias = Any
JsonDict: TypeAlias = dict[str, Json]
Describe: TypeAlias = Callable[[object], Json]

CONSTANTS = (bool, int, float, str, tuple, frozenset, np.generic, types.FunctionType)
_SHOWN = 32  # longer sequences are hashed
_MAX_DEPTH = 12


class HasSettings:
    """An object whose public attributes are its settings, and whose private ones are its state."""

    def _settings(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


def digest(value: object) -> str:
    return _hash(describe(value))


def _hash(description: Json) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:16]


def describe(value: object, within: tuple[int, ...] = ()) -> Json:
    """Small values as they are; arrays, and the user's code, by their hashes."""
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
    if hasattr(value, "state_dict"):  # a torch module
        return f"{type(value).__qualname__} #{digest(dict(value.state_dict()))}"
    if isinstance(value, types.ModuleType):
        return value.__name__
    return {"class": inner(type(value)), **inner(attributes(value))}


def _array(value: object, inner: Describe) -> Json:
    array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    if array.size <= _SHOWN:
        return inner(array.tolist())
    content = repr(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()
    return f"array{array.shape} #{hashlib.sha256(content).hexdigest()[:16]}"


def attributes(value: object) -> dict[str, object]:
    """Those that tell an object from others of its class."""
    if isinstance(value, HasSettings):
        return value._settings()
    if hasattr(value, "_identity"):
        return value._identity()
    slots = [name for cls in type(value).__mro__ for name in getattr(cls, "__slots__", ())]
    found = {name: getattr(value, name, None) for name in slots if not name.startswith("__")}
    return found | getattr(value, "__dict__", {})


def _definition(value: types.FunctionType | type, inner: Describe) -> str:
    """Its name and, if it is the user's, a hash of its bytecode and the constants that it reads."""
    if not is_users_module(value.__module__):
        return value.__qualname__
    code = inner(_class_members(value)) if isinstance(value, type) else _function(value, inner)
    return f"{value.__qualname__} #{digest(code)}" if code else value.__qualname__


def _class_members(kind: type) -> dict[str, object]:
    members = {
        name: getattr(member, "__func__", getattr(member, "fget", member))
        for base in reversed(kind.__mro__)
        if is_users_module(base.__module__)
        for name, member in vars(base).items()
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
    """Names that it assigns to: these are state, not settings."""
    return assigned(dis.get_instructions(function.__code__), attributes=True)


def _bytecode(code: types.CodeType) -> list[object]:
    constants = [_bytecode(c) if isinstance(c, types.CodeType) else c for c in code.co_consts]
    return [code.co_code.hex(), code.co_names, constants]
