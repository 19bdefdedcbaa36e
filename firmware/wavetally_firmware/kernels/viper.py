"""What the names of viper and of the build step mean to CPython and to mypy. No board gets this module."""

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


def inline(helper: _Function) -> _Function:
    """Has the build step write this function out in each caller: viper cannot call it cheaply."""
    return helper


def registers(first: str, second: str) -> Callable[[_Function], _Function]:
    """Lists the names that take turns in each of viper's two registers. The build step checks the turns."""
    return lambda kernel: kernel


class micropython:
    """Marks kernels, so that a host can find them and compile them its own way."""

    @staticmethod
    def viper(function: _Function) -> _Function:
        vars(function)["is_viper"] = True
        return function
