"""The board's media, and the commands that list, read, check and delete the recordings on them."""

import errno
import struct
from binascii import crc32

from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.ambulatory.logbook import state_after
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.settings import Fields, require
from wavetally_firmware.storage.flash import Flash
from wavetally_firmware.storage.medium import Medium

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

_CHECK_STEP_BYTES = const(1024)
_SENTENCES = {
    constants.STORAGE_STATE_FULL: "The board's {} is full.",
    constants.STORAGE_STATE_MISSING: "No {} answers in the board's slot.",
    constants.STORAGE_STATE_UNFORMATTED: "The board's {} has no FAT file system; format it as FAT32.",
    constants.STORAGE_STATE_REJECTED: "The board's {} failed a read or a write.",
    constants.STORAGE_STATE_TIMED_OUT: "The board's {} stays busy.",
}


def describe(state: int, medium_code: int) -> str:
    """Put a medium's trouble into a sentence."""
    return _SENTENCES[state].format("SD card" if medium_code == constants.MEDIUM_CARD else "flash")


def checked_name(name: str) -> str:
    require(
        name != "" and name[0] != "." and "/" not in name and "\\" not in name, "That is no recording's name."
    )
    return name


class Shelf:
    """`keep_working` is called during long work. A medium in `lent` belongs to a log, and stays mounted."""

    def __init__(self, board: "dict[str, Any]", keep_working: "Callable[[], None]") -> None:
        self.lent: Medium | None = None
        self._slot = board.get("sd_card")
        self._keep_working = keep_working
        self._media: dict[int, Medium] = {constants.MEDIUM_FLASH: Flash()}
        # Seeking in a newly opened FAT file walks its whole chain, so the last one read stays open.
        self._open: tuple[Medium, str, BinaryIO] | None = None

    def medium(self, code: int) -> Medium:
        if code == constants.MEDIUM_CARD and self._slot and code not in self._media:
            from wavetally_firmware.storage.card import Card

            self._media[code] = Card(self._connect_card, self._keep_working)
        if code not in self._media:
            raise Refusal(constants.STATUS_UNSUPPORTED, "The board file describes no SD card.")
        return self._media[code]

    def release(self) -> None:
        """Let go of the media, so that a card that has been changed is noticed."""
        if self._open:
            self._open[0].release(self._open[2])
            self._open = None
        for medium in self._media.values():
            if medium is not self.lent:
                medium.release()

    def space(self, payload: bytes) -> bytes:
        (code,) = Fields(payload).numbers(constants.ON_MEDIUM_FORMAT)
        self.release()
        try:
            state, free_kib = constants.STORAGE_STATE_OK, self._mounted(code).free_bytes() // 1024
        except OSError as error:
            state, free_kib = state_after(error), 0
        return struct.pack(constants.SPACE_FORMAT, state, free_kib)

    def list_file(self, payload: bytes) -> bytes:
        code, index = Fields(payload).numbers(constants.LIST_FILE_FORMAT)
        medium = self._mounted(code)
        for name in medium.names():
            numbers = medium.numbers(name)
            if index < len(numbers):
                return _listed(name, numbers[index], medium.used_bytes(medium.path(name, numbers[index])))
            index -= len(numbers)
        return _listed("", 0, 0)

    def read_file(self, payload: bytes) -> bytes:
        file, length = self._seek(payload, constants.MAX_READ_BYTES)
        return file.read(length)

    def check_file(self, payload: bytes) -> bytes:
        file, length = self._seek(payload, constants.MAX_CHECK_BYTES)
        crc = 0
        for done in range(0, length, _CHECK_STEP_BYTES):
            crc = crc32(file.read(min(_CHECK_STEP_BYTES, length - done)), crc)
            self._keep_working()
        return struct.pack(constants.FILE_CHECK_FORMAT, crc)

    def delete(self, payload: bytes) -> bytes:
        fields = Fields(payload)
        code, used_bytes = fields.numbers(constants.DELETE_FORMAT)
        name = _name(fields)
        self.release()
        medium = self._mounted(code)
        if numbers := medium.numbers(name):
            if used_bytes != sum(medium.used_bytes(medium.path(name, number)) for number in numbers):
                raise Refusal(constants.STATUS_STORAGE, "The recording has changed since it was copied.")
            medium.delete(name)
        return b""

    def _mounted(self, code: int) -> Medium:
        medium = self.medium(code)
        medium.mount()
        return medium

    def _seek(self, payload: bytes, most_bytes: int) -> "tuple[BinaryIO, int]":
        fields = Fields(payload)
        code, number, offset, length = fields.numbers(constants.FILE_SPAN_FORMAT)
        require(length <= most_bytes and offset < 1 << 30, "The span is too long, or beyond any file.")
        path = self.medium(code).path(_name(fields), number)
        if not self._open or self._open[1] != path:
            self.release()
            medium = self._mounted(code)
            try:
                self._open = medium, path, open(path, "rb")
            except OSError as error:
                require(error.errno != errno.ENOENT, "The board has no such file.")
                raise
        self._open[2].seek(offset)
        return self._open[2], length

    def _connect_card(self) -> "Any":
        from machine import Pin

        from wavetally_firmware.drivers.sdcard import START_BAUDRATE_HZ, SdCard
        from wavetally_firmware.drivers.spi_bus import open_spi

        slot: Any = self._slot
        Pin(slot["spi"]["miso"], Pin.IN, Pin.PULL_UP)  # an empty slot must not read as a busy card
        chip_select = Pin(slot["chip_select"], Pin.OUT, value=1)
        return SdCard(open_spi(slot["spi"], START_BAUDRATE_HZ, 0), chip_select, self._keep_working)


def _name(fields: Fields) -> str:
    name = bytes(fields.prefixed("B"))
    require(all(0x20 <= byte < 0x7F for byte in name), "That is no recording's name.")
    return checked_name(name.decode())


def _listed(name: str, number: int, used_bytes: int) -> bytes:
    return struct.pack(constants.LISTED_FILE_FORMAT + "B", number, used_bytes, len(name)) + name.encode()
