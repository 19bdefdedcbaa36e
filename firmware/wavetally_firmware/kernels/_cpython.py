"""What viper's names mean to CPython and to mypy. No board loads this module."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Pointer(Protocol):
    def __getitem__(self, index: int, /) -> int: ...

    def __setitem__(self, index: int, value: int, /) -> None: ...


ptr8 = _Pointer
ptr16 = _Pointer
ptr32 = _Pointer


def const(value: int) -> int:
    return value


class micropython:
    """Marks kernels, so that a host can find them and compile them its own way."""

    @staticmethod
    def viper(function: _Function) -> _Function:
        vars(function)["is_viper"] = True
        return function
