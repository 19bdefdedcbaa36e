"""Hands kernels bare pointers, as viper does. With arrays, numba would test each index for a minus sign."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from wavetally.sources.reduction.binding import Function


def taking_pointers(kernel: Function, compile_: Callable[[Function], Function]) -> Function:
    """Compile `kernel` for pointers, and return a function that takes arrays in their place."""
    compiled = compile_(kernel)

    def call(*arguments: Any) -> Any:
        return compiled(*_as_pointers(arguments))

    call.__qualname__ = f"call_{kernel.__name__}"
    return compile_(call)


def _type_as_pointers(_typing_context: Any, given: Any) -> tuple[Any, Function]:
    """Type the tuple `given` with each contiguous array as a pointer, and generate the code to convert it."""
    kinds = [
        types.CPointer(kind.dtype) if isinstance(kind, types.Array) and kind.layout == "C" else kind
        for kind in given
    ]
    result = types.Tuple(kinds)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        values = [builder.extract_value(arguments[0], at) for at in range(len(kinds))]
        for at, kind in enumerate(given):
            if kind != kinds[at]:
                values[at] = context.make_array(kind)(context, builder, values[at]).data
        return context.make_tuple(builder, result, values)

    return result(given), generate


_as_pointers = intrinsic(_type_as_pointers)
