"""What can be learnt of the things that compiled code calls. Some of it is private to Numba."""

import sys
import types
from typing import Any

import numpy as np
from numba.core.typing.templates import builtin_registry
from numba.extending import is_jitted

# The cache's folder and file names already hold the versions of these.
_VERSIONED = {"bandit_gym", "numba", "numpy", "builtins", "math", "cmath", "operator", "_operator"}


def is_versioned(value: object) -> bool:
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


def _overloads(function: object) -> list[Any]:
    kinds = [kind for value, kind in builtin_registry.globals if value is function]
    return [t for kind in kinds for t in kind.templates if hasattr(t, "_overload_func")]


def jitable_options(value: object) -> dict[str, object] | None:
    """Return the options of a function marked with `register_jitable`; else None."""
    for template in _overloads(value) if isinstance(value, types.FunctionType) else ():
        if template._overload_func.__qualname__.startswith("register_jitable."):
            return dict(template._jit_options)
    return None


def numba_is_extended() -> bool:
    """Whether other code has taught Numba new calls, which no hash can follow."""
    templates = (*builtin_registry.functions, *builtin_registry.attributes)
    homes = {t._overload_func.__module__ for t in templates if hasattr(t, "_overload_func")}
    return any(_library(home) not in _VERSIONED for home in homes if home)


def python_sources(value: object) -> list[types.FunctionType]:
    """List the Python functions behind an `overload`, a `jitclass`, a `vectorize` or a `cfunc`."""
    if isinstance(value, types.FunctionType):
        return [template._overload_func for template in _overloads(value)]
    if not type(value).__module__.startswith("numba."):
        return []
    if hasattr(value, "class_type"):
        return [method.py_func for method in value.class_type.jit_methods.values()]
    wrapped = getattr(value, "__wrapped__", None)
    return [wrapped] if isinstance(wrapped, types.FunctionType) else []
