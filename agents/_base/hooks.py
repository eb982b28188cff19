"""Virtual calls in compiled code.

An algorithm is a class of static methods over `s`, one trial's record. The record's type carries
a marker field that names the algorithm, so `hooks.radius(s, n)` is resolved, and inlined, at
compile time. That keeps the engines plain functions that Numba can cache.
"""

import functools
import hashlib
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from bandit_gym._core.jit import INLINE, F, is_cached, kernel, record_type, require_compiler
from bandit_gym._hashing import CompiledCodeHash, is_ours, numba_is_extended
from bandit_gym.agents._compile import errors
from bandit_gym.agents._compile.snapshot import Snapshot

_FIELD_TYPES = {int: np.int64, float: np.float64, bool: np.bool_}

# The arguments that follow `s`, and the result.
_HOOKS: dict[str, tuple[tuple[str, ...], type | None]] = {
    "start": (("arms",), None),
    "choose": (("arms",), int),
    "update": (("arms", "arm", "reward"), None),
    "best": (("arms",), int),
    "index": (("mean", "pulls", "t"), float),
    "radius": (("pulls",), float),
    "scale": (("t",), float),
    "stops": (("arms",), bool),
    "_next_phase": (("arms",), None),
}
_RESULTS = {int: numba.types.Integer, bool: numba.types.Boolean, float: numba.types.Number}

_by_marker: dict[str, "Algorithm"] = {}
_by_class: weakref.WeakKeyDictionary[type, dict[Any, "Algorithm"]] = weakref.WeakKeyDictionary()
_checked: weakref.WeakSet[type] = weakref.WeakSet()


class Algorithm:
    """One set of hooks with the layout of its state, and the kernels compiled for it."""

    def __init__(self, owner: type, marker: str, constants: tuple[str, ...], lasting: bool) -> None:
        self.marker, self.functions = marker, _hooks_of(owner)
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
        self._owner, self._constants, self._lasting = owner, constants, lasting
        self._snapshot = Snapshot(lasting)
        self._copies = {
            name: self._snapshot.function(function)
            for name, function in self.functions.items()
            if not is_ours(function)
        }
        self._kernels: dict[Callable[..., Any], Any] = {}
        if self._copies and not (lasting and is_cached(marker)):
            self.users_hooks  # noqa: B018 - now, so that a failure is reported against its hook

    def kernel(self, function: F) -> F:
        """`function` as an entry point for this algorithm."""
        if function not in self._kernels:
            self._kernels.setdefault(function, kernel(function, self.marker, self._lasting))
        return self._kernels[function]

    @functools.cached_property
    def users_hooks(self) -> dict[str, Any]:
        self._snapshot.compile_declared()
        return {name: self._compile(name) for name in self._copies}

    def _compile(self, name: str) -> Any:
        """A user's hook may allocate, and has its indexing checked."""
        function, (arguments, result) = self.functions[name], _HOOKS[name]
        title = f"{self._owner.__name__}.{name} cannot be compiled"
        if function.__code__.co_argcount != 1 + len(arguments):
            raise TypeError(f"{title}: {errors.wrong_arguments(function, ('s', *arguments))}")
        reached = CompiledCodeHash([function])
        if reached.draws:
            raise TypeError(f"{title}: {errors.foreign_draw(*reached.draws[0])}")
        fields = self.trial_type.names or (), self.arm_type.names or (), self._constants
        diagnosis = errors.Diagnosis(self._owner, reached.functions, *fields)
        types = {"arms": numba.from_dtype(self.arm_type)[::1]}
        types |= dict.fromkeys(("mean", "reward"), numba.float64)
        signature = [types.get(argument, numba.int64) for argument in arguments]
        compiled = numba.njit(**{**INLINE, "_nrt": True}, boundscheck=True)(self._copies[name])
        try:
            compiled.compile((numba.from_dtype(self.trial_type), *signature))
        except Exception as error:
            raise TypeError(f"{title}: {diagnosis.of_error(error)}") from error
        returned = compiled.nopython_signatures[0].return_type
        if result and not isinstance(returned, _RESULTS[result]):
            raise TypeError(f"{title}: {diagnosis.of_result(result, returned)}")
        return compiled


def algorithm_for(owner: type, constants: tuple[str, ...]) -> Algorithm:
    """Classes with the same hooks and fields, such as NSE and SAR, share their machine code.

    A user's hooks are fingerprinted at every call, as a global that they read may have changed.
    """
    require_compiler()
    with global_compiler_lock:
        check_class(owner)
        functions = tuple(_hooks_of(owner).values())
        known = _by_class.setdefault(owner, {})
        if (functions, constants) in known:
            return known[functions, constants]
        users = [function for function in functions if not is_ours(function)]
        fingerprint = CompiledCodeHash(users)
        identity = (
            [f.__qualname__ if is_ours(f) else fingerprint.digest for f in functions],
            [_fields(owner, "trial_fields"), _fields(owner, "arm_fields"), constants],
        )
        marker = "_is_" + hashlib.sha256(repr(identity).encode()).hexdigest()[:12]
        if marker not in _by_marker:
            lasting = not users or (fingerprint.lasting and not numba_is_extended())
            _by_marker[marker] = Algorithm(owner, marker, constants, lasting)
        if is_ours(owner) and not users:
            known[functions, constants] = _by_marker[marker]
        return _by_marker[marker]


def check_class(owner: Any) -> None:
    """Look once at a compiled agent's class, for hooks under wrong names."""
    if owner not in _checked:
        public = [name for name in owner._hook_names if not name.startswith("_")]
        errors.check_names(owner, {name: 1 + len(_HOOKS[name][0]) for name in public})
        _checked.add(owner)


def _hooks_of(owner: type) -> dict[str, Any]:
    names = getattr(owner, "_hook_names")  # noqa: B009
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise TypeError(f"{owner.__name__} must define the static method {missing[0]}()")
    return {name: getattr(f := _hook(owner, name), "py_func", f) for name in names}


def _hook(owner: type, name: str) -> Any:
    """A user's private method may have the name of a hook that only built-in agents define."""
    if name in _HOOKS:
        return getattr(owner, name)
    return next(getattr(b, name) for b in owner.__mro__ if is_ours(b) and name in vars(b))


def _fields(owner: type, kind: str) -> dict[str, Any]:
    """The fields that a class and its bases declare."""
    fields: dict[str, Any] = {}
    for base in reversed(owner.__mro__):
        for name, field_type in vars(base).get(kind, {}).items():
            if name in fields:
                raise TypeError(f"{base.__name__}.{kind}: {name!r} is already a field; rename it")
            fields[name] = _FIELD_TYPES.get(field_type, field_type)
    return fields


def _virtual(name: str) -> Callable[..., Any]:
    def hook(s: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} can only be called from compiled code")

    @overload(hook, jit_options=INLINE, strict=False)
    def resolve(s: Any, *arguments: Any) -> Any:
        marker = next(field for field in s.fields if field in _by_marker)
        algorithm = _by_marker[marker]
        if is_ours(algorithm.functions[name]):
            return algorithm.functions[name]
        target = algorithm.users_hooks[name]
        return lambda s, *arguments: target(s, *arguments)

    hook.__name__ = name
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
