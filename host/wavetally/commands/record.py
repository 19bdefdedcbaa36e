"""Record from a board to a .wtr file."""

import argparse
from dataclasses import replace
from pathlib import Path

from wavetally.commands._board_options import (
    add_epoch,
    add_port,
    add_setup_options,
    duration_s,
    port_request,
    setup_from,
)
from wavetally.commands._options import print_notes, printable
from wavetally.ground.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.wtr", type=Path, required=True, help="the recording")
    parser.add_argument(
        "--duration", metavar="TIME", type=duration_s, help="such as 90, 15m or 8h (default: until Ctrl-C)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    parser.add_argument("--realtime", action="store_true", help="run a simulated board at a real one's pace")
    parser.add_argument(
        "--lsl",
        action="store_true",
        help="also publish to Lab Streaming Layer; this records at the level raw",
    )
    parser.add_argument(
        "--reconnect",
        metavar="TIME",
        type=lambda text: 0.0 if text == "0" else duration_s(text),
        default="10m",
        help="how long to wait for a board that goes away (default: 10m)",
    )
    add_epoch(parser)
    add_port(parser)
    add_setup_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.boards.device import record
    from wavetally.boards.device.setup import LIVE_FRAME_SAMPLES
    from wavetally.commands._typed_markers import TypedMarkers
    from wavetally.ground.progress import progress_bar
    from wavetally.sources.stream.notes import counted

    if arguments.output.suffix.lower() != ".wtr":
        raise InputError(
            f"A recording's name must end in .wtr, such as {arguments.output.stem or 'rec'}.wtr."
        )
    setup = setup_from(arguments)
    if arguments.lsl:
        setup = replace(setup, level=arguments.level or "raw", raw_frame_samples=LIVE_FRAME_SAMPLES)
    with progress_bar("Recording") as progress, TypedMarkers() as typed:
        recording = record(
            arguments.port,
            arguments.output,
            setup,
            duration_s=arguments.duration,
            request=port_request(arguments, realtime=arguments.realtime or arguments.lsl),
            overwrite=arguments.overwrite,
            reconnect_s=arguments.reconnect,
            lsl=arguments.lsl,
            on_batch=typed.on_batch,
            progress=progress,
            notify=lambda sentence: print_notes([sentence]),
        )
    print_notes(recording.notes)
    length = f"{recording.duration_s:,.1f} s of {counted(len(recording.labels), 'channel')}"
    file = f"{printable(str(arguments.output))} ({arguments.output.stat().st_size:,} bytes)"
    print(f"Recorded {length} at the level {recording.level} to {file}.")
    return 0
