"""Tells a board to record by itself."""

import math
import re
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from wavetally.boards.ambulatory.media import (
    MEDIUM_NAMES,
    SLOW_TIMEOUT_S,
    Medium,
    ask,
    default_medium,
    space_on,
    status,
)
from wavetally.boards.ambulatory.power import expected_activity, hours_per_1000_mah
from wavetally.boards.ambulatory.sizes import bytes_per_second, queue_bytes
from wavetally.boards.device import Board, Setup
from wavetally.ground.errors import BoardError, InputError
from wavetally.ground.limits import check_duration
from wavetally_protocol.catalogue import COMMANDS

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")
_RESERVE_MARGIN = 1.5  # noisy EEG packs worse, and a file made in the field is a risk to the others
_GROWTH_S = 4 * 3600
_MOST_GROWTH_BYTES = 4 << 20  # making a larger file would outlast the capture ring
# The stall that a queue must outlast, and the one that it should. Nothing is queued while flash is written.
_STALLS_S = {"card": (2, 4), "flash": (0, 0)}


@dataclass(frozen=True)
class Armed:
    """What a board has agreed to record."""

    name: str
    medium: Medium
    labels: tuple[str, ...]
    free_bytes: int
    hours_that_fit: float
    """From the sizes measured on real EEG, with the budget for raw windows set aside."""
    battery_volts: float | None
    hours_per_1000_mah: tuple[float, float] | None = None
    """An estimate, with a card that idles badly and with a good one. None for any processor but an RP2040."""


def arm(
    board: Board,
    setup: Setup,
    *,
    medium: Medium | None = None,
    name: str | None = None,
    duration_s: float = 86_400,
    starts_now: bool = True,
) -> Armed:
    """Store the setup and the time on the board, which then records after each power-up until `pull`.

    The default `medium` is the card if there is one, and the default `name` the date and time. A card gets a
    file for `duration_s` in advance; the recording may go on for longer. Unless it `starts_now`, it begins at
    the next power-up or press of the button.
    """
    name = datetime.now().strftime("%Y-%m-%d_%H%M%S") if name is None else name
    if not _NAME.fullmatch(name):
        raise InputError(
            "A recording's name must be 1 to 40 letters, digits, - or _, and begin with neither - nor _."
        )
    if not duration_s > 0:
        raise InputError("The duration must be more than 0 s.")
    check_duration("The recording", duration_s)
    if setup.injected or board.port.relay:
        raise InputError("A board cannot record injected or BrainFlow samples without a host.")
    if (before := status(board)).name:
        raise BoardError(f"The board is armed already, for {before.name}; run `wavetally pull` to end that.")
    if (identity := board.identify()).state == "streaming":  # left so by a host that has gone
        board.stop()
    medium = medium or default_medium(board)
    free_bytes = _free_bytes(board, medium)
    configure = board.configure_fields(setup)
    channels = configure["settings"]["montage"] or configure["settings"]["channels"]
    roles = [channel["role"] for channel in channels]
    rate = bytes_per_second(setup, roles, medium)
    window_bytes = 1024 * setup.windows.budget_kib if setup.windows else 0
    if window_bytes > free_bytes // 2:
        raise InputError(
            f"Raw windows may take half of the {free_bytes // 1024:,} KiB that are free; lower their budget."
        )
    least_queue, queue = (queue_bytes(setup, roles, stall_s) for stall_s in _STALLS_S[medium])
    now = datetime.now().astimezone()
    reply = ask(
        board,
        "arm",
        timeout_s=SLOW_TIMEOUT_S,
        recording_id=1 + secrets.randbelow(2**32 - 1),
        unix_us=round(now.timestamp() * 1e6),
        utc_offset_min=(now.utcoffset() or timedelta()) // timedelta(minutes=1),
        medium=medium,
        starts_now=starts_now,
        reserve_kib=_kib(min(rate * duration_s * _RESERVE_MARGIN + window_bytes, free_bytes)),
        growth_kib=_kib(min(rate * _GROWTH_S, _MOST_GROWTH_BYTES)),
        least_queue_bytes=least_queue,
        queue_bytes=queue,
        name=name,
        configure=COMMANDS["configure"].payload.build(configure),
    )
    labels = tuple(channel["label"] for channel in channels)
    hours = (free_bytes - window_bytes) / rate / 3600
    activity = expected_activity(setup, roles, identity.input_count, medium, slows_down=reply.slows_down)
    battery_hours = hours_per_1000_mah(activity) if reply.mcu == "rp2040" else None
    return Armed(name, medium, labels, free_bytes, hours, before.battery_volts, battery_hours)


def _free_bytes(board: Board, medium: Medium) -> int:
    if medium not in MEDIUM_NAMES:
        raise InputError(f"There is no medium {medium!r}; choose card or flash.")
    space = space_on(board, medium)
    if not space.is_present and medium == "flash":
        raise BoardError("This board's flash is not safe from a power cut; put in an SD card.")
    if not space.is_present:
        raise BoardError("There is no SD card in the board; put one in, or record to its flash.")
    if space.trouble:
        raise BoardError(space.trouble)
    return space.free_bytes


def _kib(size_bytes: float) -> int:
    return math.ceil(size_bytes / 1024)
