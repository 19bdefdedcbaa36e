"""A strict model of an ADS131M08 (TI's SBAS950) with a clock of 8.192 MHz, in its default 24-bit words.

A frame is a response, eight conversions and a CRC. A command takes effect when its frame ends, and the next
frame answers it. After a reset the chip converts by itself, at 4 kHz.
"""

import math

from wavetally_hil.chips.converter import COUNT_UV, FULL_SCALE, INPUTS, MISSING, ConverterModel, Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from wavetally_hil.chips.converter import Electrodes

ID, STATUS, MODE, CLOCK, GAIN1, CH0_CFG = 0x00, 0x01, 0x02, 0x03, 0x04, 0x09
FRAME_BYTES = 3 * (1 + INPUTS + 1)

_REGISTERS_EACH = 5  # CHn_CFG, and the calibrations of offset and gain
_RESET_VALUES = [0x2800, 0, 0x0510, 0xFF0E, 0, 0, 0x0600, 0, 0] + [0, 0, 0, 0x8000, 0] * INPUTS
_RESET, _STANDBY, _WAKEUP, _RREG, _WREG = 0x0011, 0x0022, 0x0033, 0xA000, 0x6000
_RESET_ANSWER = 0xFF28
_MODULATOR_HZ = 4_096_000
_RESET_PULSE_US = 250  # 2,048 clocks; a shorter pulse only synchronises
_POWER_UP_US, _RESET_US = 250, 5
_FIFO_FRAMES = 2
_ELECTRODES, _SHORTED, _POSITIVE_TEST = 0, 1, 2
_TEST_COUNTS = 2**23 * 2 // 15  # whatever the gain
_NOISE_UV = (1.90, 1.69, 1.56, 0.95, 0.64, 0.42, 0.42, 0.42)  # rms by gain, at 250 Hz
_COUNT_UV = 1.2e6 / 2**23  # at gain 1
_COUNTS_PER_UNIT_Q16 = round(65536 * COUNT_UV / _COUNT_UV)


def _divided(byte: int) -> int:
    remainder = byte << 8
    for _ in range(8):
        remainder = remainder << 1 ^ (0x11021 if remainder & 0x8000 else 0)
    return remainder


_REMAINDERS = [_divided(byte) for byte in range(256)]


class Model(ConverterModel):
    """It has no lead-off current, so an electrode that is off gives whatever its wire picks up.

    To spare the simulation, it converts only once it has been spoken to. The signal plays from a SYNC pulse.
    """

    idle_levels = {"reset": 1}  # noqa: RUF012

    def __init__(
        self,
        wiring: "dict[str, Any]",
        electrodes: "Electrodes",
        now_us: "Callable[[], int]",
        faults: "dict[str, Any]",
    ) -> None:
        super().__init__(wiring, electrodes, now_us, faults)
        self._values = list(_RESET_VALUES)
        self._answer: int | None = _RESET_ANSWER  # None for the status
        self._awake_us, self._low_since_us = _POWER_UP_US, -1
        self._is_selected = self._standing_by = False
        self._fifo: list[bytes] = []
        self._data = bytes(3 * INPUTS)
        self._frame, self._heard = b"", bytearray()
        self._noise = Noise()

    def select(self, chip: int, selected: bool) -> None:
        if self._heard and not selected:
            self._obey(self._heard)
            self._heard = bytearray()
        self._is_selected = selected

    def exchange(self, byte: int) -> int:
        if not (self._is_selected and self._is_awake()):
            return 0
        if not self._heard:
            self._frame = self._next_frame()
        self._heard.append(byte)
        return self._frame[len(self._heard) - 1] if len(self._heard) <= FRAME_BYTES else 0

    def set_pin(self, key: str, level: int) -> None:
        now_us, since_us = self._now_us(), self._low_since_us
        if not level:
            self._low_since_us = now_us if since_us < 0 else since_us
        elif since_us >= 0:
            self._low_since_us = -1
            if now_us - since_us >= _RESET_PULSE_US:
                self._reset()
            elif self._is_awake() and not self._standing_by:
                self._run(plays=True)

    def _is_awake(self) -> bool:
        return self._present and self._low_since_us < 0 and self._now_us() >= self._awake_us

    def _reset(self) -> None:
        self._values, self._answer, self._standing_by = list(_RESET_VALUES), _RESET_ANSWER, False
        self._note_reset()
        self._awake_us = max(self._awake_us, self._now_us() + _RESET_US)
        self._run()

    def _upset(self, outage_us: int) -> None:
        self._awake_us = self._now_us() + outage_us + (_POWER_UP_US if outage_us else 0)
        self._reset()

    def _run(self, *, plays: bool = False) -> None:
        """Restart the filters, and empty the FIFO."""
        self._fifo, self.next_conversion_us = [], None
        if self._present and not self._standing_by and self._now_us() + _RESET_US >= self._awake_us:
            self._begin(_MODULATOR_HZ >> 7 + (self._values[CLOCK] >> 2 & 7), 1, plays=plays)

    def _next_frame(self) -> bytes:
        """The oldest conversion that is unread, or else the last one again."""
        status = self._values[MODE] & 0x0F00 | (0xFF if self._fifo else 0)
        if self._fifo:
            self._data = self._fifo.pop(0)
        frame = (status if self._answer is None else self._answer).to_bytes(2, "big") + b"\0" + self._data
        crc = 0xFFFF
        for byte in frame:
            crc = (crc & 0xFF) << 8 ^ _REMAINDERS[crc >> 8 ^ byte]
        # A missing row has no data at all.
        return frame + crc.to_bytes(2, "big") + b"\0" if self._data else frame + b"\x55" * (3 * INPUTS + 3)

    def _obey(self, heard: bytearray) -> None:
        words = [heard[at] << 8 | heard[at + 1] for at in range(0, len(heard) - 2, 3)] or [0]
        command, self._answer = words[0], None
        address, count = command >> 7 & 0x3F, 1 + (command & 0x7F)
        if command and len(heard) < FRAME_BYTES:
            self.complain("a command's frame was cut short")
        elif command == _RESET:
            self._reset()
        elif command in (_STANDBY, _WAKEUP):
            self._answer, was_standing_by = command, self._standing_by
            self._standing_by = command == _STANDBY
            if self._standing_by != was_standing_by:
                self._run()
        elif command & 0xE000 == _RREG and count == 1 and address < len(self._values):
            self._answer = self._values[address]
        elif command & 0xE000 == _WREG and count < len(words) and address + count <= len(self._values):
            self._answer = command ^ 0x2000
            for offset in range(count):
                self._write(address + offset, words[1 + offset])
        elif command:
            self.complain(f"{command:04X} is not a command that is modelled")

    def _write(self, address: int, value: int) -> None:
        if address == MODE and value & 0x1B00 != 0x0100:
            self.complain("only 24-bit words with the CCITT CRC on DOUT are modelled")
        elif address == CLOCK and not value & 2:
            self.complain("a low-power mode was chosen, for which the clock is too fast")
        elif address > STATUS:
            self._values[address] = value
            if address == CLOCK:
                self._run()

    def _input(self, place: int) -> int | None:
        """Return what the multiplexer gives a channel, or None if it is off."""
        is_on = self._values[CLOCK] >> 8 + place & 1 and not self._faults.get("dead", 0) >> place & 1
        return self._values[CH0_CFG + _REGISTERS_EACH * place] & 3 if is_on else None

    def _reads_electrodes(self) -> bool:
        return _ELECTRODES in [self._input(place) for place in range(INPUTS)]

    def _convert(self, index: int, voltages: "Sequence[int]", at: int, flags: int) -> None:
        counts = [min(FULL_SCALE, max(~FULL_SCALE, self._count(n, voltages[at + n]))) for n in range(INPUTS)]
        data = b"" if flags & MISSING else b"".join((count & 0xFFFFFF).to_bytes(3, "big") for count in counts)
        if len(self._fifo) == _FIFO_FRAMES:
            self._fifo.pop(0)
        self._fifo.append(data)

    def _count(self, place: int, voltage: int) -> int:
        doublings = self._values[GAIN1 + place // 4] >> 4 * (place % 4) & 7
        source = self._input(place)
        if source is None:
            return 0
        if source == _ELECTRODES:
            return (voltage * _COUNTS_PER_UNIT_Q16 << doublings) + 0x8000 >> 16
        noise_uv = _NOISE_UV[doublings] * math.sqrt(self._rate_hz / 250)
        level = 0 if source == _SHORTED else _TEST_COUNTS if source == _POSITIVE_TEST else -_TEST_COUNTS
        return level + self._noise.next_value(round(math.sqrt(6) * noise_uv / _COUNT_UV) << doublings)
