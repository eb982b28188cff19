"""A hash of an object, of the user's code behind it, and of all the values that code reads.

A description names what differs, and has to stay as stored runs have it. This goes deeper.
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

from bandit_gym._core.modules import is_local, is_ours
from bandit_gym._core.reads import Read, closure, logic, members, mentioned, reads, written

_PLAIN = (bool, int, float, complex, str, bytes, type(None), range, np.dtype)
_MACHINERY = (logging.Logger, type(os.environ), type(threading.Lock()), type(threading.RLock()))
_FIXED = (*_PLAIN, tuple, frozenset, np.ndarray, np.generic, types.ModuleType)
_BOOKKEEPING = ("_abc_impl", "_is_protocol", "_is_runtime_protocol")
_DEEPEST = 60


class Likeness:
    """Equal digests mean equal values, unless something is `unreadable`.

    Args:
        value: what to hash.
        known: objects that are accounted for elsewhere.
        containers: whether to follow code to the lists, dicts and objects that it only reads.
            They may be settings, or switches and logs that have no bearing on a trial.

    Attributes:
        unreadable: the types met whose state cannot be had.
        names: every name in the code that was met.
    """

    def __init__(self, value: Any, known: Iterable[Any] = (), containers: bool = True) -> None:
        self.unreadable: list[str] = []
        self.names: set[str] = set()
        self._containers = containers
        self._known = {id(item): f"known {k}" for k, item in enumerate(known)}
        self._open: dict[int, int] = {}
        self._done: dict[int, tuple[Any, str]] = {}
        self._state: set[str] = set()  # globals that the code met so far changes
        self.digest = self._hash(value)[:16]

    def _hash(self, value: Any) -> str:
        if id(value) in self._known:
            return self._known[id(value)]
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) in self._open:
            return f"cycle {len(self._open) - self._open[id(value)]}"
        if id(value) not in self._done:
            self._open[id(value)] = len(self._open)
            parts = self._parts(value) if len(self._open) < _DEEPEST else self._give_up(value)
            del self._open[id(value)]
            self._done[id(value)] = value, hashlib.sha256(repr(parts).encode()).hexdigest()
        return self._done[id(value)][1]

    def _each(self, values: Iterable[Any]) -> list[str]:
        return [self._hash(value) for value in values]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return self._each(value)
        if type(value) in (set, frozenset):
            return sorted(self._each(value))
        if type(value) in (dict, types.MappingProxyType):
            return self._each(value), self._each(value.values())
        if isinstance(value, np.ndarray | np.generic):
            flat = value.dtype.hasobject and self._each(value.flat)
            return str(value.dtype), value.shape, flat or hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, types.ModuleType):
            return (
                self._settings(members(value), self._state)
                if is_local(value.__name__)
                else value.__name__
            )
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, types.MethodType):
            return self._each((value.__func__, value.__self__))
        if isinstance(value, property):
            return self._hash(value.fget)
        return self._object(value)

    def _object(self, value: Any) -> Any:
        if isinstance(value, _MACHINERY) or (isinstance(value, io.IOBase) and _is_log(value)):
            return "machinery"
        if wrapped := _wrapped(value):
            return self._hash(wrapped)
        if hasattr(value, "_identity"):
            return self._each((type(value), value._identity()))
        if hasattr(value, "__array__") and hasattr(value, "detach"):  # a torch tensor
            return self._hash(np.asarray(value.detach().cpu()))
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            return self._give_up(value)
        if isinstance(recipe, str):
            return recipe
        return self._each([*recipe[:3], *(list(items or ()) for items in recipe[3:5])])

    def _give_up(self, value: Any) -> str:
        self.unreadable.append(type(value).__name__)
        return type(value).__name__

    def _class(self, kind: type) -> Any:
        own = {
            name: member
            for base in reversed(kind.__mro__)
            if is_local(base.__module__)
            for name, member in vars(base).items()
            if name not in _BOOKKEEPING
            and not isinstance(member, types.MemberDescriptorType | types.GetSetDescriptorType)
            and (not name.startswith("__") or isinstance(member, types.FunctionType))
        }
        state = set()
        for member in own.values():
            if isinstance(function := _wrapped(member) or member, types.FunctionType):
                state |= written(function.__code__)
                self._state |= written(function.__code__, attributes=False)
        return kind.__qualname__, self._settings(own, state)

    def _function(self, function: types.FunctionType) -> Any:
        code, defaults = function.__code__, (function.__defaults__, function.__kwdefaults__)
        if is_ours(function):
            return function.__qualname__
        self.names |= mentioned(code)
        if not is_local(function.__module__):
            return function.__qualname__, self._each((defaults, closure(function)))
        self._state |= written(code, attributes=False)
        values = {".".join(r.names): r.value for r in reads(function) if not _is_a_librarys(r)}
        return logic(code), self._hash(defaults), self._settings(values, self._state)

    def _settings(self, values: Mapping[str, Any], state: set[str]) -> list[tuple[str, str]]:
        """Code comes first, as it shows which of the other values are its state."""
        found = []
        for name in sorted(values, key=lambda name: (not callable(values[name]), name)):
            value = values[name]
            fixed = isinstance(value, _FIXED) or _is_code(value)
            changes = name.rpartition(".")[2] in state and not _is_code(value)
            if (fixed or self._containers) and not changes:
                found.append((name, self._hash(value)))
        return found


def _wrapped(value: Any) -> Any:
    """The function inside a static method, a cache or a compiled helper."""
    if isinstance(value, functools.cached_property):
        return value.func
    wraps = isinstance(value, staticmethod | classmethod) or hasattr(type(value), "cache_info")
    return value.__wrapped__ if wraps or is_jitted(value) else None


def _is_a_librarys(read: Read) -> bool:
    """Such as `np.sqrt` or `sys.argv`, which its name describes; not so a library's number."""
    return bool(read.module) and not is_local(read.module) and type(read.value) not in _PLAIN


def _is_code(value: Any) -> bool:
    return isinstance(value, types.FunctionType | type | property | np.ufunc) or bool(
        _wrapped(value)
    )


def _is_log(stream: io.IOBase) -> bool:
    return stream.closed or stream.writable()
