"""Compiles functions with numba, and keeps the machine code for the next run where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(*, cache: bool = True, **options: Any) -> Callable[[_Function], _Function]:
    """Return a decorator like `numba.njit(**options)`, whose functions let other threads run."""
    import numba

    def decorate(function: _Function) -> _Function:
        try:
            return cast(_Function, numba.njit(cache=cache, nogil=True, **options)(function))
        except RuntimeError:  # no folder for the cache can be written
            return cast(_Function, numba.njit(nogil=True, **options)(function))

    return decorate
