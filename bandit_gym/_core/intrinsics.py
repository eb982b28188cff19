"""Three features of the processor that Numba does not expose."""

from typing import Any

from numba import types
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
