"""Runs the firmware's Python on this interpreter, and every viper kernel that it calls on the rig."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from wavetally_hil.rig.kernel_rig import KernelRig


@contextmanager
def kernels_on(rig: KernelRig) -> Iterator[None]:
    """Within the block, the firmware modules already imported call Thumb code in place of each kernel."""
    load: Callable[[str], dict[str, Callable[..., int]]] = cache(rig.load)
    swapped = [
        (vars(module), name, kernel)
        for module_name, module in list(sys.modules.items())
        if module_name.startswith("wavetally_firmware.")
        for name, kernel in vars(module).items()
        if getattr(kernel, "is_viper", False)
    ]
    try:
        for namespace, name, kernel in swapped:
            namespace[name] = _loaded_on_first_call(load, kernel.__code__.co_filename, kernel.__name__)
        yield
    finally:
        for namespace, name, kernel in swapped:
            namespace[name] = kernel


def _loaded_on_first_call(
    load: Callable[[str], dict[str, Callable[..., int]]], path: str, name: str
) -> Callable[..., int]:
    return lambda *arguments: load(path)[name](*arguments)
