"""Install the firmware on a board, and MicroPython too on an empty chip."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from wavetally.ground.errors import InputError
from wavetally.ground.progress import progress_bar

if TYPE_CHECKING:
    from wavetally.boards.flashing.methods import Flashed

OUTPUTS = ("uf2", "freeze")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "port", nargs="?", metavar="PORT", help="by default, the one MicroPython board on USB"
    )
    parser.add_argument(
        "--board", required=True, metavar="NAME", help="one of `wavetally boards`, or a TOML file"
    )
    empty_chip = parser.add_argument_group("for an empty chip")
    method = empty_chip.add_mutually_exclusive_group()
    method.add_argument(
        "--uf2", metavar="FILE", help="write one file to drag onto a Pico; it erases what is there"
    )
    method.add_argument("--probe", action="store_true", help="program the chip over SWD with pyOCD")
    method.add_argument(
        "--freeze", metavar="DIR", help="write the modules to freeze into your own MicroPython image"
    )
    empty_chip.add_argument("--probe-id", metavar="ID", help="the probe to use, if several are plugged in")
    empty_chip.add_argument(
        "--image",
        metavar="FILE",
        help="MicroPython as .uf2 or .hex instead of a download, or as .bin for an ESP32",
    )


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.files import load_board
    from wavetally.boards.flashing.freezing import write_frozen
    from wavetally.boards.flashing.methods import build_uf2, flash, flash_with_probe

    _check_usage(arguments)
    if arguments.freeze is not None:
        load_board(arguments.board)
        write_frozen(arguments.freeze)
        print(f"Include {Path(arguments.freeze, 'manifest.py')} in the manifest of your MicroPython build.")
        print(f"Once the board runs that image: wavetally flash --board {arguments.board}")
        return 0
    if arguments.uf2 is not None:
        build_uf2(arguments.board, arguments.uf2, image=arguments.image)
        print(
            f"Wrote {arguments.uf2}. Hold BOOTSEL, plug the board in, "
            "and copy the file to the drive that appears."
        )
        print("That erases every file on the board. To keep recordings, run `wavetally pull` first.")
        return 0
    with progress_bar("flash", unit="%") as progress:
        if arguments.probe:
            flashed = flash_with_probe(
                arguments.board,
                arguments.port,
                image=arguments.image,
                probe_id=arguments.probe_id,
                progress=progress,
            )
        else:
            flashed = flash(arguments.board, arguments.port, image=arguments.image, progress=progress)
    if flashed:
        _describe(flashed)
    else:
        print("Programmed MicroPython and the firmware. Plug in USB and run `wavetally doctor PORT`.")
    return 0


def _check_usage(arguments: argparse.Namespace) -> None:
    if arguments.image and arguments.freeze is not None:
        raise InputError("--freeze takes no --image.")
    if arguments.probe_id and not arguments.probe:
        raise InputError("--probe-id goes with --probe.")
    if arguments.port and (arguments.uf2, arguments.freeze) != (None, None):
        raise InputError("--uf2 and --freeze only write files, so they take no PORT.")


def _describe(flashed: "Flashed") -> None:
    done, identity = flashed.installation, flashed.identity
    print(f"{flashed.port}: {done.runtime} ({done.arch})")
    print(f"Verified {done.file_count} files, of which {done.copied_count} had to be copied.")
    if done.earlier_main:
        print(f"The board's own main.py is now {done.earlier_main}.")
    if identity.trouble:
        print(f"Firmware {identity.firmware} runs, but has no inputs yet. {identity.trouble}")
    elif identity.state == "logging":
        print(f"Firmware {identity.firmware} runs. The board is armed, so it has begun to record again.")
    else:
        inputs = f"{identity.input_count} inputs"
        print(f"Firmware {identity.firmware} runs with {inputs}. Next: wavetally doctor {flashed.port}")
