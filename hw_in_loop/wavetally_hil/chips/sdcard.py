"""An SD card at the level of SPI commands, with the faults that real ones have.

Written from chapter 7 of the SD Physical Layer Simplified Specification. Runs on MicroPython and CPython.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SECTOR_BYTES = 512
_IDLE, _ILLEGAL_COMMAND, _COMMAND_CRC_ERROR, _ERASE_SEQUENCE_ERROR, _BAD_ARGUMENT = 1, 4, 8, 0x10, 0x40
_ACCEPTED, _DATA_CRC_ERROR, _WRITE_ERROR = b"\xe5", b"\xeb", b"\xed"
_STATUS_ERROR = 0x04
_INITIALISE_US = 30_000
_WRITE_US = 700
_ERASE_US = 20_000
_ERASE_GROUP_SECTORS = 32
_COMMANDS_WHILE_IDLE = (0, 8, 41, 55, 58, 59)


def _remainder(value: int, bits: int, polynomial: int, degree: int) -> int:
    """Long division of `value` * x^degree, as the specification states it."""
    value <<= degree
    for bit in range(bits - 1, -1, -1):
        if value >> (bit + degree):
            value ^= polynomial << bit
    return value


_CRC16_TABLE = [_remainder(byte, 8, 0x11021, 16) for byte in range(256)]


def _crc16(data: bytes | bytearray) -> bytes:
    crc, table = 0, _CRC16_TABLE
    for byte in data:
        crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ byte]
    return crc.to_bytes(2, "big")


class SdCardModel:
    """A card over `store`, which has `sector_count`, `read(sector)`, `write(sector, data)` and `erase`.

    `generation` is "sdhc", "sd2" (addressed by byte) or "sd1" (also erases only in groups of sectors).
    """

    def __init__(self, store: "Any", now_us: "Callable[[], int]", generation: str = "sdhc") -> None:
        self._store = store
        self._now_us = now_us
        self._generation = generation
        self._is_selected = False
        self.stall_us = 0
        """The next write keeps the card busy for this long."""
        self.writes_to_reject = 0
        """This many writes are answered with a write error."""
        self.writes_to_lose = 0
        """This many writes are accepted and then fail, which only the status tells."""
        self.writes_to_forget = 0
        """This many writes are dropped without a word, as by a worn-out card."""
        self.reads_to_ignore = 0
        """This many reads are accepted, and no data follows."""
        self.transfers_to_garble = 0
        """This many data blocks have a bit flipped on the wire."""
        self.holds_line_low = False
        """Until its first CMD0 (litex pull request 1340)."""
        self.commands_to_ignore = 1
        """Some cards miss the first after power-up, for which micropython-lib's driver tries five times."""
        self.violations: list[str] = []
        self.insert()

    def insert(self) -> None:
        """Power the card up. It ignores SPI until it has had its start-up clocks and CMD0."""
        self._is_present = True
        self._start_clocks = 0
        self._is_spi = self._is_ready = self._checks_crc = self._is_app_command = False
        self._ready_at_us: int | None = None
        self._busy_until_us = 0
        self._status = 0
        self._block_bytes = 1024 if self._generation == "sd2" else _SECTOR_BYTES  # as on some cards of 2 GB
        self._erase_range: list[int] = []
        self._writing: int | None = None
        self._received = bytearray()
        self._output = b""

    def pull_out(self) -> None:
        self._is_present = False

    def select(self, is_selected: bool) -> None:
        self._is_selected = is_selected
        self._output = b""

    def exchange(self, sent: bytes, baudrate_hz: int) -> bytes:
        """Clock `sent` in, and return as many bytes."""
        if not (self._is_present and self._is_selected):
            self._start_clocks += 8 * len(sent)
            return b"\xff" * len(sent)
        if baudrate_hz > (25_000_000 if self._is_ready else 400_000):
            self.violations.append(f"a clock of {baudrate_hz} Hz")
        answer = b""
        while len(answer) < len(sent):
            answer += self._clock(sent[len(answer) :])
        return answer

    def _clock(self, sent: bytes) -> bytes:
        """Take as many of the bytes as belong to the present phase."""
        if self._output:
            answer, self._output = self._output[: len(sent)], self._output[len(sent) :]
            return answer
        if self._now_us() < self._busy_until_us:
            if sent != b"\xff" * len(sent):
                self.violations.append("bytes sent to a busy card")
            return bytes(len(sent))
        is_data = self._writing is not None
        idle = b"\x00" if self.holds_line_low and not self._is_spi else b"\xff"
        if not self._received and (sent[0] != 0xFE if is_data else sent[0] >> 6 != 1):
            return idle
        length = 1 + _SECTOR_BYTES + 2 if is_data else 6
        taken = sent[: length - len(self._received)]
        self._received += taken
        if len(self._received) == length:
            received, self._received = self._received, bytearray()
            if self.commands_to_ignore:
                self.commands_to_ignore -= 1
            else:
                self._output = self._program(received) if is_data else b"\xff" + self._obey(received)
        return idle * len(taken)

    def _obey(self, command: bytearray) -> bytes:
        index, argument = command[0] & 0x3F, int.from_bytes(command[1:5], "big")
        is_sound = command[5] == _remainder(int.from_bytes(command[:5], "big"), 40, 0x89, 7) << 1 | 1
        if index == 0 and is_sound and self._start_clocks >= 74:
            self._is_spi, self._is_ready, self._checks_crc, self._ready_at_us = True, False, False, None
        if not self._is_spi:
            return b""
        if not is_sound and (self._checks_crc or index == 8):
            return self._response(_COMMAND_CRC_ERROR)
        is_app_command, self._is_app_command = self._is_app_command, index == 55
        if not (self._is_ready or index in _COMMANDS_WHILE_IDLE) or (index == 41) != is_app_command:
            return self._response(_ILLEGAL_COMMAND)
        if index in (17, 24, 32, 33):
            return self._access(index, argument)
        if index == 8 and self._generation != "sd1":
            return self._response() + (argument & 0xFFF).to_bytes(4, "big")
        if index == 9:
            return self._response() + self._data_block(self._csd())
        if index == 13:
            status, self._status = self._status, 0
            return self._response() + bytes([status])
        if index == 38:
            return self._erase()
        if index == 58:
            flags = (0xC0 if self._generation == "sdhc" else 0x80) if self._is_ready else 0
            return self._response() + bytes([flags, 0xFF, 0x80, 0])
        if index == 41 and (self._generation != "sdhc" or argument >> 30 & 1):
            self._ready_at_us = self._ready_at_us or self._now_us() + _INITIALISE_US
            self._is_ready = self._now_us() >= self._ready_at_us
        if index == 16 and self._generation != "sdhc":
            self._block_bytes = argument
        if index == 59:
            self._checks_crc = bool(argument & 1)
        return self._response(0 if index in (0, 16, 41, 55, 59) else _ILLEGAL_COMMAND)

    def _access(self, index: int, address: int) -> bytes:
        sector, misalignment = divmod(address, 1 if self._generation == "sdhc" else _SECTOR_BYTES)
        if misalignment or self._block_bytes != _SECTOR_BYTES or sector >= self._store.sector_count:
            return self._response(_BAD_ARGUMENT)
        if index == 17 and self.reads_to_ignore:
            self.reads_to_ignore -= 1
        elif index == 17:
            return self._response() + self._data_block(self._store.read(sector))
        elif index == 24:
            self._writing = sector
        elif index == 32:
            self._erase_range = [sector]
        elif self._erase_range:
            self._erase_range.append(sector)
        else:
            return self._response(_ERASE_SEQUENCE_ERROR)
        return self._response()

    def _program(self, block: bytearray) -> bytes:
        sector, self._writing = self._writing, None
        data = self._over_the_wire(block[1:-2])
        if self._checks_crc and _crc16(data) != block[-2:]:
            return _DATA_CRC_ERROR
        self._busy_until_us = self._now_us() + max(_WRITE_US, self.stall_us)
        self.stall_us = 0
        if self.writes_to_reject:
            self.writes_to_reject -= 1
            return _WRITE_ERROR
        if self.writes_to_lose:
            self.writes_to_lose -= 1
            self._status = _STATUS_ERROR
        elif self.writes_to_forget:
            self.writes_to_forget -= 1
        else:
            self._store.write(sector, data)
        return _ACCEPTED

    def _erase(self) -> bytes:
        limits, self._erase_range = self._erase_range, []
        if len(limits) != 2 or limits[0] > limits[1]:
            return self._response(_ERASE_SEQUENCE_ERROR)
        group = _ERASE_GROUP_SECTORS if self._generation == "sd1" else 1
        first, stop = limits[0] // group * group, (limits[1] // group + 1) * group
        self._store.erase(first, stop - first)
        self._busy_until_us = self._now_us() + _ERASE_US
        return self._response()

    def _csd(self) -> bytes:
        """The fields that give the size and the erase unit, at their bit positions."""
        sectors = self._store.sector_count
        if self._generation == "sdhc":
            fields = 1 << 126 | 9 << 80 | (sectors // 1024 - 1) << 48
        else:
            fields = 9 << 80 | (sectors // 512 - 1) << 62 | 7 << 47
        fields |= (self._generation != "sd1") << 46 | (_ERASE_GROUP_SECTORS - 1) << 39
        return fields.to_bytes(16, "big")

    def _response(self, errors: int = 0) -> bytes:
        return bytes([errors | (0 if self._is_ready else _IDLE)])

    def _data_block(self, data: bytes) -> bytes:
        return b"\xff\xfe" + self._over_the_wire(data) + _crc16(data)

    def _over_the_wire(self, data: bytes | bytearray) -> bytes:
        if not self.transfers_to_garble:
            return bytes(data)
        self.transfers_to_garble -= 1
        return bytes([data[0] ^ 0x10]) + bytes(data[1:])
