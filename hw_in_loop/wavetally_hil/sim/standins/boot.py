"""Powers a simulated board up, runs its main.py, and runs it again after each reset."""

import gc
import io
import json
import os
import sys

from wavetally_hil.sim.standins import modules
from wavetally_hil.sim.standins.usb import Console
from wavetally_hil.sim.standins.world import SOFT_RESET, Reset, World

_CTRL_D = b"\x04"
_ON_MICROPYTHON = sys.implementation.name == "micropython"
_SMALLEST_BALLAST_BYTES = 64
_ballast: list[bytearray] = []


def run(settings_path: str) -> None:
    with open(settings_path) as file:
        settings = json.load(file)
    world = World(settings)
    if _ON_MICROPYTHON:
        _mount(settings["folder"], settings["library"])
        world.controls["heap_free"] = _heap_free
    else:
        os.chdir(settings["folder"])
    modules.install(world)
    for name, device_settings in settings["devices"]:
        __import__(name)
        sys.modules[name].attach(world, device_settings)
    if settings["heap_bytes"]:
        _leave_only(settings["heap_bytes"])
    while True:
        try:
            world.boot()
            _run_main(settings["main"])
            _prompt(world)
        except Reset:
            for name in [name for name in sys.modules if name.startswith("wavetally_firmware")]:
                del sys.modules[name]
        gc.collect()


def _mount(folder: str, library: str) -> None:
    import vfs

    root, code = vfs.VfsPosix(folder), vfs.VfsPosix(library)
    vfs.umount("/")
    vfs.mount(root, "/")
    vfs.mount(code, "/lib", readonly=True)
    os.chdir("/")
    sys.path[:] = ["/lib"]
    for name in ("wavetally_hil", "wavetally_hil.chips", "wavetally_hil.sim", "wavetally_hil.sim.standins"):
        if name in sys.modules:
            sys.modules[name].__path__ = "/lib/" + name.replace(".", "/")  # type: ignore[assignment]


def _heap_free() -> int:
    gc.collect()
    return int(gc.mem_free())  # type: ignore[attr-defined]


def _leave_only(heap_bytes: int) -> None:
    """Fill the heap until this much is free."""
    size = _heap_free()
    while size >= _SMALLEST_BALLAST_BYTES:
        try:
            if size <= _heap_free() - heap_bytes:
                _ballast.append(bytearray(size))
                continue
        except MemoryError:
            pass
        size //= 2


def _run_main(source: str) -> None:
    try:
        exec(source, {"__name__": "__main__"})
    except (Exception, KeyboardInterrupt) as error:
        text = io.StringIO()
        if _ON_MICROPYTHON:
            sys.print_exception(error, text)  # type: ignore[attr-defined]
        else:
            import traceback

            traceback.print_exception(error, file=text)
        print(text.getvalue(), end="")


def _prompt(world: World) -> None:
    """Of the REPL there is only its prompt, and Ctrl-D."""
    world.host.interrupt_byte, world.host.interrupted = -1, False
    print("\r\n>>> ", end="")
    console = Console(world)
    while console.read(1) != _CTRL_D:
        pass
    print("MPY: soft reboot\r")
    world.reset(SOFT_RESET)
