"""The digital side of one ADS1299: its registers, and the commands that arrive over SPI."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = 0x00, 0x01, 0x02, 0x03, 0x04, 0x05
LOFF_SENSP, LOFF_SENSN, LOFF_STATP, LOFF_STATN, MISC1, CONFIG4 = 0x0F, 0x10, 0x12, 0x13, 0x15, 0x17
INPUTS = 8
FRAME_BYTES = 3 + 3 * INPUTS

_RESET_VALUES = bytes([0x3E, 0x96, 0xC0, 0x60, 0x00] + [0x61] * INPUTS + [0] * 7 + [0x0F, 0, 0, 0])
_READ_ONLY = (ID, LOFF_STATP, LOFF_STATN)
# A mask of reserved bits, and the value that they must be given.
_RESERVED = {
    CONFIG1: (0x98, 0x90),
    CONFIG2: (0xE8, 0xC0),
    CONFIG3: (0x60, 0x60),
    LOFF: (0x10, 0x00),
    MISC1: (0xDF, 0x00),
    CONFIG4: (0xF5, 0x00),
}
_WAKEUP, _STANDBY, _RESET, _START, _STOP, _RDATAC, _SDATAC, _RDATA = 2, 4, 6, 8, 0x0A, 0x10, 0x11, 0x12
_RREG, _WREG = 0x20, 0x40
_POWER_UP_US = 128_000
_RESET_US = 9


class Registers:
    """One chip's serial interface. It calls `on_change(register)` after a write, and with None otherwise."""

    def __init__(
        self,
        now_us: "Callable[[], int]",
        complain: "Callable[[str], None]",
        on_change: "Callable[[int | None], None]",
    ) -> None:
        self._now_us, self._complain, self._on_change = now_us, complain, on_change
        self.values = bytearray(_RESET_VALUES)
        self.frame = bytearray(FRAME_BYTES)
        self.shifted = FRAME_BYTES  # how many bytes of the frame have left
        self.continuous = True
        self.started = self.standing_by = self._reading_once = False
        self.reference_on_us = 0
        self._awake_us: int | None = None
        self._opcode = self._address = 0
        self._remaining: int | None = None

    def set_clock(self, running: bool) -> None:
        """A chip is deaf without a clock, and for a while after it starts."""
        if not running:
            self._awake_us = None
        elif self._awake_us is None:
            self._awake_us = self._now_us() + _POWER_UP_US

    def reset(self) -> None:
        self.values[:] = _RESET_VALUES
        self.continuous = True
        self.started = self.standing_by = False
        self.deselect()
        if self._awake_us is not None:
            self._awake_us = max(self._awake_us, self._now_us() + _RESET_US)
        self._on_change(CONFIG1)

    def deselect(self) -> None:
        self._opcode, self._reading_once = 0, False

    def peek(self) -> int:
        """Return the byte that the next exchange will shift out."""
        if self._opcode == _RREG and self._remaining is not None:
            return self.values[self._address] if self._address < len(self.values) else 0
        if (self.continuous or self._reading_once) and self.shifted < FRAME_BYTES:
            return self.frame[self.shifted]
        return 0

    def exchange(self, byte: int) -> int:
        if self._awake_us is None:
            return 0
        if self._now_us() < self._awake_us:
            self._complain("SPI was used before the chip had powered up or finished its reset")
            return 0
        answer = self.peek()
        if self.continuous or self._reading_once:
            self.shifted += 1
        if not self._opcode:
            self._command(byte)
        elif self._remaining is None:
            self._remaining = (byte & 0x1F) + 1
        else:
            if self._opcode == _WREG:
                self._write(self._address, byte)
            self._address += 1
            self._remaining -= 1
            if not self._remaining:
                self._opcode = 0
        return answer

    def _command(self, byte: int) -> None:
        if byte & 0xE0 in (_RREG, _WREG):
            if self.continuous:
                self._complain("a register was accessed in RDATAC mode")
            else:
                self._opcode, self._address, self._remaining = byte & 0xE0, byte & 0x1F, None
        elif byte in (_RDATAC, _SDATAC):
            self.continuous = byte == _RDATAC
        elif byte == _RDATA:
            self._reading_once, self.shifted = True, 0
        elif byte == _RESET:
            self.reset()
        elif byte in (_START, _STOP):
            self.started = byte == _START
            self._on_change(None)
        elif byte in (_STANDBY, _WAKEUP):
            self.standing_by = byte == _STANDBY
            self._on_change(None)
        elif byte:
            self._complain(f"{byte:02X} is not a command")

    def _write(self, address: int, value: int) -> None:
        if address in _READ_ONLY or address >= len(self.values):
            return
        mask, required = _RESERVED.get(address, (0, 0))
        no_such_rate = address == CONFIG1 and value & 7 == 7
        no_such_gain = CH1SET <= address < CH1SET + INPUTS and value & 0x70 == 0x70
        if value & mask != required or no_such_rate or no_such_gain:
            self._complain(f"{value:02X} is a reserved value of register {address:02X}")
            return
        if address == LOFF and value & 0x08:
            self._complain("a microampere lead-off current was chosen, which is not for use on people")
        if address == CONFIG3:
            value &= 0xFE
            if value & ~self.values[CONFIG3] & 0x80:
                self.reference_on_us = self._now_us()
        self.values[address] = value
        self._on_change(address)
