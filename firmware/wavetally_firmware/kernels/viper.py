"""The names that viper code uses. MicroPython's compiler knows them; elsewhere they leave plain Python."""

import sys

TYPE_CHECKING = False

if TYPE_CHECKING or sys.implementation.name != "micropython":
    from wavetally_firmware.kernels._cpython import const, micropython, ptr8, ptr16, ptr32
else:
    const = micropython = ptr8 = ptr16 = ptr32 = None

__all__ = ["const", "micropython", "ptr8", "ptr16", "ptr32"]
