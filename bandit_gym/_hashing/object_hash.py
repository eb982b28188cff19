"""A hash of an object, of the user's code behind it, and of all the values that code reads.

Stored runs and `find_best` files hold these digests, so what goes into one must never change.
"""

import copyreg
import functools
import hashlib
import io
import logging
import os
import threading
import types
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numba.extending import is_jitted

from bandit_gym._hashing.bytecode import (
    Reference,
    closure,
    logic,
    members,
    mentioned,
    references,
    written,
)
from bandit_gym._hashing.old_rules import old_identity
from bandit_gym._hashing.ownership import is_ours, is_users_module, users_members
from bandit_gym._hashing.translation import stored_form, stored_name, stored_state
from bandit_gym._hashing.walk import PLAIN, Walk

_MACHINERY = (logging.Logger, type(os.environ), type(threading.Lock()), type(threading.RLock()))
_FIXED = (*PLAIN, tuple, frozenset, np.ndarray, np.generic, types.ModuleType)
_BOOKKEEPING = ("_abc_impl", "_is_protocol", "_is_runtime_protocol")


class ObjectHash(Walk):
    """Hashes a value. Equal digests mean equal values, unless some part is `unreadable`.

    Args:
        value: what to hash.
        known: objects that are accounted for elsewhere.
        containers: whether to follow code to the lists, dicts and objects that it only reads.
            They may be settings, or switches and logs that have no bearing on a trial.

    Attributes:
        digest: the hash.
        names: every name in the code that was met.
        weights: the hash of each parameter of a torch network that was met.
    """

    _max_depth = 60  # well within Python's limit on recursion

    def __init__(
        self, value: object, known: Iterable[object] = (), containers: bool = True
    ) -> None:
        super().__init__(known)
        self.names: set[str] = set()
        self.weights: list[str] = []
        self._containers = containers
        self._state: set[str] = set()  # globals that the code met so far changes
        self.digest = self._hash(value)[:16]

    def _array(self, array: np.ndarray | np.generic) -> object:
        items = self._each(array.flat) if array.dtype.hasobject else []
        return str(array.dtype), array.shape, items or hashlib.sha256(array.tobytes()).digest()

    def _module(self, module: types.ModuleType) -> object:
        if not is_users_module(module.__name__):
            return module.__name__
        return self._named_values(members(module), self._state)

    def _object(self, value: Any) -> object:
        if type(value) in (list, tuple):
            return self._each(value)
        if type(value) in (set, frozenset):
            return sorted(self._each(value))
        if type(value) in (dict, types.MappingProxyType):
            return self._each(value), self._each(value.values())
        if isinstance(value, types.MethodType):
            return self._each((value.__func__, value.__self__))
        if isinstance(value, property):
            return self._hash(value.fget)
        return self._instance(value)

    def _instance(self, value: object) -> object:
        if isinstance(value, _MACHINERY) or (isinstance(value, io.IOBase) and _is_log(value)):
            return "machinery"
        if wrapped := _wrapped(value):
            return self._hash(wrapped)
        if identity := old_identity(value):
            return self._each((type(value), *identity))
        if (form := stored_form(type(value))) and form.nothing_else:
            return self._each((type(value), stored_state(value)))
        if hasattr(value, "__array__") and hasattr(value, "detach"):  # a torch tensor
            found = self._hash(np.asarray(value.detach().cpu()))
            if type(value).__name__ == "Parameter":
                self.weights.append(found)
            return found
        return self._as_pickled(value)

    def _as_pickled(self, value: object) -> object:
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            return self._give_up(value)
        if isinstance(recipe, str):
            return recipe
        parts = list(recipe[:3])  # what makes the object, its arguments, and its state
        if parts[2:] and type(parts[2]) is dict and stored_form(type(value)):
            parts[2] = stored_state(value, parts[2])
        return self._each([*parts, *(list(items or ()) for items in recipe[3:5])])

    def _class(self, kind: type) -> object:
        own, state = _own_members(kind), set()
        for member in own.values():
            if isinstance(function := _wrapped(member) or member, types.FunctionType):
                state |= written(function.__code__)
                self._state |= written(function.__code__, attributes=False)
        return stored_name(kind), self._named_values(own, state)

    def _function(self, function: types.FunctionType) -> object:
        code, defaults = function.__code__, (function.__defaults__, function.__kwdefaults__)
        if is_ours(function):
            return stored_name(function)
        self.names |= mentioned(code)
        if not is_users_module(function.__module__):
            return function.__qualname__, self._each((defaults, closure(function)))
        self._state |= written(code, attributes=False)
        values = {
            ".".join(r.names): r.value for r in references(function) if not _is_from_a_library(r)
        }
        return logic(code), self._hash(defaults), self._named_values(values, self._state)

    def _named_values(self, values: Mapping[str, object], state: set[str]) -> list[tuple[str, str]]:
        """Hash the values, except those named in `state`, which the code changes as it runs.

        Code is hashed first, because hashing it adds to `state`.
        """
        found = []
        for name in sorted(values, key=lambda name: (not callable(values[name]), name)):
            value = values[name]
            fixed = isinstance(value, _FIXED) or _is_code(value)
            changes = name.rpartition(".")[2] in state and not _is_code(value)
            if (fixed or self._containers) and not changes:
                found.append((name, self._hash(value)))
        return found


def _own_members(kind: type) -> dict[str, object]:
    """Collect the user's methods and class attributes, without those that Python adds."""
    return {
        name: member
        for name, member in users_members(kind)
        if name not in _BOOKKEEPING
        and not isinstance(member, types.MemberDescriptorType | types.GetSetDescriptorType)
        and (not name.startswith("__") or isinstance(member, types.FunctionType))
    }


def _wrapped(value: Any) -> object:
    """Return the function inside a static method, a cache or a compiled helper; else None."""
    if isinstance(value, functools.cached_property):
        return value.func
    wraps = isinstance(value, staticmethod | classmethod) or hasattr(type(value), "cache_info")
    return getattr(value, "__wrapped__", None) if wraps or is_jitted(value) else None


def _is_from_a_library(read: Reference) -> bool:
    """Whether code reads a library's object, such as `np.sqrt`, whose name is enough to know it.

    A library's plain value, such as a number, does not count: its value is hashed.
    """
    return bool(read.module) and not is_users_module(read.module) and type(read.value) not in PLAIN


def _is_code(value: object) -> bool:
    return isinstance(value, types.FunctionType | type | property | np.ufunc) or bool(
        _wrapped(value)
    )


def _is_log(stream: io.IOBase) -> bool:
    return stream.closed or stream.writable()
