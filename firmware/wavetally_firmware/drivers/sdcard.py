"""An SD card on an SPI bus of its own (SD Physical Layer Simplified Specification, chapter 7).

Every transfer carries a CRC, every write is confirmed by the card's status, and every wait has a limit.
Failures are OSError: ENODEV for no card, ETIMEDOUT for one that stays busy, EIO for a refused transfer.
"""

import errno
import time

from wavetally_firmware.drivers.sdcard_crc import command_crc, data_crc
from wavetally_firmware.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

SECTOR_BYTES = const(512)
START_BAUDRATE_HZ = const(400_000)

_GO_IDLE = const(0)
_CHECK_VOLTAGE = const(8)
_SEND_CSD = const(9)
_SEND_STATUS = const(13)
_SET_BLOCK_LENGTH = const(16)
_READ_BLOCK = const(17)
_WRITE_BLOCK = const(24)
_ERASE_FROM = const(32)
_ERASE_TO = const(33)
_ERASE = const(38)
_APP_INITIALISE = const(41)
_APP_COMMAND = const(55)
_READ_OCR = const(58)
_CRC_ON = const(59)

_IDLE = const(0x01)
_ILLEGAL_COMMAND = const(0x04)
_START_TOKEN = const(0xFE)
_DATA_ACCEPTED = const(0x05)

_BAUDRATE_HZ = const(8_000_000)  # a third of the limit, for the sake of jumper wires
_ATTEMPTS = const(3)
_GO_IDLE_TRIES = const(5)
_RESPONSE_BYTES = const(9)
_LONGEST_WRITE_MS = const(500)
_LONGEST_TURN_MS = const(50)
_INITIALISE_TIMEOUT_MS = const(1000)
_READ_TIMEOUT_MS = const(300)
_BUSY_TIMEOUT_MS = const(6000)  # the specification allows 500 ms; real cards stall for 2 s, rarely 4
_STALL_MS = const(5)
_ERASE_SECTORS = const(8192)  # 4 MiB at a time fits the busy limit


class SdCard:
    """Reads, writes and erases 512-byte sectors. `spi` starts in mode 0 at START_BAUDRATE_HZ.

    `while_waiting` is called again and again while the card stalls, so that other work goes on.
    """

    def __init__(self, spi: "Any", chip_select: "Any", while_waiting: "Callable[[], None]") -> None:
        self._spi = spi
        self._chip_select = chip_select
        self._while_waiting = while_waiting
        self._command_bytes = bytearray(6)
        self._byte = bytearray(1)
        self._crc = bytearray(2)
        self.retries = 0
        self._turn_began_ms = time.ticks_ms()
        try:
            self._address_unit = 1 if self._initialise() else SECTOR_BYTES
            spi.init(baudrate=_BAUDRATE_HZ)
            self._read_geometry()
        finally:
            self._deselect()

    def read(self, sector: int, into: "Any") -> None:
        """Read one sector."""
        self._attempt(self._read, sector, into)

    def write(self, sector: int, data: "Any") -> None:
        """Write one sector, and return once the card reports it stored."""
        self._attempt(self._write, sector, data)

    def begin_write(self, sector: int, data: "Any") -> None:
        """Send one sector. Until `is_written` says so, make no other use of the card."""
        self._attempt(self._send_block, sector, data)
        self._unconfirmed = sector, time.ticks_ms()

    def is_written(self, data: "Any") -> bool:
        """Wait a moment for `begin_write`'s sector, and repeat it if it failed. False during a stall."""
        sector, sent_ms = self._unconfirmed
        started = time.ticks_ms()
        self._chip_select.value(0)
        try:
            while self._next_byte() != 0xFF:
                if time.ticks_diff(time.ticks_ms(), sent_ms) > _BUSY_TIMEOUT_MS:
                    raise OSError(errno.ETIMEDOUT)
                if time.ticks_diff(time.ticks_ms(), started) >= _STALL_MS:
                    return False
                time.sleep_us(250)
            has_failed = self._has_failed()
        finally:
            self._deselect()
        if has_failed:
            self.retries += 1
            self.write(sector, data)
        return True

    def erase(self, first: int, count: int) -> None:
        """Make sectors blank: all 0x00 or all 0xFF, as the card prefers."""
        stop = first + count
        if self._erases_single_sectors:
            for start in range(first, stop, _ERASE_SECTORS):
                self._attempt(self._erase, start, min(start + _ERASE_SECTORS, stop) - 1)
        else:  # such a card would round the range outwards, into other files
            blank = bytes(SECTOR_BYTES)
            for sector in range(first, stop):
                self.write(sector, blank)
                self._while_waiting()

    def _initialise(self) -> bool:
        """Bring the card into SPI mode, and return whether it is addressed by sector rather than by byte."""
        self._chip_select.value(1)
        self._spi.write(b"\xff" * 10)
        self._go_idle()
        is_version_2 = not self._command(_CHECK_VOLTAGE, 0x1AA) & _ILLEGAL_COMMAND
        if is_version_2 and self._next_word()[2:] != b"\x01\xaa":
            raise OSError(errno.EIO)
        self._command(_CRC_ON, 1)
        started = time.ticks_ms()
        while True:
            self._command(_APP_COMMAND)
            if self._command(_APP_INITIALISE, 1 << 30 if is_version_2 else 0) == 0:
                break
            self._pause(started, _INITIALISE_TIMEOUT_MS)
        self._require(_READ_OCR)
        is_high_capacity = bool(self._next_word()[0] & 0x40)
        if not is_high_capacity:
            self._require(_SET_BLOCK_LENGTH, SECTOR_BYTES)
        return is_high_capacity

    def _go_idle(self) -> None:
        """A card holds its line low while it is still writing. Some do until they have had this command."""
        self._chip_select.value(0)
        self._spi.write(b"\xff" * (SECTOR_BYTES + 3))  # a reset may have caught the card in mid-transfer
        started = time.ticks_ms()
        while self._next_byte() != 0xFF and time.ticks_diff(time.ticks_ms(), started) < _LONGEST_WRITE_MS:
            self._pause(started, _BUSY_TIMEOUT_MS)
        for _ in range(_GO_IDLE_TRIES):
            self._send(_GO_IDLE, 0)
            if any(self._next_byte() == _IDLE for _ in range(_RESPONSE_BYTES)):
                return
        raise OSError(errno.ENODEV if self._next_byte() == 0xFF else errno.ETIMEDOUT)

    def _read_geometry(self) -> None:
        csd = bytearray(16)
        self._require(_SEND_CSD)
        self._receive(csd)
        if csd[0] >> 6:
            self.sector_count = (((csd[7] & 0x3F) << 16 | csd[8] << 8 | csd[9]) + 1) * 1024
        else:
            size = (csd[6] & 3) << 10 | csd[7] << 2 | csd[8] >> 6
            multiplier = (csd[9] & 3) << 1 | csd[10] >> 7
            self.sector_count = (size + 1) << (multiplier + 2 + (csd[5] & 0x0F) - 9)
        self._erases_single_sectors = bool(csd[10] & 0x40)

    def _attempt(self, operation: "Callable[[int, Any], None]", sector: int, argument: "Any") -> None:
        # FatFs may read thousands of sectors in one call, none of which stalls.
        if time.ticks_diff(time.ticks_ms(), self._turn_began_ms) > _LONGEST_TURN_MS:
            self._while_waiting()
            self._turn_began_ms = time.ticks_ms()
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                operation(sector, argument)
                return
            except OSError as error:
                if error.errno != errno.EIO or attempt == _ATTEMPTS:
                    raise
                self.retries += 1
            finally:
                self._deselect()

    def _read(self, sector: int, into: "Any") -> None:
        self._require(_READ_BLOCK, sector * self._address_unit)
        self._receive(into)

    def _write(self, sector: int, data: "Any") -> None:
        self._send_block(sector, data)
        if self._has_failed():
            raise OSError(errno.EIO)

    def _send_block(self, sector: int, data: "Any") -> None:
        crc = data_crc(data, SECTOR_BYTES)
        self._crc[0] = crc >> 8
        self._crc[1] = crc & 0xFF
        self._require(_WRITE_BLOCK, sector * self._address_unit)
        self._spi.write(b"\xff\xfe")
        self._spi.write(data)
        self._spi.write(self._crc)
        if self._next_byte() & 0x1F != _DATA_ACCEPTED:
            self._has_failed()  # reading the status clears it
            raise OSError(errno.EIO)

    def _erase(self, first: int, last: int) -> None:
        self._require(_ERASE_FROM, first * self._address_unit)
        self._require(_ERASE_TO, last * self._address_unit)
        self._require(_ERASE)
        if self._has_failed():
            raise OSError(errno.EIO)

    def _has_failed(self) -> int:
        """Wait for programming to end. Only the status tells whether it worked."""
        return self._command(_SEND_STATUS) | self._next_byte()

    def _receive(self, into: "Any") -> None:
        started = time.ticks_ms()
        while (token := self._next_byte()) == 0xFF:
            self._pause(started, _READ_TIMEOUT_MS)
        if token != _START_TOKEN:
            raise OSError(errno.EIO)
        self._spi.readinto(into, 0xFF)
        self._spi.readinto(self._crc, 0xFF)
        if self._crc[0] << 8 | self._crc[1] != data_crc(into, len(into)):
            raise OSError(errno.EIO)

    def _require(self, index: int, argument: int = 0) -> None:
        if self._command(index, argument) & ~_IDLE:
            raise OSError(errno.EIO)

    def _command(self, index: int, argument: int = 0) -> int:
        """Send a command once the card is ready, and return the first byte of its response."""
        self._chip_select.value(0)
        started = time.ticks_ms()
        while self._next_byte() != 0xFF:
            self._pause(started, _BUSY_TIMEOUT_MS)
        self._send(index, argument)
        for _ in range(_RESPONSE_BYTES):
            response = self._next_byte()
            if response < 0x80:
                return response
        raise OSError(errno.ENODEV)

    def _send(self, index: int, argument: int) -> None:
        command = self._command_bytes
        command[0] = 0x40 | index
        for at in range(4):
            command[4 - at] = (argument >> (8 * at)) & 0xFF
        command[5] = command_crc(command)
        self._spi.write(command)

    def _pause(self, started_ms: "Any", timeout_ms: int) -> None:
        waited_ms = time.ticks_diff(time.ticks_ms(), started_ms)
        if waited_ms > timeout_ms:
            raise OSError(errno.ETIMEDOUT)
        if waited_ms < _STALL_MS:
            time.sleep_us(250)
        else:
            self._while_waiting()
            time.sleep_ms(_STALL_MS)

    def _next_byte(self) -> int:
        self._spi.readinto(self._byte, 0xFF)
        return self._byte[0]

    def _next_word(self) -> bytearray:
        word = bytearray(4)
        self._spi.readinto(word, 0xFF)
        return word

    def _deselect(self) -> None:
        self._chip_select.value(1)
        self._spi.write(b"\xff")  # the card lets go of its output only at the next clock
