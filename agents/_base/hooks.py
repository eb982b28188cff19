"""Virtual calls in compiled code.

An algorithm is a class of static methods over `s`, one trial's record. The record's type carries
a marker field that names the algorithm, so `hooks.radius(s, n)` is resolved, and inlined, at
compile time. That keeps the engines plain functions that Numba can cache.
"""

import hashlib
import itertools
import re
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from bandit_gym._core.jit import INLINE, F, kernel, record_type

_PACKAGE = "bandit_gym."
_FIELD_TYPES = {int: np.int64, float: np.float64, bool: np.bool_}

# The arguments that follow `s`, and the result.
_HOOKS: dict[str, tuple[tuple[Any, ...], type | None]] = {
    "start": (("arms",), None),
    "choose": (("arms",), int),
    "update": (("arms", int, float), None),
    "best": (("arms",), int),
    "index": ((float, int, int), float),
    "radius": ((int,), float),
    "scale": ((int,), float),
    "stops": (("arms",), bool),
    "_next_phase": (("arms",), None),
}

_by_marker: dict[str, "Algorithm"] = {}
_by_class: weakref.WeakKeyDictionary[type, dict[tuple[str, ...], "Algorithm"]]
_by_class = weakref.WeakKeyDictionary()
_serial = itertools.count()


class Algorithm:
    """One set of hooks with the layout of its state, and the kernels compiled for it."""

    def __init__(self, owner: type, marker: str, constants: tuple[str, ...]) -> None:
        self.marker = marker
        self.functions = _hooks_of(owner)
        self.built_in = all(map(_is_ours, self.functions.values()))
        trial_fields, arm_fields = _fields(owner, "trial_fields"), _fields(owner, "arm_fields")
        if taken := sorted(set(constants) & set(trial_fields)):
            raise TypeError(
                f"{owner.__name__}: the name {taken[0]!r} is taken by the agent's state"
            )
        self.trial_type = record_type(
            {marker: np.bool_, **trial_fields, **dict.fromkeys(constants, np.float64)}
        )
        # Marked too, or Numba would take one algorithm's arm for a subtype of another's.
        self.arm_type = record_type({marker: np.bool_, **arm_fields})
        self.compiled = {name: self._compile(owner, name) for name in self.functions}
        self._kernels: dict[Callable[..., Any], Any] = {}

    def kernel(self, function: F) -> F:
        """`function` as an entry point for this algorithm. Users' code is never cached on disk."""
        if function not in self._kernels:
            self._kernels.setdefault(function, kernel(function, self.marker, self.built_in))
        return self._kernels[function]

    def _compile(self, owner: type, name: str) -> Any:
        function = self.functions[name]
        if _is_ours(function):
            return numba.njit(**INLINE)(function)
        # A user's hook may allocate, has its indexing checked, and is compiled now, on its own,
        # so that a failure is reported against it.
        compiled = numba.njit(**{**INLINE, "_nrt": True}, boundscheck=True)(function)
        kinds, result = _HOOKS[name]
        types = {"arms": numba.from_dtype(self.arm_type)[::1], int: numba.int64}
        signature = (
            numba.from_dtype(self.trial_type),
            *(types.get(k, numba.float64) for k in kinds),
        )
        title = f"{owner.__name__}.{name} cannot be compiled"
        if function.__code__.co_argcount != len(signature):
            raise TypeError(f"{title}: it must be a static method of {len(signature)} arguments")
        try:
            compiled.compile(signature)
        except Exception as error:
            raise TypeError(
                f"{title}: {_reason(error)}. Compiled code can use arithmetic, math, NumPy, "
                "the fields of its arguments and @numba.njit helpers; for anything else write a "
                "plain agent with reset, act, observe and recommend"
            ) from error
        returned = compiled.nopython_signatures[0].return_type
        expected = {int: numba.types.Integer, bool: numba.types.Boolean}
        if result and not isinstance(returned, expected.get(result, numba.types.Number)):
            raise TypeError(f"{title}: it must return {result.__name__}, but returns {returned}")
        return compiled


def algorithm_for(owner: type, constants: tuple[str, ...]) -> Algorithm:
    """Classes with the same hooks and fields, such as NSE and SAR, share their machine code."""
    with global_compiler_lock:
        known = _by_class.setdefault(owner, {})
        if constants not in known:
            functions = _hooks_of(owner).values()
            identity = (
                [f.__qualname__ if _is_ours(f) else next(_serial) for f in functions],
                [_fields(owner, "trial_fields"), _fields(owner, "arm_fields"), constants],
            )
            marker = "_is_" + hashlib.sha256(repr(identity).encode()).hexdigest()[:12]
            if marker not in _by_marker:
                _by_marker[marker] = Algorithm(owner, marker, constants)
            known[constants] = _by_marker[marker]
        return known[constants]


def _is_ours(function: Callable[..., Any]) -> bool:
    return (function.__module__ or "").startswith(_PACKAGE)


def _hooks_of(owner: type) -> dict[str, Any]:
    names = getattr(owner, "_hook_names")  # noqa: B009
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise TypeError(f"{owner.__name__} must define the static method {missing[0]}()")
    return {name: getattr(f := getattr(owner, name), "py_func", f) for name in names}


def _fields(owner: type, kind: str) -> dict[str, Any]:
    """The fields that a class and its bases declare."""
    fields: dict[str, Any] = {}
    for base in reversed(owner.__mro__):
        for name, field_type in vars(base).get(kind, {}).items():
            if name in fields:
                raise TypeError(f"{base.__name__}.{kind}: {name!r} is already a field; rename it")
            fields[name] = _FIELD_TYPES.get(field_type, field_type)
    return fields


def _reason(error: Exception) -> str:
    """The line of Numba's long report that says what went wrong, and where."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [
        line for line in text.splitlines() if line.strip() and not line.startswith("Failed in")
    ]
    reason = re.sub(r"Record\(.*\)", "the state", lines[0] if lines else type(error).__name__)
    where = re.search(r'File "(.+)", line (\d+)', text)
    return reason.rstrip(".:") + (f" ({where[1]}, line {where[2]})" if where else "")


def _virtual(name: str) -> Callable[..., Any]:
    def hook(s: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} can only be called from compiled code")

    @overload(hook, jit_options=INLINE, strict=False)
    def resolve(s: Any, *arguments: Any) -> Any:
        marker = next(field for field in s.fields if field in _by_marker)
        target = _by_marker[marker].compiled[name]
        return lambda s, *arguments: target(s, *arguments)

    return hook


start = _virtual("start")
choose = _virtual("choose")
update = _virtual("update")
best = _virtual("best")
index = _virtual("index")
radius = _virtual("radius")
scale = _virtual("scale")
stops = _virtual("stops")
next_phase = _virtual("_next_phase")
