"""Two ways for compiled code to call back into Python: to run a function, and to compile one.

Such a call takes the GIL, and any exception passes through the compiled code to its caller. The
callee is pickled into the machine code by name, not by address, so that code can still be cached.
Numba's `objmode` does the same, but takes long to compile, and warns if the GIL was released.
"""

import functools
import typing
from collections.abc import Callable, Sequence
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.pythonapi import PythonAPI
from numba.extending import intrinsic

from bandit_gym._core.jit import F, kernel

# By each deferred helper's module and name: what gives its dispatcher, for its arguments' types.
_deferred: dict[tuple[str, str], Callable[..., Any]] = {}


def python_call(function: F) -> F:
    """Let compiled code call a module's Python function, which takes numbers and returns None."""

    @intrinsic
    def call(_: Any, *kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            numbers = cgutils.unpack_tuple(builder, values[0])
            _call_python(context, builder, function, list(zip(kinds, numbers, strict=True)))
            return context.get_dummy_value()

        return types.none(types.StarArgTuple.from_types(kinds)), generate

    return call


def deferred(function: F, dispatcher_for: Callable[..., Any] | None = None) -> F:
    """Compile a helper only when compiled code first calls it, and cache it apart from its callers.

    A run then does not wait for code that only other runs need. The helper must be annotated as
    returning None, a float or a tuple of floats. The rule for `outline` applies, so one that takes
    an agent's records needs `hooks.deferred`, which supplies `dispatcher_for`.
    """
    name = function.__module__, function.__name__
    shared = kernel(function, from_python=False)
    _deferred[name] = dispatcher_for or (lambda *_: shared)
    returned = typing.get_type_hints(function)["return"]
    result = {type(None): types.none, float: types.float64}.get(returned)
    result = result or types.UniTuple(types.float64, len(typing.get_args(returned)))

    @intrinsic
    def call(_: Any, *kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            convention = context.call_conv
            address = _once(context, builder, functools.partial(_compile, name, result(*kinds)))
            callee = builder.inttoptr(
                address, convention.get_function_type(result, kinds).as_pointer()
            )
            arguments = cgutils.unpack_tuple(builder, values[0])
            status, value = convention.call_function(builder, callee, result, kinds, arguments)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return value

        return result(types.StarArgTuple.from_types(kinds)), generate

    return call


def _compile(name: tuple[str, str], signature: Any) -> int:
    """Compile a deferred helper, or load it from the cache, and return its address."""
    dispatcher = _deferred[name](*signature.args)
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _once(context: Any, builder: Any, address_of: Callable[[], int]) -> Any:
    """Generate code that gives `address_of()`, and calls it only the first time that it runs."""
    slot = cgutils.add_global_variable(builder.module, cgutils.intp_t, "address")
    slot.linkage, slot.initializer = "internal", cgutils.intp_t(0)

    def remember(python: PythonAPI, address: Any) -> None:
        builder.store(python.long_as_longlong(address), slot)

    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        _call_python(context, builder, address_of, [], remember)
    return builder.load(slot)


def _call_python(
    context: Any,
    builder: Any,
    function: Callable[..., object],
    numbers: Sequence[tuple[Any, Any]],
    use_result: Callable[[PythonAPI, Any], None] = lambda *_: None,
) -> None:
    """Generate a call of `function`. Each of `numbers` is an argument's Numba type and value."""
    python = context.get_python_api(builder)
    gil = python.gil_ensure()
    callee = python.unserialize(python.serialize_object(function))
    arguments = [python.from_native_value(kind, value) for kind, value in numbers]
    result = python.call_function_objargs(callee, arguments)  # which fails if `callee` is null
    with builder.if_then(cgutils.is_not_null(builder, result)):
        use_result(python, result)
    for reference in (callee, *arguments, result):
        python.decref(reference)
    python.gil_release(gil)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
