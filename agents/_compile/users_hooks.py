"""Checking a user's hooks, and compiling them one by one so that an error can name its hook."""

import functools
import weakref
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numba
import numpy as np

from bandit_gym._core.jit import INLINE
from bandit_gym._hashing import CompiledCodeHash, is_ours
from bandit_gym.agents._compile import errors
from bandit_gym.agents._compile.snapshot import Snapshot

# For each hook, the names of the arguments that follow `s`, and the type of its result.
SIGNATURES: dict[str, tuple[tuple[str, ...], type | None]] = {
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

_checked: weakref.WeakSet[type] = weakref.WeakSet()


def check_class(owner: Any) -> None:
    """Check a compiled agent's class for misnamed hooks, unless it has been checked already."""
    if owner not in _checked:
        public = [name for name in owner._hook_names if not name.startswith("_")]
        errors.check_names(owner, {name: 1 + len(SIGNATURES[name][0]) for name in public})
        _checked.add(owner)


class UsersHooks:
    """The hooks of `owner` that a user wrote. They are copied at once and compiled on first use."""

    def __init__(
        self,
        owner: type,
        functions: Mapping[str, FunctionType],
        trial_type: np.dtype,
        arm_type: np.dtype,
        constants: tuple[str, ...],
        cached: bool,
    ) -> None:
        self._owner, self._functions, self._constants = owner, functions, constants
        self._trial_type, self._arm_type = trial_type, arm_type
        self._snapshot = Snapshot(cached)
        self.copies = {
            name: self._snapshot.function(function)
            for name, function in functions.items()
            if not is_ours(function)
        }

    @functools.cached_property
    def compiled(self) -> dict[str, Any]:
        self._snapshot.compile_declared()
        return {name: self._compile(name) for name in self.copies}

    def _compile(self, name: str) -> Any:
        """Compile one hook. Unlike a built-in one, it may allocate and has its bounds checked."""
        function, (arguments, result) = self._functions[name], SIGNATURES[name]
        title = f"{self._owner.__name__}.{name} cannot be compiled"
        if function.__code__.co_argcount != 1 + len(arguments):
            raise TypeError(f"{title}: {errors.wrong_arguments(function, ('s', *arguments))}")
        reached = CompiledCodeHash([function])
        if reached.draws:
            raise TypeError(f"{title}: {errors.foreign_draw(*reached.draws[0])}")
        fields = self._trial_type.names or (), self._arm_type.names or (), self._constants
        diagnosis = errors.Diagnosis(self._owner, reached.functions, *fields)
        types = {"arms": numba.from_dtype(self._arm_type)[::1]}
        types |= dict.fromkeys(("mean", "reward"), numba.float64)
        signature = [types.get(argument, numba.int64) for argument in arguments]
        compiled = numba.njit(**{**INLINE, "_nrt": True}, boundscheck=True)(self.copies[name])
        try:
            compiled.compile((numba.from_dtype(self._trial_type), *signature))
        except Exception as error:
            raise TypeError(f"{title}: {diagnosis.of_error(error)}") from error
        returned = compiled.nopython_signatures[0].return_type
        if result and not isinstance(returned, _RESULTS[result]):
            raise TypeError(f"{title}: {diagnosis.of_result(result, returned)}")
        return compiled
