"""A hash of everything that the compiler would bake into a user's hooks.

Numba takes each global, closure variable and module attribute for a constant, in the hooks and in
their helpers. Equal fingerprints mean equal machine code, so it can be reused.
"""

import enum
import hashlib
import random
import sys
import types
import warnings
from collections.abc import Iterable
from typing import Any

import numba
import numpy as np
from numba.core.typing.templates import builtin_registry
from numba.extending import is_jitted

from bandit_gym._core.modules import is_local
from bandit_gym._core.reads import Read, logic, members, reads

# The cache's folder and file names already hold the versions of these.
_VERSIONED = {"bandit_gym", "numba", "numpy", "builtins", "math", "cmath", "operator", "_operator"}
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.dtype, numba.types.Type)
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)

_first_seen: dict[int, tuple[Any, str]] = {}


def is_versioned(value: Any) -> bool:
    """Whether a function, class or module is known by its name and its library's version."""
    if isinstance(value, np.ufunc):
        return getattr(np, value.__name__, None) is value
    if isinstance(value, types.ModuleType):
        return _library(value.__name__) in _VERSIONED
    home, name = (str(getattr(value, key, "")) for key in ("__module__", "__name__"))
    if _library(home) == "bandit_gym":
        return isinstance(value, types.FunctionType) or is_jitted(value)
    # A user's cfunc, say, claims Numba's module too, but is not to be found there.
    return _library(home) in _VERSIONED and getattr(sys.modules.get(home), name, None) is value


def _library(module: str) -> str:
    return module.partition(".")[0]


def _overloads(function: Any) -> list[Any]:
    kinds = [kind for value, kind in builtin_registry.globals if value is function]
    return [t for kind in kinds for t in kind.templates if hasattr(t, "_overload_func")]


def jitable_options(value: Any) -> dict[str, Any] | None:
    """Those of a function marked with `register_jitable`; None for anything else."""
    for template in _overloads(value) if isinstance(value, types.FunctionType) else ():
        if template._overload_func.__qualname__.startswith("register_jitable."):
            return dict(template._jit_options)
    return None


def numba_is_extended() -> bool:
    """Whether other code has taught Numba new calls, which no fingerprint can follow."""
    templates = (*builtin_registry.functions, *builtin_registry.attributes)
    homes = {t._overload_func.__module__ for t in templates if hasattr(t, "_overload_func")}
    return any(_library(home) not in _VERSIONED for home in homes if home)


class Fingerprint:
    """Of some functions, as they are now.

    Attributes:
        digest: the hash.
        lasting: False if some part is known only by its address, and so only in this process.
        functions: the functions and the helpers that they reach.
        draws: each use of a generator other than the trial's, with the function that makes it.
    """

    def __init__(self, functions: Iterable[Any]) -> None:
        self.lasting = True
        self.functions: list[Any] = []
        self.draws: list[tuple[Any, Read]] = []
        self._seen: dict[int, int] = {}
        self.digest = _hash([self._function(function) for function in functions])

    def _met_before(self, value: Any) -> bool:
        known = id(value) in self._seen
        self._seen.setdefault(id(value), len(self._seen))
        return known

    def _function(self, function: Any) -> Any:
        if self._met_before(function):
            return self._seen[id(function)]
        self.functions.append(function)
        found = reads(function)
        self.draws += [(function, read) for read in found if _is_random(read.value)]
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        values = [(read.scope, read.names, self._value(read.value)) for read in found]
        return logic(function.__code__), self._value(defaults), values

    def _value(self, value: Any) -> Any:
        if isinstance(value, enum.Enum):
            return self._value(type(value)), value.name
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            layout = type(value).__name__, repr(value.dtype), value.shape, value.strides
            return layout, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, _PLAIN):
            return type(value).__name__, repr(value)
        if isinstance(value, tuple):
            return getattr(value, "_fields", None), [self._value(item) for item in value]
        if is_versioned(value) and value is not numba.objmode:
            return getattr(value, "__module__", None), value.__name__
        if isinstance(value, type | types.ModuleType):
            return self._namespace(value)
        return self._callable(value)

    def _namespace(self, value: Any) -> Any:
        if isinstance(value, enum.EnumType):
            pairs: Any = value.__members__.items()
            return issubclass(value, int), [(name, self._value(m.value)) for name, m in pairs]
        if isinstance(value, type) and hasattr(value, "_field_defaults"):  # a named tuple
            return self._value((value._fields, *value._field_defaults.items()))  # type: ignore[attr-defined]
        if isinstance(value, type) or not is_local(value.__name__):
            return self._opaque(value)
        if self._met_before(value):
            return self._seen[id(value)]
        return [(name, self._value(member)) for name, member in members(value).items()]

    def _callable(self, value: Any) -> Any:
        if is_jitted(value):
            options = value.targetoptions
            self.lasting &= not (options.get("parallel") or options.get("forceobj"))
            settings = [(k, sorted(v) if isinstance(v, set) else v) for k, v in options.items()]
            fixed = [] if value._can_compile else value.nopython_signatures
            return repr((sorted(settings), value.locals, fixed)), self._function(value.py_func)
        if (options := jitable_options(value)) is not None:
            return repr(options), self._function(value)
        return self._opaque(value)

    def _opaque(self, value: Any) -> int:
        """Something that we cannot compile afresh, such as a `jitclass`, keeps its first code."""
        self.lasting = False
        if not self._met_before(value) and (sources := _sources(value)):
            inner = Fingerprint(())
            inner._seen[id(value)] = 0
            digest = _hash([inner._function(source) for source in sources])
            self.draws += inner.draws
            if _first_seen.setdefault(id(value), (value, digest))[1] != digest:
                warnings.warn(
                    f"a value that {sources[0].__qualname__} reads has changed, but Numba keeps "
                    "the old one; run its definition again, or make it a plain @numba.njit helper",
                    stacklevel=2,
                )
        return id(value)


def _sources(value: Any) -> list[Any]:
    """The Python behind an `overload`, a `jitclass`, a `vectorize` or a `cfunc`."""
    if isinstance(value, types.FunctionType):
        return [template._overload_func for template in _overloads(value)]
    if not type(value).__module__.startswith("numba."):
        return []
    if hasattr(value, "class_type"):
        return [method.py_func for method in value.class_type.jit_methods.values()]
    wrapped = getattr(value, "__wrapped__", None)
    return [wrapped] if isinstance(wrapped, types.FunctionType) else []


def _is_random(value: Any) -> bool:
    owner = getattr(value, "__self__", value)
    in_numpy = str(getattr(value, "__module__", "")).startswith("numpy.random")
    return value is random or value is np.random or in_numpy or isinstance(owner, _GENERATORS)


def _hash(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()
