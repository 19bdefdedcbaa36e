"""How a source is to be read: the keyword arguments that every function which reads one shares.

A function takes them as `**options: Unpack[ReadOptions]` and hands them on whole. So a new one is added
here, obeyed by the readers or by `adjusting`, and given a flag in `commands/_options.py`.
"""

import inspect
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import wraps
from typing import ParamSpec, TypedDict, TypeVar

from wavetally.descriptions.marks import MarksSource
from wavetally.descriptions.montage import MontageSource

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


class ReadOptions(TypedDict, total=False):
    """`read_signal` says what each means. None is the same as leaving one out."""

    channels: Sequence[str] | None
    rate_hz: float | None
    unit: str | None
    labels: Sequence[str] | None
    days: tuple[int, int] | None
    montage: MontageSource | None
    marks: MarksSource | None
    start_time: datetime | str | None


def takes_read_options(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Spell out a public function's `**options`, so that `help` lists them and a misspelt one is refused."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in ReadOptions.__annotations__.items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        if unknown := [name for name in keywords if name not in signature.parameters]:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    return checked
