"""Carries the time of day through a power cut, on a board with a clock chip. Unloaded after each use."""

from time import sleep_ms

from wavetally_firmware import constants
from wavetally_firmware.drivers.ds3231 import ClockChip
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.ambulatory.watchdog import Watchdog
    from wavetally_firmware.storage.armed_state import ArmedState


def set_chip(wiring: "dict[str, Any]", armed: "ArmedState", watchdog: "Watchdog") -> None:
    """Set the chip at the next whole second, or refuse."""
    chip = ClockChip(wiring)
    unix_s, into_second_us = divmod(armed.unix_us + (watchdog.elapsed_us() or 0), 1_000_000)
    sleep_ms(1000 - into_second_us // 1000)
    try:
        chip.set_unix_s(unix_s + 1)
        if 1 <= (chip.read_unix_s() or 0) - unix_s <= 2:
            return
    except OSError:
        pass
    sentence = "The clock chip does not take the time; check its wires, or flash a board file without it."
    raise Refusal(constants.STATUS_STORAGE, sentence)


def follow_chip(wiring: "dict[str, Any]", armed: "ArmedState", watchdog: "Watchdog") -> int:
    """Have the watchdog count on from the chip's time. Return the `UndatedCause`, in case it cannot."""
    try:
        unix_s = ClockChip(wiring).read_unix_s()
    except OSError:
        return constants.UNDATED_CAUSE_CHIP_SILENT
    # Waiting for the second to end would cost signal, so its middle is taken.
    if unix_s and (elapsed_ms := 1000 * unix_s + 500 - armed.unix_us // 1000) > 0:
        watchdog.count_from_now(armed.recording_id, elapsed_ms)
    return constants.UNDATED_CAUSE_CHIP_LOST_TIME
