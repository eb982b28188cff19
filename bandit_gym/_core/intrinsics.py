"""What Numba does not expose: three features of the processor, and a cheap call to Python."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def widest_vectors(_: Any) -> Any:
    """Let the calling function's loops use 512-bit registers, where there are any.

    On Intel's processors LLVM stops at 256 bits unless asked, halving the speed of `streams.mix`.
    """

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # unknown to llvmlite
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def count_ones(_: Any, bits: Any) -> Any:
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def first_one(_: Any, bits: Any) -> Any:
    """Return the position of the lowest bit that is set, or 64 if none is."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), generate


def python_call(function: Callable[..., None]) -> Any:
    """Let compiled code call a module's Python function, given a tuple of numbers as its arguments.

    The call takes the GIL, and any exception passes through the compiled code to its caller.
    Numba's `objmode` does the same, but takes long to compile, and warns if the GIL was released.
    """

    @intrinsic
    def call(_: Any, numbers: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            python = context.get_python_api(builder)
            gil = python.gil_ensure()
            callee = python.unserialize(python.serialize_object(function))  # by name, so it caches
            each = zip(numbers, cgutils.unpack_tuple(builder, values[0]), strict=True)
            arguments = [python.from_native_value(kind, value) for kind, value in each]
            result = python.call_function_objargs(callee, arguments)
            for reference in (callee, *arguments, result):
                python.decref(reference)
            python.gil_release(gil)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
                context.call_conv.return_exc(builder)
            return context.get_dummy_value()

        return types.none(numbers), generate

    return call
