"""Copies firmware functions so that they call compiled versions of one another."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

Function = Callable[..., Any]

_KERNELS = "wavetally_firmware.kernels"


def rebind(function: Function, convert: Callable[[Function], Function]) -> Function:
    """Return a copy of `function` in which each firmware function that it calls, at any depth, is converted.

    The firmware's modules stay as they are.
    """
    converted: dict[Function, Function] = {}

    def copy(original: Function) -> Function:
        namespace = dict(original.__globals__)
        for name in original.__code__.co_names:
            callee = namespace.get(name)
            if isinstance(callee, FunctionType) and callee.__module__.startswith(
                (_KERNELS, function.__module__)
            ):
                if callee not in converted:
                    converted[callee] = convert(copy(callee))
                namespace[name] = converted[callee]
        result = FunctionType(original.__code__, namespace, original.__name__)
        vars(result).update(vars(original))
        return result

    return copy(function)
