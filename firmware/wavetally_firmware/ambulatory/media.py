"""The board's flash and its card slot. The code for each is loaded when it is first wanted."""

import errno

from wavetally_firmware import constants
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.storage.medium import ENOSPC, Medium

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def state_after(error: OSError) -> int:
    """Return the `STORAGE_STATE_` that a medium's error stands for."""
    states = {
        ENOSPC: constants.STORAGE_STATE_FULL,
        errno.ENODEV: constants.STORAGE_STATE_MISSING,
        errno.EINVAL: constants.STORAGE_STATE_UNFORMATTED,
        errno.ETIMEDOUT: constants.STORAGE_STATE_TIMED_OUT,
    }
    return states.get(error.errno or 0, constants.STORAGE_STATE_REJECTED)


def describe(state: int, medium_code: int) -> str:
    """Put a medium's trouble into a sentence."""
    trouble = {
        constants.STORAGE_STATE_FULL: "is full",
        constants.STORAGE_STATE_MISSING: "is missing",
        constants.STORAGE_STATE_UNFORMATTED: "has no FAT file system; arm with --format",
        constants.STORAGE_STATE_REJECTED: "failed a read or a write",
        constants.STORAGE_STATE_TIMED_OUT: "stays busy",
    }[state]
    medium = "SD card" if medium_code == constants.MEDIUM_CARD else "flash"
    return f"The board's {medium} {trouble}."


def refusal_after(error: OSError, medium_code: int) -> Refusal:
    return Refusal(constants.STATUS_STORAGE, describe(state_after(error), medium_code))


class Media:
    """`keep_working` is called during long work. The medium in `lent` belongs to a log, and stays mounted."""

    def __init__(self, board: "dict[str, Any]", keep_working: "Callable[[], None]") -> None:
        self.lent: Medium | None = None
        self.keep_working = keep_working
        self._slot: Any = board.get("sd_card")
        self._has_fat_flash = board.get("mcu") == "stm32f405"
        self._media: dict[int, Medium] = {}

    def get(self, code: int) -> Medium:
        if code not in self._media:
            self._media[code] = self._load(code)
        return self._media[code]

    def release(self) -> None:
        """Let go of the media, so that a card that has been changed is noticed."""
        for medium in self._media.values():
            if medium is not self.lent:
                medium.release()

    def _load(self, code: int) -> Medium:
        if code == constants.MEDIUM_FLASH and self._has_fat_flash:
            raise Refusal(
                constants.STATUS_UNSUPPORTED, "This board's flash is not safe from a power cut; use a card."
            )
        if code == constants.MEDIUM_FLASH:
            from wavetally_firmware.storage.flash import Flash

            return Flash()
        if code != constants.MEDIUM_CARD or not self._slot:
            raise Refusal(constants.STATUS_UNSUPPORTED, "The board file describes no SD card.")
        from wavetally_firmware.storage.card import Card

        return Card(self._connect_card, self.keep_working)

    def _connect_card(self) -> "Any":
        from machine import Pin

        from wavetally_firmware.drivers.sdcard import START_BAUDRATE_HZ, SdCard
        from wavetally_firmware.drivers.spi_bus import open_spi

        bus = self._slot["spi"]
        Pin(bus["miso"], Pin.IN, Pin.PULL_UP)  # an empty slot must not read as a busy card
        chip_select = Pin(self._slot["chip_select"], Pin.OUT, value=1)
        return SdCard(open_spi(bus, START_BAUDRATE_HZ, 0), chip_select, self.keep_working)
