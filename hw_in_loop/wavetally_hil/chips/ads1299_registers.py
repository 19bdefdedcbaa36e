"""The digital side of one ADS1299: its registers, and the commands that arrive over SPI."""

from wavetally_hil.chips.converter import INPUTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = 0x00, 0x01, 0x02, 0x03, 0x04, 0x05
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = 0x0D, 0x0E, 0x0F, 0x10, 0x11
LOFF_STATP, LOFF_STATN, MISC1, CONFIG4 = 0x12, 0x13, 0x15, 0x17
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
_WAKEUP, _STANDBY, _RESET, _START, _STOP, RDATAC, _SDATAC, _RDATA = 2, 4, 6, 8, 0x0A, 0x10, 0x11, 0x12
_RREG, _WREG = 0x20, 0x40
_POWER_UP_US = 128_000
_VCAP1_US = 1_300_000  # to pass 1.1 V (11.1): the slowest that TI's forum reports of sister chips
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
        self.started_us: int | None = None  # None unless it is converting
        self.has_clock = self.is_well_reset = False
        self.reference_on_us = self._awake_us = self._upset_until_us = self._opcode = self._address = 0
        self._powered_us: int | None = None
        self._is_foreseen = True
        self._has_start_command = self.standing_by = self._reading_once = False
        self._remaining: int | None = None

    @property
    def rate_hz(self) -> int:
        return 16_000 >> (self.values[CONFIG1] & 7)

    def power_on(self, at_us: int | None, is_foreseen: bool) -> None:
        """Be without power until then, or for good. The firmware must wait only for what it can foresee."""
        self._powered_us, self._is_foreseen = at_us, is_foreseen
        self.has_clock = False
        self.reset()

    def set_clock(self, running: bool) -> None:
        """A chip is deaf without a clock, and for a while after it starts."""
        if not running or self._powered_us is None:
            self.has_clock = self.is_well_reset = False
        elif not self.has_clock:
            self.has_clock = True
            self._awake_us = max(self._powered_us, self._now_us()) + _POWER_UP_US

    def follow_start(self, pin_is_high: bool) -> None:
        if not self.has_clock or self.standing_by or not (pin_is_high or self._has_start_command):
            self.started_us = None
        elif self.started_us is None:
            self.started_us = self._now_us()

    def reset(self) -> None:
        now_us = self._now_us()
        self.values[:] = _RESET_VALUES
        self.frame[0] = 0
        self.continuous = True
        self._has_start_command = self.standing_by = False
        self.deselect()
        is_charged = self._powered_us is not None and now_us >= self._powered_us + _VCAP1_US
        self.is_well_reset = self.has_clock and is_charged and now_us + _RESET_US >= self._awake_us
        self._awake_us = max(self._awake_us, now_us + _RESET_US)
        self._on_change(CONFIG1)

    def reset_itself(self) -> None:
        """The firmware cannot know to keep off the bus meanwhile."""
        self.reset()
        self._upset_until_us = self._awake_us

    def deselect(self) -> None:
        self._opcode, self._reading_once = 0, False

    def _peek(self) -> int:
        """Return the byte that the next exchange will shift out."""
        if self._opcode == _RREG and self._remaining is not None:
            return self.values[self._address] if self._address < len(self.values) else 0
        if (self.continuous or self._reading_once) and self.shifted < FRAME_BYTES:
            return self.frame[self.shifted]
        return 0

    def exchange(self, byte: int) -> int:
        if not self.has_clock:
            return 0
        if self._now_us() < self._awake_us:
            if self._is_foreseen and self._awake_us > self._upset_until_us:
                self._complain("SPI was used before the chip had powered up or finished its reset")
            return 0
        answer = self._peek()
        if self.continuous or self._reading_once:
            self.shifted += 1
        if not self._opcode:
            if byte:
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
        if self.standing_by and byte != _WAKEUP:
            self._complain("a command other than WAKEUP was sent in standby")
        elif byte & 0xE0 in (_RREG, _WREG):
            if self.continuous:
                self._complain("a register was accessed in RDATAC mode")
            else:
                self._opcode, self._address, self._remaining = byte & 0xE0, byte & 0x1F, None
        elif byte in (RDATAC, _SDATAC):
            self.continuous = byte == RDATAC
        elif byte == _RDATA:
            self._reading_once, self.shifted = True, 0
        elif byte == _RESET:
            self.reset()
        elif byte in (_START, _STOP):
            self._has_start_command = byte == _START
            self._on_change(None)
        elif byte in (_STANDBY, _WAKEUP):
            self.standing_by = byte == _STANDBY
            self._on_change(None)
        else:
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
