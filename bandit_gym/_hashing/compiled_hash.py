"""A hash of everything that the compiler would bake into a user's hooks.

Numba takes each global, closure variable and module attribute for a constant, in the hooks and in
their helpers. Equal digests mean equal machine code, so it can be reused.
"""

import enum
import hashlib
import random
import types
from collections.abc import Iterable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from bandit_gym._core.warnings import AgentWarning, warn
from bandit_gym._hashing.bytecode import Reference, logic, members, references
from bandit_gym._hashing.numba_objects import is_versioned, jitable_options, python_sources
from bandit_gym._hashing.ownership import is_users_module
from bandit_gym._hashing.walk import GENERATORS, PLAIN, Walk, hash_parts

_first_seen: dict[int, tuple[object, str]] = {}


class CompiledCodeHash(Walk):
    """Hashes some functions as they are now.

    Attributes:
        digest: the hash.
        lasting: False if some part is known only by its address, and so only in this process.
        functions: the functions and the helpers that they reach.
        draws: each use of a generator other than the trial's, with the function that makes it.
    """

    def __init__(
        self, functions: Iterable[types.FunctionType], known: Iterable[object] = ()
    ) -> None:
        super().__init__(known)
        self.lasting = True
        self.functions: list[types.FunctionType] = []
        self.draws: list[tuple[types.FunctionType, Reference]] = []
        self.digest = hash_parts([self._code(function) for function in functions])

    def _code(self, function: types.FunctionType) -> object:
        self.functions.append(function)
        found = references(function)
        self.draws += [(function, read) for read in found if _is_random(read.value)]
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        values = [(read.scope, read.names, self._hash(read.value)) for read in found]
        return logic(function.__code__), self._hash(defaults), values

    def _parts(self, value: Any) -> object:
        if is_versioned(value) and value is not numba.objmode:
            return getattr(value, "__module__", None), value.__name__
        return super()._parts(value)

    def _array(self, array: np.ndarray | np.generic) -> object:
        if array.dtype.hasobject:
            return self._opaque(array)
        layout = type(array).__name__, repr(array.dtype), array.shape, array.strides
        return layout, hashlib.sha256(array.tobytes()).hexdigest()

    def _module(self, module: types.ModuleType) -> object:
        if not is_users_module(module.__name__):
            return self._opaque(module)
        return [(name, self._hash(member)) for name, member in members(module).items()]

    def _class(self, kind: Any) -> object:
        if issubclass(kind, enum.Enum):
            values = [(name, self._hash(each.value)) for name, each in kind.__members__.items()]
            return issubclass(kind, int), values
        if hasattr(kind, "_field_defaults"):  # a named tuple
            return self._each((kind._fields, *kind._field_defaults.items()))
        return self._opaque(kind)

    def _function(self, function: types.FunctionType) -> object:
        if (options := jitable_options(function)) is None:
            return self._opaque(function)
        return repr(options), self._code(function)

    def _object(self, value: object) -> object:
        if isinstance(value, enum.Enum):
            return self._hash(type(value)), value.name
        if isinstance(value, (*PLAIN, numba.types.Type)):
            return type(value).__name__, repr(value)
        if isinstance(value, tuple):
            return getattr(value, "_fields", None), self._each(value)
        return self._jitted(value) if is_jitted(value) else self._opaque(value)

    def _jitted(self, helper: Any) -> object:
        options = helper.targetoptions
        self.lasting &= not (options.get("parallel") or options.get("forceobj"))
        settings = [(k, sorted(v) if isinstance(v, set) else v) for k, v in options.items()]
        fixed = [] if helper._can_compile else helper.nopython_signatures
        return repr((sorted(settings), helper.locals, fixed)), self._code(helper.py_func)

    def _opaque(self, value: object) -> int:
        """Hash by its address something that we cannot compile afresh, such as a `jitclass`.

        Numba keeps the code that it first made for such a thing, so warn if that is now stale.
        """
        self.lasting = False
        if sources := python_sources(value):
            inner = CompiledCodeHash(sources, known=[value])
            self.draws += inner.draws
            self.functions += inner.functions
            if _first_seen.setdefault(id(value), (value, inner.digest))[1] != inner.digest:
                warn(
                    f"a value that {sources[0].__qualname__} reads has changed, but Numba keeps "
                    "the old one; run its definition again, or make it a plain @numba.njit helper",
                    AgentWarning,
                )
        return id(value)


def _is_random(value: object) -> bool:
    owner = getattr(value, "__self__", value)
    in_numpy = str(getattr(value, "__module__", "")).startswith("numpy.random")
    return value is random or value is np.random or in_numpy or isinstance(owner, GENERATORS)
