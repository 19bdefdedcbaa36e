"""Compiles a host function together with the firmware's kernels that it calls."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

from wavetally.ground.compiling import compiled
from wavetally.sources.reduction.binding import Function, rebind
from wavetally_firmware import kernels


def with_compiled_kernels(function: Function) -> Function:
    """Return `function`, which must not allocate, as machine code. It is compiled once, then cached."""
    from wavetally.sources.reduction import pointers

    # Nothing here allocates, so reference counts would only cost time.
    jit = partial(compiled, _nrt=False, error_model="numpy")
    inner: Callable[[Function], Function] = jit(cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

    def compile_callee(callee: Function) -> Function:
        return pointers.taking_pointers(callee, inner) if hasattr(callee, "is_viper") else inner(callee)

    bound = rebind(function, compile_callee)
    # numba watches only the function's own file. Its cache is named for it, so put the others in the name.
    paths = [*sorted(Path(kernels.__file__).parent.glob("*.py")), Path(pointers.__file__)]
    sources = b"".join(path.read_bytes() for path in paths)
    bound.__qualname__ += "_" + hashlib.sha256(sources).hexdigest()[:12]
    dispatcher: Any = jit()(bound)
    # Before it loads cached code numba imports its whole compiler, for a second. This code needs none of it.
    with suppress(AttributeError):
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return cast(Function, dispatcher)
