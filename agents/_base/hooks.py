"""Calls from compiled code to an algorithm's hooks, which work like virtual methods.

An algorithm is a class of static methods over `s`, one trial's record. The record's type carries
a marker field that names the algorithm, so `hooks.radius(s, n)` is resolved, and inlined, at
compile time. That keeps the engines plain functions that Numba can cache.
"""

import hashlib
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from bandit_gym._core import callbacks
from bandit_gym._core.jit import INLINE, F, is_cached, kernel, record_type, require_compiler
from bandit_gym._hashing import (
    CompiledCodeHash,
    is_ours,
    numba_is_extended,
    sets_field,
    stored_name,
)
from bandit_gym.agents._compile.users_hooks import SIGNATURES, UsersHooks, check_class

_FIELD_TYPES = {int: np.int64, float: np.float64, bool: np.bool_}

_by_marker: dict[str, "Algorithm"] = {}
_by_class: weakref.WeakKeyDictionary[type, dict[object, "Algorithm"]] = weakref.WeakKeyDictionary()


class Algorithm:
    """One set of hooks with the layout of its state, and the kernels compiled for it."""

    def __init__(self, owner: type, marker: str, constants: tuple[str, ...], cached: bool) -> None:
        self.marker, self.functions = marker, _hooks_of(owner)
        trial_fields, arm_fields = _fields(owner, "trial_fields"), _fields(owner, "arm_fields")
        if taken := sorted(set(constants) & set(trial_fields)):
            raise TypeError(
                f"{owner.__name__}: the name {taken[0]!r} is taken by the agent's state"
            )
        self.trial_type = record_type(
            {marker: np.bool_, **trial_fields, **dict.fromkeys(constants, np.float64)}
        )
        # The arm's type carries the marker too. Otherwise Numba would take one algorithm's arm for
        # a subtype of another's.
        self.arm_type = record_type({marker: np.bool_, **arm_fields})
        self.can_stop = _can_stop(owner, self.functions)
        self._cached = cached
        self._kernels: dict[Callable[..., Any], Any] = {}
        self.users_hooks = UsersHooks(
            owner, self.functions, self.trial_type, self.arm_type, constants, cached
        )
        if self.users_hooks.copies and not (cached and is_cached(marker)):
            self.users_hooks.compiled  # noqa: B018 - compile now, so an error names its hook

    def kernel(self, function: F) -> F:
        """Return `function` compiled as an entry point that calls this algorithm's hooks."""
        if function not in self._kernels:
            self._kernels.setdefault(function, kernel(function, self.marker, self._cached))
        return self._kernels[function]


def _can_stop(owner: Any, hooks: Mapping[str, Any]) -> bool:
    """Whether a trial may stop early.

    A built-in class declares whether its hooks stop. A user's hooks, and every helper that they
    call, are searched for code that sets `s.done`.
    """
    reached = CompiledCodeHash(hook for hook in hooks.values() if not is_ours(hook)).functions
    return owner._has_stopping_rule(hooks) or any(sets_field(f.__code__, "done") for f in reached)


def algorithm_for(owner: type, constants: tuple[str, ...]) -> Algorithm:
    """Find or make the `Algorithm` of an agent's class.

    Classes with the same hooks and fields, such as NSE and SAR, share their machine code. A user's
    hooks are hashed at every call, as a global that they read may have changed.
    """
    require_compiler()
    with global_compiler_lock:
        check_class(owner)
        functions = tuple(_hooks_of(owner).values())
        known = _by_class.setdefault(owner, {})
        if (functions, constants) in known:
            return known[functions, constants]
        users = [function for function in functions if not is_ours(function)]
        code_hash = CompiledCodeHash(users)
        marker = _marker(owner, constants, functions, code_hash.digest)
        if marker not in _by_marker:
            cached = not users or (code_hash.lasting and not numba_is_extended())
            _by_marker[marker] = Algorithm(owner, marker, constants, cached)
        if is_ours(owner) and not users:
            known[functions, constants] = _by_marker[marker]
        return _by_marker[marker]


def _marker(
    owner: type, constants: tuple[str, ...], functions: Iterable[Callable[..., Any]], digest: str
) -> str:
    """Return the name of the marker field, which is a hash of an algorithm's hooks and fields.

    A built-in hook enters the hash by its name. The user's hooks enter by `digest`, the hash of
    their code.
    """
    identity = (
        [stored_name(f) if is_ours(f) else digest for f in functions],
        [_fields(owner, "trial_fields"), _fields(owner, "arm_fields"), constants],
    )
    return "_is_" + hashlib.sha256(repr(identity).encode()).hexdigest()[:12]


def _hooks_of(owner: type) -> dict[str, Any]:
    names = getattr(owner, "_hook_names")  # noqa: B009
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise TypeError(f"{owner.__name__} must define the static method {missing[0]}()")
    return {name: getattr(f := _hook(owner, name), "py_func", f) for name in names}


def _hook(owner: type, name: str) -> Any:
    """Look up a hook on a class.

    The hooks for batches are private, so they are taken only from built-in classes. A user's method
    that happens to have the same name is ignored.
    """
    if name in SIGNATURES:
        return getattr(owner, name)
    return next(getattr(b, name) for b in owner.__mro__ if is_ours(b) and name in vars(b))


def _fields(owner: type, kind: str) -> dict[str, Any]:
    """Collect the "trial_fields" or "arm_fields" that a class and its bases declare."""
    fields: dict[str, Any] = {}
    for base in reversed(owner.__mro__):
        for name, field_type in vars(base).get(kind, {}).items():
            if name in fields:
                raise TypeError(f"{base.__name__}.{kind}: {name!r} is already a field; rename it")
            _check_field_type(f"{base.__name__}.{kind}[{name!r}]", field_type)
            fields[name] = _FIELD_TYPES.get(field_type, field_type)
    return fields


def _check_field_type(title: str, declared: Any) -> None:
    try:
        dtype = np.dtype(_FIELD_TYPES.get(declared, declared))
    except (TypeError, ValueError):
        raise TypeError(
            f"{title} must be int, float, bool, or an array such as (float, 8); got {declared!r}"
        ) from None
    if dtype.shape and dtype.base == np.bool_:
        raise TypeError(f"{title} is an array of bool, which Numba cannot compile; use int")


def _algorithm_named_by(record: Any) -> Algorithm:
    """Return the algorithm whose marker is a field of this Numba type."""
    return _by_marker[next(field for field in record.fields if field in _by_marker)]


def deferred(function: F) -> F:
    """Compile a helper, whose first argument is `s`, only when an algorithm first calls it."""
    return callbacks.deferred(function, lambda s, *_: _algorithm_named_by(s).kernel(function))


def has_option(s: Any, name: str) -> bool:
    """Whether, in compiled code, the record `s` has a field of this name.

    Stored runs hash a released agent's fields. So an option that is added later gets a field only
    when it is switched on, and the hooks ask this.
    """
    raise TypeError("has_option can only be called from compiled code")


@overload(has_option, jit_options=INLINE, prefer_literal=True, strict=False)
def _has_option(s: Any, name: Any) -> Any:
    found = name.literal_value in s.fields
    return lambda s, name: found


def _virtual(name: str) -> Callable[..., Any]:
    """Make a function that, in compiled code, calls this hook of the algorithm that `s` names."""

    def hook(s: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} can only be called from compiled code")

    @overload(hook, jit_options=INLINE, strict=False)
    def resolve(s: Any, *arguments: Any) -> Any:
        algorithm = _algorithm_named_by(s)
        if is_ours(algorithm.functions[name]):
            return algorithm.functions[name]
        target = algorithm.users_hooks.compiled[name]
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
