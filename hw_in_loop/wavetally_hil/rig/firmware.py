"""Runs the firmware's Python on this interpreter, and every viper kernel that it calls on the rig."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from wavetally.boards.flashing.bundle import built_source
from wavetally_hil.rig.kernel_rig import KernelRig


@contextmanager
def kernels_on(rig: KernelRig, package: Path | None = None) -> Iterator[None]:
    """Within the block, the firmware modules already imported call machine code in place of each kernel.

    That is the code which `flash` would install, or the same built from another `package`.
    """
    load_text = cache(rig.load)

    @cache
    def load(module_name: str) -> dict[str, Callable[..., int]]:
        return load_text(built_source(module_name, package))

    swapped = [
        (vars(module), name, kernel)
        for module_name, module in list(sys.modules.items())
        if module_name.startswith("wavetally_firmware.")
        for name, kernel in vars(module).items()
        if getattr(kernel, "is_viper", False)
    ]
    try:
        for namespace, name, kernel in swapped:
            namespace[name] = _loaded_on_first_call(load, kernel.__module__, kernel.__name__)
        yield
    finally:
        for namespace, name, kernel in swapped:
            namespace[name] = kernel


def _loaded_on_first_call(
    load: Callable[[str], dict[str, Callable[..., int]]], module_name: str, name: str
) -> Callable[..., int]:
    return lambda *arguments: load(module_name)[name](*arguments)
