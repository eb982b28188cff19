"""Copies of a user's hooks and helpers, with the globals that they read frozen.

Machine code is cached under a hash of the hooks and of the values that they read. But kernels are
compiled later, one by one, by which time a global may have changed; and a helper that Numba has
already compiled keeps the values that it saw then. Only a copy made along with the hash is sure to
match it.
"""

import builtins
import types
import uuid
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

from bandit_gym._hashing import (
    closure,
    is_users_module,
    is_versioned,
    jitable_options,
    members,
    references,
)


class Snapshot:
    def __init__(self, cached: bool) -> None:
        self._cached = cached
        # Cached kernels share one table of symbols. A unique suffix keeps two versions of a helper
        # from having the same symbol.
        self._suffix = f"_{uuid.uuid4().hex}"
        self._copies: dict[int, Any] = {}
        self._declared: list[tuple[Any, list[Any]]] = []

    def function(self, function: Any) -> Any:
        copy = self._shell(function)
        self._fill(copy, function)
        return copy

    def compile_declared(self) -> None:
        """Compile the copies of helpers that were declared with signatures, callees first."""
        while self._declared:
            helper, signatures = self._declared.pop(0)
            for signature in signatures:
                helper.compile(signature)
            helper.disable_compile()

    def _shell(self, function: Any) -> Any:
        """Copy a function, leaving its globals and closure empty for `_fill`."""
        # Numba imports a function's module when it loads cached code, so a cached copy names this
        # module and not the user's. An uncached copy keeps the user's module, because Numba's
        # object mode, which is never cached, looks for its globals there.
        home = __name__ if self._cached else function.__module__
        space = {"__name__": home, "__builtins__": builtins}
        cells = tuple(types.CellType() for _ in function.__code__.co_freevars)
        defaults = self._value(function.__defaults__)
        copy = types.FunctionType(function.__code__, space, None, defaults, cells)
        if function.__kwdefaults__:
            copy.__kwdefaults__ = dict(function.__kwdefaults__)
        copy.__qualname__ = function.__name__ + self._suffix
        return copy

    def _fill(self, copy: Any, function: Any) -> None:
        """Give `copy` a frozen copy of each global and closure variable that `function` reads."""
        originals = {"global": function.__globals__, "closure": closure(function)}
        spaces = {"global": copy.__globals__, "closure": {}}
        # A dotted name such as `config.rate` gets a stand-in module that holds only what is read.
        # Take the longest names first, so that a module which is also used whole replaces its
        # stand-in.
        for read in sorted(references(function), key=lambda read: -len(read.names)):
            space, root = spaces[read.scope], originals[read.scope][read.names[0]]
            if isinstance(root, types.ModuleType) and is_versioned(root):
                space[read.names[0]] = root
                continue
            for name in read.names[:-1]:
                space = vars(space.setdefault(name, types.ModuleType(name)))
            space[read.names[-1]] = self._value(read.value)
        for name, cell in zip(copy.__code__.co_freevars, copy.__closure__ or (), strict=True):
            cell.cell_contents = spaces["closure"].get(name)

    def _value(self, value: Any) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, np.ndarray | np.void):
            return value.copy("K")
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(self._value, value))
        if is_versioned(value):
            return value
        if isinstance(value, types.ModuleType) and is_users_module(value.__name__):
            module = self._copies[id(value)] = types.ModuleType(value.__name__)
            vars(module).update({name: self._value(item) for name, item in members(value).items()})
            return module
        if is_jitted(value):
            return self._helper(value)
        if (options := jitable_options(value)) is not None:
            copy = self._copies[id(value)] = register_jitable(**options)(self._shell(value))
            self._fill(copy, value)
            return copy
        return value

    def _helper(self, original: Any) -> Any:
        copy = self._shell(original.py_func)
        helper = numba.jit(locals=original.locals, **original.targetoptions)(copy)
        self._copies[id(original)] = helper  # registered before `_fill`, in case it calls itself
        self._fill(copy, original.py_func)
        if not original._can_compile:
            self._declared.append((helper, original.nopython_signatures))
        return helper
